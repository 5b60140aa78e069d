"""Wells, cavitating pumps, tanks on a weak main, and vessels that lose their air."""

import math

import numpy as np
import pytest
from fluids.friction import Colebrook

from host_sim import InputError
from host_sim.plant.demand import Steady
from tests.epanet import Referee
from tests.plants import follow, plant_of

ATMOSPHERE_BAR, BAR_A_METRE = 1.01325, 0.0981
VAPOUR_BAR = {10: 0.01228, 60: 0.19946}  # IAPWS
VISCOSITY = {10: 1.306e-6, 60: 0.474e-6}
OUTLET = {"o": {"type": "outlet", "at": "out", "needs": "0.05 bar"}}


def well(level=-3, celsius=10, **pump):
    heights = {"water_level": f"{level} m", "elevation": "-12 m", "drawdown": "2 m", "test_flow": "1 l/s"}
    return OUTLET | {
        "well": {"type": "well", "temperature": f"{celsius} °C", **heights},
        "lift": {"type": "pipe", "from": "well", "to": "in", "length": "14 m", "bore": "32 mm", "zeta": 8},
        "set": {"type": "pump_set", "from": "in", "to": "out", "curve": [["1.5 l/s", "5 bar"]], **pump},
    }


def pumped(tables, lps):
    plant = plant_of(tables, lps)
    plant.drive("set.pump1.run", 1)
    return plant


def suction_bar(level, lps, celsius):
    """Absolute and over the vapour pressure."""
    speed = lps / 1000 / (math.pi / 4 * 0.032**2)
    friction = (Colebrook(speed * 0.032 / VISCOSITY[celsius], 7e-6 / 0.032) * 14 / 0.032 + 8) * speed**2 / 200
    return ATMOSPHERE_BAR + (level - 2 * lps) * BAR_A_METRE - friction - VAPOUR_BAR[celsius]


def test_a_well_draws_down_in_proportion_and_recovers():
    plant = pumped(well(), 0.6)
    assert follow(plant, "well.drawdown", 400)[-1] == pytest.approx(1.2, abs=0.005)
    plant.expect(Steady(0), 0, 1)
    constant_s = math.pi / 4 * 0.15**2 * 2 / 0.001
    assert follow(plant, "well.drawdown", constant_s)[-1] == pytest.approx(1.2 / math.e, rel=0.01)


@pytest.mark.long
def test_a_submersible_empties_a_poor_well_and_its_electrode_opens():
    tables = well(**{"from": "well"})
    tables["well"]["drawdown"] = "20 m"
    del tables["lift"]
    plant = pumped(tables, 1)
    assert follow(plant, "set.suction_ok", 600)[[0, -1]].tolist() == [1, 0]
    assert plant.read("set.flow") == pytest.approx(9 / 20, rel=0.01)


@pytest.mark.parametrize("celsius", VAPOUR_BAR)
def test_the_npsh_margin_is_that_worked_by_hand(celsius):
    plant = pumped(well(celsius=celsius, npsh="3 m", npsh_flow="0.7 l/s"), 0.7)
    margin = 100 * (suction_bar(-3, 0.7, celsius) / (3 * BAR_A_METRE) - 1)
    assert follow(plant, "set.pump1.npsh_margin", 400)[-1] == pytest.approx(margin, abs=1)


@pytest.mark.long
def test_a_pump_that_lifts_too_far_gives_only_what_its_suction_allows():
    plant = pumped(well(-6.5, npsh="3 m", npsh_flow="0.7 l/s"), 1)
    lps = follow(plant, "set.flow", 400)[-1]
    assert 0.3 < lps < 0.7
    assert suction_bar(-6.5, lps, 10) == pytest.approx(1.5 * BAR_A_METRE * (1 + (lps / 0.7) ** 2), abs=0.003)
    assert follow(pumped(well(-10, npsh="3 m", npsh_flow="0.7 l/s"), 1), "set.flow", 60)[-1] == 0


def tank(bar=1.2, **keys):
    return {
        "main": {"type": "mains", "pressure": f"{bar} bar", "temperature": "20 °C"},
        "service": {"type": "pipe", "from": "main", "to": "in", "length": "80 m", "bore": "20 mm"},
        "tank": {"type": "break_tank", "from": "in", "volume": "100 l", "level": "20 %", **keys},
    }


@pytest.mark.parametrize("foot", [0, 8])
def test_a_weak_main_fills_a_tank_at_epanets_flow(foot, tmp_path):
    plant = plant_of(tank(elevation=f"{foot} m", inlet_kv=2))
    net = Referee(main=1.2, brim=(foot + 2) * BAR_A_METRE)
    net.nodes(half=0)
    net.pipe("main", "half", 40, 20)
    net.pipe("half", "brim", 40, 20, zeta=200 * (3600 * math.pi / 4 * 0.02**2 / 2) ** 2)
    lps = 1000 * net.solve({}, tmp_path).link["flowrate"].iloc[0, 0]
    assert follow(plant, "tank.level", 100)[-1] - 20 == pytest.approx(100 * lps, rel=0.01)


def test_a_main_that_cannot_reach_the_brim_gives_nothing_and_gets_nothing_back():
    assert follow(plant_of(tank(0.15, level="90 %")), "tank.level", 30) == pytest.approx(90)


