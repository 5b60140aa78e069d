"""A hydraulic and thermal step against pandapipes'. Every demand changes in every step."""

import time
from collections.abc import Callable, Iterator
from typing import Any

from benchmarks.hydraulic_step import PATTERN, SIZES, TOTAL_LPS, our_round
from benchmarks.timing import MOST_GROWTH, Measure, best_of
from host_sim.plant.plant import Plant
from tests.epanet import ours
from tests.pandapipes_net import hot_town, pandapipes_net, solve

_PEER_STEPS = 8


def _pandapipes_round(tables: dict[str, Any]) -> Callable[[], float]:
    net = pandapipes_net(tables, TOTAL_LPS)

    def run() -> float:
        began = time.process_time()
        for share in PATTERN[:_PEER_STEPS]:
            net.sink["scaling"] = share
            solve(net)
        return (time.process_time() - began) / _PEER_STEPS * 1e6

    return run


def measures() -> Iterator[Measure]:
    sides = []
    for nodes in SIZES:
        tables = hot_town(nodes, nodes // 12)
        plant = Plant(ours(tables).network, 0.1, ["n0.temp"], {})
        assert plant.heat
        sides += [our_round(plant), _pandapipes_round(tables)]
    times = best_of(7, *sides)
    for nodes, our_us, their_us in zip(SIZES, times[::2], times[1::2], strict=True):
        yield Measure(f"Thermal step / pandapipes', {nodes} nodes, looped", our_us, their_us, "µs", 1 / 500)
    title = f"{SIZES[1]} nodes / {SIZES[0]}, looped"
    yield Measure(f"Thermal step, {title}", times[2], times[0], "µs", MOST_GROWTH)
    yield Measure(f"pandapipes' step, {title}", times[3], times[1], "µs", None)
