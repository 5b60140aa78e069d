"""A hydraulic step against EPANET's toolkit, each called from Python. Every demand changes in every step."""

import contextlib
import tempfile
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import wntr
from wntr.epanet.toolkit import ENepanet

from benchmarks.timing import MOST_GROWTH, Measure, best_of
from host_sim.jit import entry_point
from host_sim.plant.demand import Recorded
from host_sim.plant.kernels.step import step
from host_sim.plant.kernels.transport import transport
from host_sim.plant.plant import Plant
from tests.epanet import epanet, ours, town

SIZES = (60, 600)
STEPS = 500
TOTAL_LPS = 3
PATTERN = np.random.default_rng(1).uniform(0.3, 1.2, STEPS)


def our_round(plant: Plant) -> Callable[[], float]:
    """What runs the pattern once, with the heat if the plant has any, and returns the µs of a step."""

    def run() -> float:
        plant.expect(Recorded(np.arange(STEPS + 1) * plant.step_s, PATTERN * TOTAL_LPS), 0, STEPS)
        state, heat = plant.pinned()
        flow, carry = entry_point(step, state), heat and entry_point(transport, state, heat)
        began = time.process_time()
        for _ in range(STEPS):
            if not flow(state):
                raise plant.failure()
            if carry and heat:
                carry(state, heat)
        return (time.process_time() - began) / STEPS * 1e6

    return run


@contextlib.contextmanager
def _epanet_round(tables: dict[str, Any]) -> Iterator[Callable[[], float]]:
    model = epanet(tables, TOTAL_LPS, PATTERN.tolist())
    clock = model.options.time
    clock.duration, clock.hydraulic_timestep, clock.pattern_timestep = STEPS, 1, 1
    toolkit = ENepanet()

    def run() -> float:
        toolkit.ENinitH(0)
        began = time.process_time()
        for _ in range(STEPS):
            toolkit.ENrunH()
            assert toolkit.ENnextH() == 1
        return (time.process_time() - began) / STEPS * 1e6

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        wntr.network.write_inpfile(model, "net.inp")
        toolkit.ENopen("net.inp", "net.rpt", "net.bin")
        try:
            toolkit.ENopenH()
            yield run
        finally:
            toolkit.ENclose()


def measures() -> Iterator[Measure]:
    for kind in ("tree", "looped"):
        towns = [town(nodes, nodes // 12 if kind == "looped" else 0, pumped=True) for nodes in SIZES]
        with _epanet_round(towns[0]) as small, _epanet_round(towns[1]) as large:
            times = best_of(9, our_round(ours(towns[0])), small, our_round(ours(towns[1])), large)
        for nodes, our_us, their_us in zip(SIZES, times[::2], times[1::2], strict=True):
            yield Measure(f"Hydraulic step / EPANET's, {nodes} nodes, {kind}", our_us, their_us, "µs", 0.25)
        title = f"{SIZES[1]} nodes / {SIZES[0]}, {kind}"
        yield Measure(f"Hydraulic step, {title}", times[2], times[0], "µs", MOST_GROWTH)
        yield Measure(f"EPANET's step, {title}", times[3], times[1], "µs", None)
