"""What the plant does to save time changes no answer."""

import random
from typing import NamedTuple

import numpy as np
import pytest

from host_sim.jit import kernel
from host_sim.pinned import pin
from host_sim.plant.demand import Steady
from host_sim.plant.ordering import plan_solution
from host_sim.plant.plant import Plant
from host_sim.rig.rig import Rig
from host_sim.site.model import load_site
from tests.epanet import ours, town


def without_branches(plant):
    """With no outlet named, the plan prunes nothing, and every link goes through Newton's method."""
    state, net = plant.state, plant.state.hydraulics
    plan = plan_solution(len(net.nodes), net.links, state.outlets[:0], state.ports)
    assert len(plan.core.links) == len(net.links)
    plant.state = state._replace(hydraulics=net._replace(**plan._asdict()))
    return plant


@pytest.mark.parametrize("seed", range(6))
def test_the_core_alone_gives_what_the_whole_network_gives(seed):
    rng, tables = random.Random(seed), town(40, seed, seed=seed)
    for table in tables.values():
        if table["type"] == "pipe" and rng.random() < 0.3:
            table["from"], table["to"] = table["to"], table["from"]
    quick, plain = ours(tables), without_branches(ours(tables))
    shortcuts = 0
    for _ in range(30):
        flow, pipe, blocked = (
            rng.choice([0, 1e-3, 3e-3, 0.05]),
            f"p{rng.randrange(1, 40)}",
            rng.random() < 0.2,
        )
        for plant in (quick, plain):
            plant.expect(Steady(flow), 0, 1)
            plant.block(pipe, blocked)
            plant.step()
            plant.step()
        ahead, behind = quick.state.hydraulics, plain.state.hydraulics
        shortcuts += ahead.tally["gathered"][0]
        assert ahead.links["flow"] == pytest.approx(behind.links["flow"], rel=2e-3, abs=1e-7)
        if not blocked:  # a part that is shut off has no one right pressure
            assert ahead.nodes["head"] == pytest.approx(behind.nodes["head"], abs=200)
        for plant in (quick, plain):
            plant.block(pipe, False)
    assert 5 < shortcuts < 30


def test_a_hole_or_a_block_in_a_branch_is_felt_in_the_next_step():
    plant = ours(town(20))
    plant.expect(Steady(2e-3), 0, 1)
    plant.step()
    assert plant.read("p19.flow") == pytest.approx(0.1)
    plant.block("p19", True)
    plant.step()
    assert plant.read("p19.flow") == 0
    plant.block("p19", False)
    plant.hole("n19", 0.002)
    plant.step()
    assert plant.read("p19.flow") == pytest.approx(0.1 + plant.books().lost / 0.1 * 1000, rel=1e-6)
    assert plant.books().lost > 0


def test_water_that_has_stopped_still_cools():
    tables = town(3)
    tables["p2"] |= {"start_temp": "70 °C", "ambient": "20 °C"}
    plant = Plant(ours(tables).network, 0.1, ["n2.temp"], {})
    plant.expect(Steady(0), 0, 1)
    readings = [plant.step() or plant.read("n2.temp") for _ in range(300)]
    assert (np.diff(readings[20::50]) < 0).all()


def test_a_run_is_the_same_however_it_is_cut_into_chunks():
    """Each chunk gathers the branches afresh, so a change that went unnoticed within one would show."""
    site = load_site("hotel-hot-water", {"run.start": "2027-01-12T07:00"})
    whole, pieces = Rig(site), Rig(site)
    whole.advance(60)
    for _ in range(600):
        pieces.advance(0.1)
    assert whole.plant.books().delivered > 0
    assert whole.plant.books() == pieces.plant.books()
    assert (whole.plant.heat.parcels["temperature"] == pieces.plant.heat.parcels["temperature"]).all()


class Inner(NamedTuple):
    grid: np.ndarray


class Outer(NamedTuple):
    sums: np.ndarray
    inner: Inner


def add_rows(outer):
    for row in range(outer.inner.grid.shape[0]):
        for column in range(outer.inner.grid.shape[1]):
            outer.sums[row] += outer.inner.grid[row, column]


def test_a_kernel_reads_and_writes_pinned_arrays_in_place():
    sums = np.zeros(2)
    kernel(add_rows)(pin(Outer(sums, Inner(np.arange(6, dtype=np.int32).reshape(2, 3)))))
    assert sums.tolist() == [3, 12]
    with pytest.raises(ValueError, match="contiguous"):
        pin(Inner(np.zeros((4, 4))[:, 1]))