@pytest.mark.long
def test_a_float_valve_closes_at_the_brim_and_a_jammed_one_spills():
    plant = plant_of(tank())
    assert 99.9 < follow(plant, "tank.level", 900)[-1] <= 100
    assert plant.spilt("tank") == 0
    plant.force_feed("tank.fill", True)
    lps = follow(plant, "tank.inlet.flow", 100)[-1]
    assert 1000 * plant.spilt("tank") == pytest.approx(100 * lps, rel=0.01)
    books = plant.books()
    assert books.supplied == pytest.approx(books.lost + books.stored)


def test_a_solenoid_fills_only_on_its_signal_and_the_high_switch_opens():
    plant = plant_of(tank(inlet="solenoid"))
    assert follow(plant, "tank.level", 10) == pytest.approx(20)
    plant.drive("tank.fill", 1)
    while plant.read("tank.high_ok") and plant.read("tank.level") < 99:
        plant.step()
    assert plant.read("tank.level") == pytest.approx(95, abs=0.1)


def air_set(**keys):
    return OUTLET | {
        "tank": {"type": "break_tank", "volume": "9 m3", "refill": "5 l/s"},
        "set": {
            "type": "pump_set",
            "from": "tank",
            "to": "out",
            "curve": [["2 l/s", "5.5 bar"]],
            "ramp": "0.1 s",
        },
        "air": {"type": "air_vessel", "at": "out", "volume": "200 l", "pressure": "5.5 bar", **keys},
    }


def free_air_l(plant):
    return 2 * (100 - plant.read("air.level")) * (plant.read("air.pressure") / ATMOSPHERE_BAR + 1)


def cycle(plant, times):
    """Works the pump from 5 to 6 bar, as a pressure switch would. Gives the water that left the vessel."""
    left_l = 0
    for _ in range(times):
        for running, goes_on in ((1, lambda bar: bar < 6), (0, lambda bar: bar > 5)):
            plant.drive("set.pump1.run", running)
            plant.step()
            while goes_on(plant.read("air.pressure")):
                plant.step()
                left_l += max(-plant.read("air.flow"), 0) * plant.step_s
    return left_l


@pytest.mark.long
def test_the_water_takes_air_away_by_henrys_law():
    plant = plant_of(air_set(uptake="20 %"), 1)
    cycle(plant, 1)
    before = free_air_l(plant)
    left_l = cycle(plant, 20)
    assert before - free_air_l(plant) == pytest.approx(left_l * 0.2 * 0.02 * 5.5 / ATMOSPHERE_BAR, rel=0.03)


@pytest.mark.long
def test_a_venturi_adds_a_dose_each_cycle_until_the_level_is_down_to_its_port():
    plant = plant_of(air_set(air="10 %", feeder="venturi", dose="8 l", uptake="0.01 %"), 1)
    cycle(plant, 1)
    before = free_air_l(plant)
    cycle(plant, 10)
    assert free_air_l(plant) - before == pytest.approx(80, rel=0.01)
    cycle(plant, 40)
    assert free_air_l(plant) == pytest.approx(60 * (6 / ATMOSPHERE_BAR + 1), abs=10)


@pytest.mark.parametrize("feeder", ["compressor", "air_valve"])
def test_a_feed_gives_its_air_works_the_switches_and_ends_at_its_own_pressure(feeder):
    keys = {"pressure": "2 bar", "safety_pressure": "6.5 bar", "air_pressure": "8 bar", "air_flow": "2 l/s"}
    plant = plant_of(air_set(air="20 %", feeder=feeder, **keys))
    plant.step()
    before = free_air_l(plant)
    assert [plant.read("air.level_high"), plant.read("air.pressure_ok")] == [1, 1]
    plant.drive("air.feed", 1)
    follow(plant, "air.pressure", 20)
    assert free_air_l(plant) - before == pytest.approx(40, rel=0.01)
    bar, safe = np.array(
        [(follow(plant, "air.pressure", 0.1)[0], plant.read("air.pressure_ok")) for _ in range(3000)]
    ).T
    assert bar[safe.argmin()] == pytest.approx(6.5, abs=0.01)
    assert bar[-1] == pytest.approx(8, abs=0.01)
    plant.expect(Steady(0.001), 0, 1)
    assert follow(plant, "air.level_high", 30)[-1] == 0


def test_air_leaks_from_a_diaphragm_vessel_too():
    vessel = {"type": "vessel", "at": "out", "volume": "200 l", "precharge": "4 bar", "pressure": "5.5 bar"}
    plant = plant_of(air_set() | {"air": vessel})
    plant.leak_air("air", 0.01)
    assert follow(plant, "out.pressure", 50)[-1] == pytest.approx(5.5 * math.exp(-0.5), rel=0.01)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (well(-12), "above the intake"),
        (well(npsh="3 m"), "Give both"),
        (tank(refill="1 l/s"), "Give one of them"),
        (tank(**{"from": "tank"}), "cannot fill itself"),
        (air_set(feeder="compressor"), "safety_pressure is missing"),
        (air_set(dose="1 l"), 'feeder = "venturi"'),
        (air_set(feeder="venturi", pumps="sett"), "Did you mean"),
        (air_set() | {"p": {"type": "valve", "from": "out", "to": "air", "kv": 1}}, "name of a node"),
    ],
)
def test_a_mistake_is_named(tables, words):
    with pytest.raises(InputError, match=words):
        plant_of(tables)
