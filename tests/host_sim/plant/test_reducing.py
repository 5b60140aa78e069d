"""Reducing valves, relief valves and expansion: against EPANET, steam tables and answers from formulas."""

import numpy as np
import pytest

from host_sim import InputError
from host_sim.plant.demand import Steady
from tests.epanet import Referee
from tests.plants import follow, plant_of

RATED_LPS = 0.9817  # 2 m/s in DN 25
DENSITY_10_C, DENSITY_60_C = 999.70, 983.20  # IAPWS


def valve(start="main", end="out", bar=3, size=25, **keys):
    sizes = {"setting": f"{bar} bar", "size": f"{size} mm"}
    return {"type": "reducing_valve", "from": start, "to": end, **sizes, **keys}


def pipe(start, end, bore=32):
    return {"type": "pipe", "from": start, "to": end, "length": "30 m", "bore": f"{bore} mm"}


def zone(main=8, celsius=20, **keys):
    """EPANET's water is at 20 °C."""
    return {
        "main": {"type": "mains", "pressure": f"{main} bar", "temperature": f"{celsius} °C"},
        "v": valve(**keys),
        "p": pipe("out", "end"),
        "o": {"type": "outlet", "at": "end", "needs": "0.1 bar"},
    }


def draw(plant, lps, seconds=30, signal="v.pressure"):
    plant.expect(Steady(lps / 1000), 0, 1)
    return follow(plant, signal, seconds)


@pytest.mark.parametrize(
    ("main", "lps", "works"), [(8, 0.3, True), (8, 1.5, True), (3.4, 1.5, False), (2, 0.8, False)]
)
def test_a_pilot_valve_is_epanets_both_at_work_and_wide_open(main, lps, works, tmp_path):
    plant = plant_of(zone(main, kind="pilot", kvs=5))
    assert (draw(plant, lps, 60)[-1] == pytest.approx(3, abs=0.005)) == works
    net = Referee(main=main)
    net.nodes(out=0, end=0)
    net.pipe("out", "end", 30, 32)
    net.reducer("main", "out", 3, kvs=5)
    assert net.worst_difference_bar(plant, {"end": lps}, tmp_path) < 0.01


@pytest.mark.parametrize("lps", [0.4, 1.2])
def test_two_in_series_and_a_loop_behind_them_match_epanet(lps, tmp_path):
    tables = zone(36, end="half", bar=12, kind="pilot") | {
        "between": pipe("half", "second"),
        "w": valve("second", bar=4, kind="pilot"),
        "ring": pipe("out", "end", 20),
        "end": {"type": "node", "elevation": "15 m"},
    }
    plant = plant_of(tables)
    draw(plant, lps, 90)
    assert [plant.read("v.pressure"), plant.read("w.pressure")] == pytest.approx([12, 4], abs=0.005)
    net = Referee(main=36)
    net.nodes(half=0, second=0, out=0, end=15)
    net.reducer("main", "half", 12)
    net.pipe("half", "second", 30, 32)
    net.reducer("second", "out", 4)
    net.pipe("out", "end", 30, 32)
    net.pipe("out", "end", 30, 20)
    assert net.worst_difference_bar(plant, {"end": lps}, tmp_path) < 0.01


@pytest.mark.parametrize(("lps", "both"), [(0.2, False), (1.5, True)])
def test_in_parallel_the_lower_valve_opens_only_when_needed_as_in_epanet(lps, both, tmp_path):
    small = {"w": valve(end="beside", bar=3.5, size=15, kind="pilot"), "q": pipe("beside", "end", 16)}
    plant = plant_of(zone(kind="pilot") | small)
    draw(plant, lps, 120)
    assert (plant.read("v.flow") > 0) == both
    net = Referee(main=8)
    net.nodes(out=0, beside=0, end=0)
    net.reducer("main", "out", 3)
    net.reducer("main", "beside", 3.5, kvs=2)
    net.pipe("out", "end", 30, 32)
    net.pipe("beside", "end", 30, 16)
    assert net.worst_difference_bar(plant, {"end": lps}, tmp_path) < 0.01


def test_equal_valves_side_by_side_share_the_flow():
    plant = plant_of(zone() | {"w": valve()})
    draw(plant, 1.6)
    assert [plant.read("v.flow"), plant.read("w.flow")] == pytest.approx([0.8, 0.8], abs=0.005)


@pytest.mark.parametrize(
    ("keys", "droop"),
    [({}, 0.6), ({"kind": "piston"}, 0.8), ({"kind": "pilot"}, 0), ({"droop": "1.1 bar"}, 1.1)],
)
def test_the_outlet_droops_with_the_flow(keys, droop):
    plant = plant_of(zone(**keys))
    little, much = (draw(plant, lps)[-1] for lps in (0.2, 0.2 + RATED_LPS))
    assert 2.85 < little <= 3.001
    assert little - much == pytest.approx(droop, abs=0.005)


@pytest.mark.parametrize(
    ("keys", "lag"), [({}, 0.3), ({"kind": "piston"}, 1), ({"kind": "pilot"}, 3), ({"lag": "2 s"}, 2)]
)
@pytest.mark.long
def test_after_a_step_it_dips_and_recovers_with_its_lag(keys, lag):
    plant = plant_of(zone(**keys), step_s=0.02)
    draw(plant, 0.2, 15)
    bar = draw(plant, 0.9, 25)
    dip = bar[-1] - bar[bar.argmin() :]
    assert dip[0] > 0.4
    assert 0.02 * ((dip < 0.3) & (dip > 0.3 / np.e)).sum() == pytest.approx(lag, rel=0.15)


