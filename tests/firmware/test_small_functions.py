"""The tap, trace heating, the chilled loop, the meter and the reminders."""

import pytest

from host_sim import Bench
from host_sim.testing.commissioning import Commissioning

MAIN = '[plant.main]\ntype = "mains"\npressure = "3 bar"\n'


@pytest.fixture
def site(tmp_path):
    def write(function, text=""):
        (tmp_path / "site.toml").write_text(f'format = 1\n[x]\nfunction = "{function}"\n{text}', "utf-8")
        return tmp_path / "site.toml"

    return write


def valves(bench, seconds, present=None):
    if present is not None:
        bench.set("x.presence", present)
    bench.advance(seconds)
    return "+".join(water for water in ("hot", "cold") if bench.get(f"x.{water}.valve"))


def test_a_tap_serves_for_a_capped_time_and_locks_for_cleaning(site):
    bench = Bench(site("tap"))
    assert [valves(bench, 1, True), valves(bench, 60), valves(bench, 2, False), valves(bench, 1, True)] == [
        "hot+cold",
        "",
        "",
        "hot+cold",
    ]
    bench.command("x.clean")
    assert [valves(bench, 1), valves(bench, 110, False), valves(bench, 5, True), valves(bench, 5)] == [
        "",
        "",
        "",
        "hot+cold",
    ]


def test_a_tap_flushes_when_idle_or_warm(site):
    bench = Bench(site("tap"))
    bench.power_cut(71 * 3600)
    assert valves(bench, 70) == ""
    bench.power_cut(3600)
    assert [valves(bench, 70), valves(bench, 25)] == ["hot+cold", ""]
    bench.set("x.cold.temp", 27)
    assert [valves(bench, 1), valves(bench, 30), valves(bench, 600)] == ["cold", "", ""]
    assert [r["source"] for r in bench.journal() if r["event"] == "flush.timed"] == ["idle", "warm"]


@pytest.mark.parametrize("hand", [False, True])
def test_in_a_disinfection_a_tap_proves_its_heat_and_a_hand_gets_cold_water(site, hand):
    bench = Bench(site("tap", "joins_disinfection = true"))
    for name, value in (("scald_warning", True), ("turn", True), ("hot.temp", 71)):
        bench.set(f"x.{name}", value)
    assert [valves(bench, 100), valves(bench, 0.1, hand)] == ["hot", "cold" if hand else "hot"]
    assert (valves(bench, 90, False), bench.get("x.done")) == ("", True)
    assert bench.alarms() == ({"x.disinfection.failure"} if hand else set())


def test_trace_heating_keeps_a_leg_hot_and_warns_when_it_cannot(site):
    leg = '[plant.x]\ntype = "pipe"\nfrom = "main"\nto = "end"\nlength = "9 m"\nbore = "20 mm"\n'
    leg += 'tape = "15 W/m"\nstart_temp = "52 °C"\n'
    rig = Commissioning(site("trace_heating", 'limit_for = "5 min"\n' + MAIN + leg))
    log = rig.run("1 h")
    assert log["x.temp"][12000:] == pytest.approx(55, abs=1.2)
    assert 0.3 < log["x.heater"].mean() < 0.8
    assert abs(rig.plant.heat_books().error) < 1
    rig.fault("x.temp", "open")
    assert not rig.run("1 h")["x.heater"][1:].any()
    rig.fault("x.temp", None)
    assert "x.in_risk_band" in rig.run("6 min").raised()


def test_a_chilled_loop_keeps_cold_water_under_20_in_a_warm_shaft(site):
    loop = """
        [plant.out]
        type = "pipe"
        from = "main"
        to = "far"
        length = "60 m"
        bore = "25 mm"
        ambient = "32 °C"
        start_temp = "17 °C"
        [plant.circulator]
        type = "pump"
        from = "far"
        to = "back"
        curve = [["0.2 l/s", "2 m"]]
        [plant.x]
        type = "heat_source"
        from = "back"
        to = "main"
        temperature = "13 °C"
        cools_only = true
        volume = "2 l"
        [wiring]
        x.pump = "circulator"
        x.cold_temp = "far.temp"
    """
    log = Commissioning(site("cold_loop", MAIN + loop)).run("2 h")
    assert log["far.temp"].max() < 20
    assert 0 < log["x.chiller"].mean() < 0.5
    assert (log["x.pump"] >= log["x.chiller"]).all()


def test_a_meter_counts_whole_pulses_and_leaves_the_recirculation_out(site):
    plant = '[plant.x]\ntype = "meter"\nfrom = "main"\nto = "flat"\n[plant.o]\ntype = "outlet"\nat = "flat"\n'
    rig = Commissioning(site("meter", MAIN + plant))
    for flow, span in (("40 l/h", "30 min"), ("0.2 l/s", "5 min"), ("40 l/h", "30 min")):
        rig.draw(flow)
        rig.run(span)
    rig.fault("power", "cut")
    rig.fault("power", None)
    rig.run("2 s")
    assert rig.get("x.total_pulses") == pytest.approx(97, abs=1)
    assert rig.get("x.billed") == pytest.approx(60, abs=1)


def test_a_meters_counter_may_wrap(site):
    bench = Bench(site("meter", 'threshold = "0 l/s"'))
    for count in (2**30 - 2, 3):
        bench.set("x.pulses", count)
        bench.advance(1)
    assert bench.get("x.billed") == 5


def test_reminders_fall_due_through_power_cuts_until_a_visit_is_recorded(site):
    bench = Bench(site("reminders"))
    for days, due in ((181, set()), (2, {"x.inspection.due"})):
        bench.power_cut(days * 86400)
        bench.advance(1)
        assert bench.alarms() == due
    bench.command("x.inspection.done")
    bench.advance(1)
    bench.power_cut(86400)
    assert bench.alarms() == set()


def test_a_tap_takes_no_credit_for_running_from_before_its_last_flush(site):
    bench = Bench(site("tap", 'flush_after = "1 h"'))
    valves(bench, 26, True)
    valves(bench, 5400, False)
    valves(bench, 5, True)
    valves(bench, 5, False)
    assert bench.get("x.idle_time") == pytest.approx(30, abs=2)
