"""Faults that give a plausible reading, or none at all, and must still raise an alarm."""

import pytest

from host_sim import Bench
from tests.commissioning import Commissioning, hotel_off, plant_off

WEEKDAY = {"run.start": "2027-01-12T10:00", "dhw.least_loss": "1.5 K"}


def use_and_sleep(rig):
    rig.draw("0.5 l/s")
    raised = rig.run("30 s").raised()
    rig.draw("0 l/s")
    raised |= rig.run("2 min").raised()
    assert rig.get("booster.state") == "asleep"
    return raised


@pytest.mark.parametrize(("head", "error"), [(0.85, "-0.7 bar"), (1.15, "-0.7 bar"), (1, "0.7 bar")])
def test_the_pumps_speed_gives_away_a_sensor_that_is_off(head, error):
    rig = Commissioning(changes=plant_off(head=head))
    assert use_and_sleep(rig) | use_and_sleep(rig) == set()
    rig.fault("power", "cut")
    rig.run("5 s")
    rig.fault("power", None)
    # What was learnt is saved within the hour, and so may have to be learnt again.
    assert use_and_sleep(rig) == set()
    rig.fault("booster.pressure", "offset", error)
    assert use_and_sleep(rig) | use_and_sleep(rig) == {"booster.head_mismatch"}
    rig.set("booster.reset")
    assert use_and_sleep(rig) == rig.alarms() == set()


def test_a_new_set_point_is_no_mismatch(rig):
    use_and_sleep(rig)
    rig.set("booster.setpoint", "4.5 bar")
    assert use_and_sleep(rig) | use_and_sleep(rig) == set()
    assert rig.get("booster.usual_head") == pytest.approx(8, abs=0.3)


def test_pressure_left_by_a_higher_set_point_is_no_fault_after_a_power_cut():
    bench = Bench("flats-booster")
    bench.advance(5)
    bench.set("booster.setpoint", 4)
    bench.advance(5)
    bench.power_cut(60)
    bench.advance(5)
    assert bench.alarms() == set()
    for bar in (4, 5.5):
        bench.set("booster.pressure", bar)
        bench.advance(3)
    assert "booster.over_pressure" in bench.alarms()


def holding(changes=None):
    rig = Commissioning("hotel-hot-water", WEEKDAY | (changes or {}))
    assert rig.run("4 min").raised() == set()
    return rig


@pytest.mark.parametrize(
    ("probe", "error", "within"), [("flow_temp", "-10 K", "2 min"), ("return_temp", "4 K", "3 min")]
)
def test_probes_that_cannot_all_be_right_warn_and_bar_a_pass(probe, error, within):
    rig = holding()
    rig.fault(f"dhw.{probe}", "offset", error)
    assert rig.run(within).raised() == {"dhw.probes_disagree"}
    assert rig.get("dhw.scald_warning")
    rig.set("dhw.disinfection.start")
    assert [each["source"] for each in rig.run("2 s").events("disinfection.failed")] == ["probes_disagree"]


def test_the_warning_ends_once_the_probe_is_mended():
    rig = holding()
    rig.fault("dhw.return_temp", "offset", "10 K")
    assert rig.run("3 min").raised() == {"dhw.probes_disagree"}
    rig.fault("dhw.return_temp", None)
    rig.run("4 min")
    assert rig.alarms() == set()


@pytest.mark.long
@pytest.mark.parametrize("share", [0.85, 1.15])
def test_sound_probes_agree_through_draws_set_points_and_a_cycle(share):
    rig = holding(hotel_off(share))
    raised = set()
    for setpoint, draw in (
        ("60 °C", "0.6 l/s"),
        ("57 °C", "0 l/s"),
        ("45 °C", "0.1 l/s"),
        ("60 °C", "0 l/s"),
    ):
        rig.set("dhw.setpoint", setpoint)
        rig.draw(draw)
        raised |= rig.run("35 min").raised()
    rig.set("dhw.disinfection.start")
    log = rig.run("150 min")
    assert log.events("disinfection.passed")
    assert "dhw.probes_disagree" not in raised | log.raised()


@pytest.mark.parametrize(("flow", "back"), [(58, 55), (60, 62), (50, 55)])
def test_inputs_that_are_held_steady_raise_no_doubt(flow, back):
    bench = Bench("hotel-hot-water", WEEKDAY)
    bench.set("dhw.flow_temp", flow)
    bench.set("dhw.return_temp", back)
    bench.advance(900)
    assert "dhw.probes_disagree" not in bench.alarms()


def test_a_flow_switch_finds_a_tap_valve_that_stays_open():
    bench = Bench("hospital", {"tap.has_flow_switch": True})
    bench.set("tap.flowing", True)
    bench.set("tap.presence", True)
    bench.advance(40)
    assert bench.alarms() == set()
    bench.set("tap.presence", False)
    bench.advance(35)
    assert bench.alarms() == {"tap.flow_while_shut"}
    bench.set("tap.flowing", False)
    bench.advance(2)
    assert bench.alarms() == set()
