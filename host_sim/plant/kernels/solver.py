"""Newton's method on heads and flows together, warm-started from the step before.

Each link's flow has bounds: a check valve, an outlet that gives no more than is asked, a store that is
empty. A link is free and obeys its law, or is held at a bound for as long as the heads push it there.
The solution is accepted only when every law, bound and balance has been evaluated and holds.
"""

import math
from typing import Any

from host_sim.jit import kernel
from host_sim.plant.kernels.elimination import eliminate
from host_sim.plant.kernels.governors import govern, governed_loss, refreeze
from host_sim.plant.kernels.laws import law
from host_sim.plant.records import AT_HIGH, AT_LOW, FREE, OUTSIDE, Hydraulics

# A law holds if its flow is right to this share. The floor, in Pa, leaves no ghost flow in a still ring.
LAW_TOLERANCE = 1e-4
LAW_FLOOR = 1e-5
HEAD_TOLERANCE = 0.02  # Pa: the pull that frees a held link
FLOW_TOLERANCE = 1e-12  # m³/s

# A square law is flat at no flow, where a plain Newton step would be absurd.
_LEAST_SLOPE = 10.0
_LONGEST_STEP = 0.02  # m³/s
# A held link stays in the matrix, so that a shut-off part keeps its pressure. It carries no water.
_HELD_CONDUCTANCE = 1e-18
_BOLD_ITERATIONS = 30
_CLEAR_STEP = 1e-14  # under this a link at rest on its bound would flutter
_ROUNDING = 1e-14  # a step lost in the rounding of large changes of head has no direction
_SOLVED = -1


@kernel
def solve(net: Hydraulics, step_s: float) -> tuple[int, int]:
    """The iterations that it took, and -1. If it fails, the link that is furthest from its law.

    Bold iterations change every link's state at once. That is quick, and can go round in circles. The
    careful ones then start again from no flow, which is within every bound, and only ever go downhill
    on the network's content (the integral of the laws), which is convex. A governor's law depends on a
    head as well, so they hold that head still, and move it only once all else is solved.
    """
    for node in net.nodes:
        node["anchor"] = node["head"]
    for link in net.links:
        if link["state"] == AT_HIGH or link["flow"] > link["high"]:
            link["state"], link["flow"] = AT_HIGH, link["high"]
        if link["state"] == AT_LOW or link["flow"] < link["low"]:
            link["state"], link["flow"] = AT_LOW, link["low"]
    troubled, caught = 0, False
    most = 500 + 20 * len(net.links) + 1000 * len(net.governors)
    for iteration in range(most):
        bold = iteration < _BOLD_ITERATIONS
        if iteration == _BOLD_ITERATIONS:
            _forget_heads(net)
            govern(net, True, True)
            for link in net.links:
                link["flow"], link["state"] = 0.0, FREE if link["low"] < link["high"] else AT_LOW
        for index, link in enumerate(net.links):
            link["loss"], link["slope"] = law(net, link, link["flow"], step_s)
            if not math.isfinite(link["loss"]):
                return iteration, index
        if len(net.governors):
            govern(net, bold, True)
        troubled = _review(net, bold)
        if caught:
            _forget_heads(net)
        elif troubled == _SOLVED:
            if bold or not refreeze(net):
                return iteration, _SOLVED
            continue
        if bold and len(net.governors):
            govern(net, bold, False)  # the heads may have been forgotten
        _assemble(net)
        eliminate(net)
        caught = _move(net, step_s, bold) and bold
    return most, max(troubled, 0)


@kernel
def _forget_heads(net: Hydraulics) -> None:
    """A wrong guess at the states can give absurd heads, and a part that is then shut off would keep them."""
    for node in net.nodes:
        node["head"] = node["anchor"]


@kernel
def _review(net: Hydraulics, bold: bool) -> int:
    """Frees the links that the heads no longer hold, and returns a link that is not right yet."""
    nodes = net.nodes
    for node in nodes:
        node["imbalance"] = 0.0
    lawless = pulled = _SOLVED
    worst = 0.0
    for index, link in enumerate(net.links):
        start, end = nodes[link["start"]], nodes[link["end"]]
        start["imbalance"] -= link["flow"]
        end["imbalance"] += link["flow"]
        push = start["head"] - end["head"] - link["loss"]
        if link["state"] == FREE:
            error = abs(push) - LAW_TOLERANCE * link["slope"] * abs(link["flow"]) - LAW_FLOOR
            if not error <= worst:
                lawless, worst = index, error
        elif _is_pulled(link, push):
            pulled = index
    if pulled != _SOLVED and (bold or lawless == _SOLVED):
        for link in net.links:
            if _is_pulled(link, nodes[link["start"]]["head"] - nodes[link["end"]]["head"] - link["loss"]):
                link["state"] = FREE
        if bold:
            _forget_heads(net)
        return pulled
    if lawless != _SOLVED:
        return lawless
    for number in range(1, len(nodes)):
        if not abs(nodes[number]["imbalance"]) <= FLOW_TOLERANCE:
            for index, link in enumerate(net.links):
                if link["start"] == number or link["end"] == number:
                    return index
    return _SOLVED


