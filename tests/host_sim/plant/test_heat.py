"""Heat and water age in the network engine."""

import random

import numpy as np
import pytest

from host_sim.plant.demand import Steady
from host_sim.plant.parts import build_network
from host_sim.plant.plant import Plant
from tests.pandapipes_net import hot_town, pandapipes_net, solve
from tests.plants import follow, plant_of
from tests.random_networks import disturb, random_parts

BOILER = {"type": "heat_source", "from": "return", "to": "supply", "temperature": "80 °C", "head": "1 bar"}


def line(material="copper", **pipe):
    """10 s of pipe at 0.314 l/s, from a hot main to a tap."""
    return {
        "main": {"type": "mains", "pressure": "3 bar", "temperature": "60 °C"},
        "p": {
            "type": "pipe",
            "from": "main",
            "to": "a",
            "length": "10 m",
            "bore": "20 mm",
            "material": material,
            **pipe,
        },
        "o": {"type": "outlet", "at": "a"},
    }


def worst_difference_k(loops):
    tables = hot_town(60, loops)
    plant, net = plant_of(tables, 4), pandapipes_net(tables, 4)
    solve(net)
    follow(plant, "n0.temp", 2400)
    theirs = dict(zip(net.junction["name"], net.res_junction["t_k"] - 273.15, strict=True))
    assert min(theirs.values()) < 68
    return max(abs(plant.read(f"{node}.temp") - celsius) for node, celsius in theirs.items())


@pytest.mark.long
@pytest.mark.parametrize("loops", [0, 6])
def test_steady_temperatures_match_pandapipes(loops):
    assert worst_difference_k(loops) < 0.1


def test_a_front_arrives_sharp_and_on_time():
    plant = plant_of(line(), np.pi / 10)
    plant.heat.carriers["wall_conductance"] = 1e-9
    arriving = follow(plant, "a.temp", 15)
    assert arriving[:94].max() < 20.01
    assert arriving[105:].min() > 59.9


def test_the_wall_takes_its_heat_from_the_front():
    arriving = follow(plant_of(line("steel", insulation="500 mm"), np.pi / 10), "a.temp", 200)
    wall_share = 3.6e6 * (0.024**2 - 0.02**2) / (4.186e6 * 0.02**2)
    assert (arriving[-1] - arriving).sum() / 10 / 40 == pytest.approx(10 * (1 + wall_share), rel=0.02)


def test_still_water_cools_as_its_insulation_says_and_grows_old():
    plant = plant_of(line(start_temp="60 °C"), step_s=1)
    resistance = np.log(62 / 22) / (2 * np.pi * 0.04) + 1 / (9 * np.pi * 0.062)
    capacity = np.pi / 4 * (4.186e6 * 0.02**2 + 3.44e6 * (0.022**2 - 0.02**2))
    assert follow(plant, "a.temp", 7200)[-1] == pytest.approx(
        20 + 40 * np.exp(-7200 / resistance / capacity), abs=0.02
    )
    assert plant.read("a.age") == pytest.approx(2)
    plant.expect(Steady(np.pi / 1e5), 7200, 1)
    assert follow(plant, "a.age", 150)[-1] * 3600 == pytest.approx(100, abs=3)


def test_water_that_turns_back_comes_out_in_the_order_that_it_went_in():
    tables = line() | {"o": {"type": "mains", "pressure": "2.9 bar", "temperature": "20 °C"}}
    tables["p"]["to"] = "o"
    plant = plant_of(tables)
    plant.heat.carriers["wall_conductance"] = 1e-9
    links = plant.state.hydraulics.links
    links["low"] = -1
    follow(plant, "p.flow", 4)
    links["offset"][plant.network.sources["o"]] = -3.1e5
    leaving = follow(plant, "main.temp", 6)
    assert leaving[:35].min() > 59
    assert leaving[45:].max() < 21


@pytest.mark.parametrize("seed", range(8))
def test_heat_balances_on_any_network_and_stays_between_its_sources(seed):
    rng = random.Random(seed)
    plant = Plant(build_network(random_parts(rng)), 0.1, ["n0.temp"], {})
    for _ in range(25):
        disturb(rng, plant)
        follow(plant, "n0.temp", 3)
    books = plant.heat_books()
    assert abs(books.error) < 1e-5 * books.turnover
    assert 9.999 < plant.heat.mixers["temperature"].min() <= plant.heat.mixers["temperature"].max() < 20.001


@pytest.mark.parametrize(
    ("share", "output"), [(0.2, 50), (0.3, 64), (0.4, 73), (0.8, 94), (0.9, 96), (1, 100)]
)
def test_a_radiator_gives_its_part_flow_output(share, output):
    tables = {
        "boiler": BOILER,
        "v": {"type": "flow_limiter", "from": "supply", "to": "a", "flow": f"{share * 2000 / 20 / 4186} l/s"},
        "r": {"type": "radiator", "from": "a", "to": "return", "power": "2 kW", "volume": "1 l"},
    }
    assert follow(plant_of(tables), "r.heat", 900)[-1] * 50 == pytest.approx(
        output, abs=3 if share < 1 else 0.1
    )


@pytest.mark.parametrize(
    ("supply", "drop", "part"),
    [
        (40, 6, {"type": "floor", "time_constant": "60 s", "volume": "5 l"}),
        (
            7,
            -5,
            {
                "type": "coil",
                "room": "30 °C",
                "rated_flow_temp": "7 °C",
                "rated_return_temp": "12 °C",
                "rated_air_in": "30 °C",
                "rated_air_out": "15 °C",
            },
        ),
    ],
)
def test_an_emitter_meets_its_rating(supply, drop, part):
    tables = {
        "boiler": BOILER | {"temperature": f"{supply} °C"},
        "v": {"type": "flow_limiter", "from": "supply", "to": "a", "flow": f"{5000 / abs(drop) / 4186} l/s"},
        "e": {"from": "a", "to": "return", "power": "5 kW", **part},
    }
    plant = plant_of(tables)
    assert abs(follow(plant, "e.heat", 600)[-1]) == pytest.approx(5, rel=0.01)
    assert plant.read("return.temp") == pytest.approx(supply - drop, abs=0.1)


def test_a_plate_exchanger_meets_its_rating():
    tables = {
        "boiler": BOILER | {"temperature": "65 °C"},
        "v": {"type": "flow_limiter", "from": "supply", "to": "a", "flow": f"{45 / 43 / 4.186} l/s"},
        "x": {
            "type": "exchanger",
            "from": "a",
            "to": "return",
            "secondary_from": "main",
            "secondary_to": "hot",
            "power": "45 kW",
        },
        "main": {"type": "mains", "pressure": "3 bar"},
        "o": {"type": "outlet", "at": "hot"},
    }
    plant = plant_of(tables, 45 / 40 / 4.186)
    assert follow(plant, "hot.temp", 120)[-1] == pytest.approx(50, abs=0.5)
    assert plant.read("return.temp") == pytest.approx(22, abs=0.5)