@pytest.mark.parametrize(("seat", "passed_on"), [("compensated", 0), ("plain", 0.3)])
def test_only_a_plain_seat_passes_on_a_swing_at_its_inlet(seat, passed_on):
    plant = plant_of(zone(seat=seat))
    before = draw(plant, 0.5)[-1]
    plant.state.hydraulics.links["offset"][plant.network.sources["main"]] += 3e5
    assert before - draw(plant, 0.5)[-1] == pytest.approx(passed_on, abs=0.002)
    assert plant.read("v.inlet_pressure") == pytest.approx(5)


def test_a_plain_seat_that_was_set_at_another_pressure_is_off_from_the_start():
    here, there = (draw(plant_of(zone(seat="plain", set_at=at)), 0.5)[-1] for at in ("8 bar", "6 bar"))
    assert there - here == pytest.approx(0.2, abs=0.002)


@pytest.mark.parametrize("step_s", [0.1, 0.02])
@pytest.mark.parametrize(("size", "hunts"), [(15, False), (20, False), (32, True), (50, True)])
def test_an_oversized_valve_hunts_on_one_basin_at_any_step(size, hunts, step_s):
    plant = plant_of(zone(size=size), step_s=step_s)
    bar = draw(plant, 0.1, 20)[-round(5 / step_s) :]
    assert plant.hunted_s() == pytest.approx(20 * hunts, abs=0.6)
    assert np.ptp(bar) > 0.2 if hunts else np.ptp(bar) < 0.001


@pytest.mark.long
def test_a_clean_seat_holds_and_a_dirty_one_creeps_to_the_inlet_pressure_until_a_draw():
    plant = plant_of(zone())
    assert draw(plant, 0, 300) == pytest.approx(3)
    plant.foul("v", 0.0003)
    bar = draw(plant, 0, 600)
    hole_lps = 1000 * 0.62 * np.pi / 4 * 0.0003**2 * (2 * 5e5 / 1000) ** 0.5
    give_l_a_bar = 0.001 * (1000 * np.pi / 4 * 0.032**2 * 30 + 1)
    assert bar[9] - 3 == pytest.approx(hole_lps / give_l_a_bar, rel=0.03)
    assert bar[-1] == pytest.approx(8, abs=0.01)
    assert draw(plant, 0.2)[-1] < 3


@pytest.mark.parametrize("kind", ["diaphragm", "piston", "pilot"])
def test_it_lets_no_water_back(kind):
    plant = plant_of(zone(kind=kind))
    plant.cut_supply("main", True)
    assert (draw(plant, 0, 60, "v.flow") == 0).all()
    assert [plant.read("v.inlet_pressure"), plant.read("v.pressure")] == pytest.approx([0, 3], abs=1e-3)


def test_a_relief_valve_opens_at_its_setting_and_passes_its_kv_a_tenth_higher():
    for main, lps in ((5.9, 0), (6.3, 0.5), (6.6, 1)):
        relief = {"type": "relief_valve", "at": "main", "kv": 3.6 / 6.6**0.5}
        plant = plant_of({"main": {"type": "mains", "pressure": f"{main} bar"}, "r": relief})
        assert follow(plant, "r.flow", 1)[-1] == pytest.approx(lps, abs=0.002)


def heated(**more):
    """A store of 100 l is drawn cold, and then heated to 60 °C with every tap shut."""
    store = {"volume": "100 l", "power": "30 kW", "temperature": "60 °C", "cooling_time": "9000 h"}
    plant = plant_of(
        zone(celsius=10) | {"p": {"type": "store", "from": "out", "to": "end", **store}} | more, step_s=0.5
    )
    plant.upset_heater("p", 0, True)
    draw(plant, 0.5, 600)
    draw(plant, 0.05, 5)
    start = draw(plant, 0, 5)[-1]
    plant.upset_heater("p", 0, False)
    bar = draw(plant, 0, 1200)
    assert plant.read("p.store_temp") == pytest.approx(60, abs=0.5)
    return plant, start, bar


SWELL_L = 100 * (DENSITY_10_C - DENSITY_60_C) / 1000


def test_a_relief_valve_lets_out_what_the_water_swells():
    plant, _, bar = heated(r={"type": "relief_valve", "at": "out"})
    assert 6 <= bar.max() < 6.02
    assert 1000 * plant.books().relieved == pytest.approx(SWELL_L, rel=0.04)


def test_an_expansion_vessel_takes_it_up_by_boyles_law():
    vessel = {"type": "vessel", "at": "out", "volume": "8 l", "precharge": "2.5 bar"}
    plant, start, bar = heated(r={"type": "relief_valve", "at": "out"}, x=vessel)
    charge = 8 * 3.513
    assert bar[-1] + 1.013 == pytest.approx(charge / (charge / (start + 1.013) - SWELL_L), rel=0.015)
    assert plant.books().relieved == 0


@pytest.mark.long
def test_with_neither_the_pressure_passes_any_rating():
    assert heated()[2][-1] > 50


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (zone(set_at="6 bar"), "compensated seat"),
        (zone(kind="spring"), "diaphragm"),
        (zone(start="out", end="main"), "not connected"),
        (zone() | {"end": valve()}, "name of a node"),
    ],
)
def test_a_mistake_is_named(tables, words):
    with pytest.raises(InputError, match=words):
        plant_of(tables)
