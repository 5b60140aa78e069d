"""Random networks, treated roughly. Whatever happens, the answer must obey physics that is restated here."""

import random

import numpy as np
import pytest

from host_sim.plant.parts import build_network
from host_sim.plant.plant import Plant
from tests.random_networks import disturb, random_parts


def check_physics(plant):
    links, nodes = plant.state.hydraulics.links, plant.state.hydraulics.nodes
    balance = np.zeros(len(nodes))
    np.add.at(balance, links["end"], links["flow"])
    np.subtract.at(balance, links["start"], links["flow"])
    assert np.abs(balance[1:]).max() < 1e-11
    assert np.abs(nodes["head"]).max() < 50e5
    assert (links["low"] <= links["flow"]).all()
    assert (links["flow"] <= links["high"]).all()
    for outlet in plant.state.outlets:
        link = links[outlet["link"]]
        pressure = nodes["head"][link["start"]] - link["offset"]
        share = np.sqrt(np.clip(pressure / outlet["needed"], 0, 1))
        assert link["flow"] == pytest.approx(link["high"] * share, abs=link["high"] * 1e-3 + 1e-11)


@pytest.mark.parametrize("governed", [False, pytest.param(True, marks=pytest.mark.long)])
@pytest.mark.parametrize("seed", range(40))
def test_a_random_network_is_solved_through_rough_changes(seed, governed):
    rng = random.Random(seed)
    plant = Plant(build_network(random_parts(rng, governed)), 0.1, [], {})
    for _ in range(25):
        disturb(rng, plant)
        for _ in range(rng.choice([1, 5, 60])):
            plant.step()
        check_physics(plant)
    books = plant.books()
    assert books.supplied - books.delivered - books.lost - books.stored == pytest.approx(0, abs=1e-7)
