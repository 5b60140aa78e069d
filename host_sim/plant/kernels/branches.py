"""Dead-end branches, which need no iteration while each outlet gives what is asked of it, or nothing.

Their flows are then sums, from the tips inwards, and their heads follow from the core's, outwards.
"""

import math
from typing import Any

from host_sim.jit import inlined, kernel
from host_sim.plant.kernels.laws import is_pulled, law
from host_sim.plant.records import AT_HIGH, AT_LOW, FREE, Hydraulics


@inlined
def hold_to_bounds(link: Any) -> None:
    """They may have moved since the step before."""
    if link["state"] == AT_HIGH or link["flow"] > link["high"]:
        link["state"], link["flow"] = AT_HIGH, link["high"]
    if link["state"] == AT_LOW or link["flow"] < link["low"]:
        link["state"], link["flow"] = AT_LOW, link["low"]


@kernel
def gather_flows(net: Hydraulics) -> bool:
    """Adds up what is `drawn` at each node. False if an outlet is starved, or a branch is blocked."""
    nodes, links = net.nodes, net.links
    for index in net.taps:
        tap = links[index]
        hold_to_bounds(tap)
        if tap["state"] == FREE:
            return False
        if tap["flow"] != 0.0:
            nodes[tap["start"]]["drawn"] += tap["flow"]
    for branch in net.branches:
        link, drawn = links[branch["link"]], nodes[branch["tip"]]["drawn"]
        flow = branch["outwards"] * drawn
        if link["state"] != FREE or not link["low"] <= flow <= link["high"]:
            return False
        link["flow"] = flow
        if drawn != 0.0:
            nodes[branch["root"]]["drawn"] += drawn
    return True


@kernel
def spread_heads(net: Hydraulics, step_s: float) -> bool:
    """False if an outlet turns out not to be held after all, or a law gives no number."""
    nodes, links = net.nodes, net.links
    for place in range(len(net.branches) - 1, -1, -1):
        branch = net.branches[place]
        link = links[branch["link"]]
        loss = law(net, link, link["flow"], step_s)[0]
        if not math.isfinite(loss):
            return False
        nodes[branch["tip"]]["head"] = nodes[branch["root"]]["head"] - branch["outwards"] * loss
    for index in net.taps:
        tap = links[index]
        if tap["low"] != tap["high"]:
            push = nodes[tap["start"]]["head"] - law(net, tap, tap["flow"], step_s)[0]
            if is_pulled(tap, push) or not math.isfinite(push):
                return False
    return True
