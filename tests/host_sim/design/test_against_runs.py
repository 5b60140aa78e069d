"""The rules work from steady states. A run of the same site is their referee."""

import pytest

from host_sim.design.review import check
from host_sim.design.study import Study
from host_sim.testing.commissioning import Commissioning
from tests.designs import HOT, site
from tests.plants import follow, plant_of

pytestmark = pytest.mark.long


def tightest(design, changes, rule):
    return next(each.tightest for each in check(site(design, changes)).rules if each.rule == rule)


def test_the_loop_cools_as_in_a_run():
    study = Study(site("hotel-hot-water"))
    rig = Commissioning("hotel-hot-water", {"run.start": "2027-01-12T10:00"})
    rig.run("45 min")
    for riser in range(1, 5):
        end = study.network.node_index[f"rooms.riser{riser}.end"]
        assert study.warmth.loop.at[end] == pytest.approx(rig.plant.read(f"dhw.riser{riser}.temp"), abs=0.3)


@pytest.mark.parametrize(("litres", "relieves"), [(14, True), (21, False)])
def test_the_relief_valve_opens_where_the_vessel_is_found_too_small(litres, relieves):
    """The store starts hot, so it is drawn cold and then left to heat."""
    heater = HOT["plant"]["heater"] | {"temperature": "75 °C", "power": "10 kW"}
    tap = HOT["plant"]["tap"] | {"flow": "1 l/s", "every": "1 d", "for": "10 min", "needs": "0.1 bar"}
    vessel = HOT["plant"]["expansion"] | {"volume": f"{litres} l"}
    tables = HOT["plant"] | {"heater": heater, "tap": tap, "expansion": vessel}
    plant = plant_of(tables, step_s=1)
    follow(plant, "inlet.pressure", 3 * 3600)
    assert (tightest(HOT, {"plant": tables}, "expansion_vessel").margin < 0) == relieves
    assert (plant.books().relieved > 1e-5) == relieves


def test_the_wait_is_that_of_a_run_but_for_the_heat_that_the_wall_takes():
    arriving = follow(plant_of(HOT["plant"]), "basin.temp", 50)
    waited_s = (arriving < 44).sum() / 10
    assert 1 <= waited_s / tightest(HOT, {}, "hot_water_wait").figure < 1.3


@pytest.mark.parametrize(("level", "cavitates"), [("-3 m", False), ("-6.5 m", True)])
def test_the_pump_cavitates_where_its_npsh_is_found_short(level, cavitates):
    changes = {"plant.well.water_level": level}
    rig = Commissioning("well-house", changes)
    rig.draw("0.5 l/s")
    assert (rig.run("10 min")["pump.pump1.npsh_margin"].min() < 15) == cavitates
    assert (tightest("well-house", changes, "npsh").margin < 0) == cavitates
