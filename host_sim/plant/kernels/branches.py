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
    """Adds up what is `drawn` at each node, and lists the live links. That stands until an outlet changes.

    False if an outlet is starved, or a branch is blocked.
    """
    nodes, links, tally = net.nodes, net.links, net.tally[0]
    for node in nodes:
        node["drawn"] = 0.0
    count = len(net.core.links)
    for place in range(count):
        net.live[place] = net.core.links[place]
    for index in net.taps:
        tap = links[index]
        hold_to_bounds(tap)
        if tap["state"] == FREE:
            return False
        if tap["low"] != tap["high"]:
            nodes[tap["start"]]["drawn"] += tap["flow"]
            net.live[count] = index
            count += 1
    tally["taps_until"] = count
    for branch in net.branches:
        link, drawn = links[branch["link"]], nodes[branch["tip"]]["drawn"]
        flow = branch["outwards"] * drawn
        if (
            link["state"] != FREE
            or not link["low"] <= flow <= link["high"]
            or not math.isfinite(link["offset"])
        ):
            return False
        link["flow"], branch["drop"] = flow, branch["outwards"] * link["offset"]
        if drawn != 0.0:
            nodes[branch["root"]]["drawn"] += drawn
            net.live[count] = branch["link"]
            count += 1
    tally["until"], tally["gathered"] = count, True
    return True


@kernel
def spread_heads(net: Hydraulics, step_s: float) -> bool:
    """False if an outlet turns out not to be held after all, or a law gives no number."""
    nodes, links, tally = net.nodes, net.links, net.tally[0]
    for place in range(tally["taps_until"], tally["until"]):
        link = links[net.live[place]]
        branch = net.branches[link["entry"]]
        branch["drop"] = branch["outwards"] * law(net, link, link["flow"], step_s)[0]
        if not math.isfinite(branch["drop"]):
            return False
    for place in range(len(net.branches) - 1, -1, -1):
        branch = net.branches[place]
        nodes[branch["tip"]]["head"] = nodes[branch["root"]]["head"] - branch["drop"]
    for place in range(len(net.core.links), tally["taps_until"]):
        tap = links[net.live[place]]
        push = nodes[tap["start"]]["head"] - law(net, tap, tap["flow"], step_s)[0]
        if is_pulled(tap, push) or not math.isfinite(push):
            return False
    return True