@kernel
def _is_pulled(link: Any, push: float) -> bool:
    inwards = push if link["state"] == AT_LOW else -push
    return bool(link["state"] != FREE and link["low"] < link["high"] and inwards > HEAD_TOLERANCE)


@kernel
def _assemble(net: Hydraulics) -> None:
    nodes = net.nodes
    for node in nodes:
        node["residual"] = node["imbalance"]
        node["grounding"] = 0.0
    for entry in net.entries:
        entry["outward"] = entry["inward"] = 0.0
    for link in net.links:
        start, end = nodes[link["start"]], nodes[link["end"]]
        conductance = _HELD_CONDUCTANCE
        if link["state"] == FREE:
            push = start["head"] - end["head"] - link["loss"]
            conductance = 1.0 / max(link["slope"], _LEAST_SLOPE, abs(push) / _LONGEST_STEP)
            link["step"] = conductance * push
            start["residual"] -= link["step"]
            end["residual"] += link["step"]
        link["conductance"] = conductance
        if link["start"] == OUTSIDE:
            end["grounding"] += conductance
        elif link["end"] == OUTSIDE:
            start["grounding"] += conductance
        else:
            by_start, by_end = conductance, conductance
            if link["governor"] and link["state"] == FREE:
                by_start, by_end = by_start * (1.0 - link["deaf_start"]), by_end * (1.0 - link["deaf_end"])
            entry = net.entries[link["entry"]]
            entry["outward"] += by_end if link["reversed"] else by_start
            entry["inward"] += by_start if link["reversed"] else by_end


@kernel
def _move(net: Hydraulics, step_s: float, bold: bool) -> bool:
    """Takes the step. True if a link was caught by a bound."""
    nodes = net.nodes
    caught = False
    for node in nodes:
        node["head"] += node["change"]
    for link in net.links:
        if link["state"] == FREE:
            before, after = nodes[link["start"]]["change"], nodes[link["end"]]["change"]
            if link["governor"]:
                before, after = before * (1.0 - link["deaf_start"]), after * (1.0 - link["deaf_end"])
            step = link["step"] + link["conductance"] * (before - after)
            rounding = _ROUNDING * link["conductance"] * (abs(before) + abs(after))
            link["step"] = step if abs(step) > rounding else 0.0
    reach = 1.0
    if not bold:
        reach = _careful_reach(net, step_s)
        for node in nodes:
            node["head"] -= node["change"] * (1.0 - reach)
    for link in net.links:
        if link["state"] == FREE:
            aim = link["flow"] + link["step"]
            link["flow"] += link["step"] * reach
            if aim > link["high"] + _CLEAR_STEP and link["flow"] >= link["high"] - _CLEAR_STEP:
                link["state"], link["flow"] = AT_HIGH, link["high"]
            elif aim < link["low"] - _CLEAR_STEP and link["flow"] <= link["low"] + _CLEAR_STEP:
                link["state"], link["flow"] = AT_LOW, link["low"]
            link["flow"] = min(max(link["flow"], link["low"]), link["high"])
            caught |= link["state"] != FREE
    return caught


@kernel
def _careful_reach(net: Hydraulics, step_s: float) -> float:
    """The share of the step that passes no bound, and does not climb far up the other side of the valley."""
    reach, fall = 1.0, 0.0
    for link in net.links:
        step = link["step"]
        if link["state"] == FREE and abs(step) > _CLEAR_STEP:
            room = (link["high"] if step > 0.0 else link["low"]) - link["flow"]
            if abs(step) > abs(room) + _CLEAR_STEP:
                reach = min(reach, room / step)
            fall += step * step / link["conductance"]
    for _ in range(60):
        climb = 0.0
        for link in net.links:
            step = link["step"]
            if link["state"] == FREE and abs(step) > _CLEAR_STEP:
                flow = link["flow"] + step * reach
                loss = law(net, link, flow, step_s)[0]
                if link["governor"]:
                    loss = max(loss, governed_loss(net.governors[link["governor"] - 1], flow)[0])
                climb += (loss - net.nodes[link["start"]]["head"] + net.nodes[link["end"]]["head"]) * step
        if climb <= 0.5 * fall:
            break
        reach /= 2.0
    return reach
