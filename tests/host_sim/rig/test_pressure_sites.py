"""The examples of the pressure system, sound and with faults: firmware and plant together."""

import pytest

from host_sim.testing.commissioning import Commissioning
from tests.demonstrations import figures

pytestmark = pytest.mark.long


def failed(run):
    return {check["name"] for check in run["checks"] if not check["passed"]}


@pytest.mark.parametrize("example", ["well-house", "air-vessel-set", "zoned-tower"])
def test_an_example_passes_its_own_run(example):
    run = figures(example)
    assert len(run["checks"]) > 12
    assert failed(run) == set()


def test_the_low_floors_of_the_reference_booster_are_reduced_and_still_served_at_the_design_flow():
    rig = Commissioning()

    def floors():
        rig.run("1 min")
        return [rig.plant.read(f"flats.floor{floor}.unit1.pressure") for floor in range(1, 11)]

    assert floors()[:5] == pytest.approx([3] * 5, abs=0.01)
    assert rig.plant.read("flats.floor1.pressure") > 5
    rig.draw("1.85 l/s")
    flowing = floors()
    assert 2 < min(flowing) < max(flowing) < 4


def test_dirt_on_one_zones_valve_raises_creep_there_which_outlasts_the_next_draw():
    rig = Commissioning("zoned-tower")
    rig.fault("tower.zone1.valve", "dirt")
    assert rig.run("10 min").raised() == {"low_zone.creep", "low_zone.high_pressure"}
    rig.draw("1 l/s")
    rig.run("1 min")
    assert rig.alarms() == {"low_zone.creep"}


def test_the_report_fails_a_zone_that_crept():
    run = figures("zoned-tower", {"run.for": "10 min", "demand.flow": "0 l/s"}, ["tower.zone1.valve:dirt"])
    assert failed(run) == {"low_zone.creep", "low_zone.too_high"}


@pytest.mark.parametrize("layout", ["booster_and_valves", "series", "parallel"])
def test_a_tower_that_ran_dry_says_so_and_fills_again(layout):
    rig = Commissioning("zoned-tower", {"plant.tower.layout": layout, "plant.tank.refill": "20 l/s"})
    rig.draw("1 l/s")
    rig.fault("tank", "empty")
    assert {"booster.dry_run", "low_zone.low_pressure", "middle_zone.low_pressure"} <= rig.run(
        "5 min"
    ).raised()
    rig.fault("tank", None)
    rig.draw("0 l/s")
    assert rig.run("20 min")["booster.pressure"].max() < 7.2
    rig.draw("1 l/s")
    assert rig.run("2 min")["tower.top_pressure"][-1] > 1.5
    assert not {"booster.dry_run", "low_zone.low_pressure", "middle_zone.low_pressure"} & rig.alarms()


def test_a_low_water_table_fails_the_check_on_npsh():
    run = figures("well-house", {"plant.well.water_level": "-6.5 m", "run.for": "2 h"})
    assert failed(run) == {"site.npsh_margin"}


def small_tank():
    rig = Commissioning("air-vessel-set", {"plant.tank.volume": "300 l", "plant.tank.level": "70 %"})
    rig.set("tank.no_fill_after", "5 min")
    return rig


@pytest.mark.parametrize(
    ("target", "kind", "alarm", "spills"),
    [
        ("tank.level", "open", "tank.level.wire_break", False),
        ("tank.level", "stuck", "tank.level.stuck", False),
        ("tank.level", "blocked", "tank.overflow", False),
        ("tank.high_ok", "open", "tank.overflow", False),
        ("tank.high_ok", "short", None, False),
        ("tank.fill", "block", "tank.no_fill", False),
        ("main", "empty", "tank.no_fill", False),
        ("tank.fill", "jam", "tank.overflow", True),
    ],
)
def test_only_a_jammed_valve_overflows_the_tank_and_each_fault_that_matters_is_reported(
    target, kind, alarm, spills
):
    rig = small_tank()
    rig.run("10 s")
    rig.fault(target, kind)
    rig.run("10 min")
    assert (rig.alarms(), rig.plant.spilt("tank") > 0) == ({alarm} - {None}, spills)


def test_a_compressor_that_gives_no_air_runs_into_its_cap():
    rig = Commissioning("air-vessel-set", {"plant.air.air": "20 %", "air.max_run": "5 min"})
    rig.fault("air.feed", "block")
    log = rig.run("10 min")
    assert (log["air.feed"].sum() / 10, log.raised()) == (pytest.approx(300, abs=1), {"air.ran_too_long"})


def test_with_nothing_drawn_the_safety_switch_ends_the_feed():
    rig = Commissioning("air-vessel-set", {"plant.air.air": "10 %"})
    log = rig.run("10 min")
    assert (log["air.pressure"].max(), rig.get("air.feed")) == (pytest.approx(6.4, abs=0.01), False)
