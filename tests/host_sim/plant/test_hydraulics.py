"""The network engine against EPANET, fluids, and answers from formulas."""

import math

import numpy as np
import pytest
import wntr
from fluids.friction import Colebrook

from host_sim.errors import SimulationError
from host_sim.plant.demand import Steady
from host_sim.plant.kernels.laws import friction
from tests.epanet import BAR_A_METRE, epanet, ours, town

MAIN = {"main": {"type": "mains", "pressure": "3 bar"}}
CURVE = [["0 l/s", "8 bar"], ["1 l/s", "5.5 bar"]]


def settled(tables, lps=0.0, steps=40):
    plant = ours(tables)
    plant.expect(Steady(lps / 1000), 0, 1)
    for _ in range(steps):
        plant.step()
    return plant


def worst_difference_bar(tables, lps, folder):
    plant = settled(tables, lps)
    results = wntr.sim.EpanetSimulator(epanet(tables, lps)).run_sim(str(folder / "net"))
    theirs = results.node["pressure"].iloc[0].drop("main") * BAR_A_METRE
    heads = results.node["head"].iloc[0].drop("main") * BAR_A_METRE
    assert theirs.min() > 0.1
    assert heads.max() - heads.min() > 0.02 * lps**2, "too little loss to tell two solvers apart"
    return max(abs(plant.read(f"{node}.pressure") - bar) for node, bar in theirs.items())


@pytest.mark.parametrize("lps", [1, 4])
@pytest.mark.parametrize(
    "shape",
    [
        {"nodes": 60},
        {"nodes": 60, "loops": 15},
        {"nodes": 60, "loops": 5, "pumped": True},
        {"nodes": 500, "loops": 40},
    ],
    ids=["tree", "looped", "pumped", "large"],
)
def test_pressures_match_epanet_at_the_worst_node(shape, lps, tmp_path):
    assert worst_difference_bar(town(**shape), lps, tmp_path) < 0.02


@pytest.mark.parametrize("roughness", [0, 1e-4, 1e-2])
def test_friction_is_colebrooks_when_turbulent_and_smooth_all_the_way(roughness):
    for reynolds in (5e3, 3e4, 1e6):
        assert friction(reynolds, roughness)[0] / reynolds**2 == pytest.approx(
            Colebrook(reynolds, roughness), 0.03
        )
    assert friction(1000.0, roughness)[0] / 1000**2 == 64 / 1000
    values, slopes = np.array([friction(float(r), roughness) for r in range(6000)]).T
    assert np.diff(values) == pytest.approx((slopes[1:] + slopes[:-1]) / 2, rel=1e-3)
    assert slopes.min() > 0


def test_a_kv_passes_its_flow_at_one_bar():
    valve = {"v": {"type": "valve", "from": "main", "to": "a", "kv": 3.6}, "o": {"type": "outlet", "at": "a"}}
    assert settled(MAIN | valve, 1).read("a.pressure") == pytest.approx(2)


def test_an_outlet_gives_the_root_of_its_share_of_pressure_and_nothing_above_the_water():
    for height, share in ((0, 1), (275 / 9.81, 0.5), (40, 0)):
        tables = {
            "top": {"type": "node", "elevation": f"{height} m"},
            "p": {"type": "pipe", "from": "main", "to": "top", "length": "1 m", "bore": "200 mm"},
            "o": {"type": "outlet", "at": "top"},
        }
        assert settled(MAIN | tables, 0.2).read("o.flow") == pytest.approx(0.2 * share, abs=1e-5)


def test_pumps_follow_the_affinity_laws_and_their_check_valves_hold():
    tables = {
        "s": {"type": "pump_set", "from": "main", "to": "a", "pumps": 2, "curve": CURVE},
        "v": {"type": "vessel", "at": "a", "volume": "24 l", "precharge": "3 bar"},
        "o": {"type": "outlet", "at": "a"},
    }
    plant = settled(MAIN | tables, 1.2, 600)
    assert plant.read("a.pressure") == pytest.approx(3 + 8 * 0.9**2 - 2.5 * 0.6**2, abs=1e-4)
    plant.trip("s.pump1", True)
    plant.expect(Steady(0), 0, 1)
    plant.drive("s.pump2.speed", 0)
    pressures = [plant.step() or plant.read("a.pressure") for _ in range(100)]
    assert min(np.diff(pressures)) > -1e-9
    assert plant.read("s.flow") == 0


def test_power_peaks_at_the_stated_efficiency_or_follows_the_data_sheet():
    def power_kw(curve, lps):
        pumps = {"type": "pump_set", "from": "main", "to": "a", "curve": curve, "efficiency": "60 %"}
        plant = settled(MAIN | {"s": pumps, "o": {"type": "outlet", "at": "a"}}, lps)
        return plant.read("s.power"), (plant.read("a.pressure") - 3) * lps / 10

    assert max(
        water / wire for wire, water in (power_kw(CURVE, q / 10) for q in range(1, 15))
    ) == pytest.approx(0.6, 0.005)
    sheet = [["0 l/s", "8 bar", "400 W"], ["1 l/s", "5.5 bar", "1 kW"]]
    assert power_kw(sheet, 0.45)[0] == pytest.approx(0.7 * 0.9**3)


def test_a_drive_ramps():
    tables = MAIN | {"s": {"type": "pump_set", "from": "main", "to": "a", "curve": CURVE, "ramp": "3 s"}}
    assert settled(tables, steps=15).read("s.pump1.shaft_speed") == pytest.approx(50)


def test_a_vessel_gives_the_water_of_boyles_law_and_no_more():
    tables = {
        "main": {"type": "mains", "pressure": "0 bar"},
        "p": {
            "type": "pipe",
            "from": "main",
            "to": "a",
            "length": "1 m",
            "bore": "20 mm",
            "check_valve": True,
        },
        "v": {"type": "vessel", "at": "a", "volume": "24 l", "precharge": "3.85 bar", "pressure": "5.5 bar"},
        "o": {"type": "outlet", "at": "a"},
    }
    air_l = 24 * 4.86325 / 6.51325
    assert settled(tables, 0.5).read("a.pressure") == pytest.approx(6.51325 * air_l / (air_l + 2) - 1.01325)
    assert settled(tables, 0.5, 400).books().delivered * 1000 == pytest.approx(24 - air_l)


def test_a_hole_loses_what_torricelli_says():
    plant = settled(MAIN)
    plant.hole("main", 0.01)
    plant.step()
    assert plant.books().lost / 0.1 == pytest.approx(0.62 * math.pi * 0.005**2 * math.sqrt(600), 1e-6)


def test_a_network_in_which_nothing_changed_is_not_solved_again():
    assert settled(town(60, 10), 2).state.clock["iterations"][0] == 0


def test_a_network_with_no_solution_says_where():
    plant = settled(town(10), 1)
    plant.state.hydraulics.links["offset"][plant.network.link_names.index("p7")] = math.nan
    with pytest.raises(SimulationError, match="no solution at p7"):
        plant.step()
