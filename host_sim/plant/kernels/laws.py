"""The head that a link loses at a flow, and its slope. Every law rises with the flow."""

import math
from typing import Any

from host_sim.jit import inlined, kernel
from host_sim.plant.records import AT_LOW, FREE, PIPE, PUMP, VESSEL, Hydraulics, Records
from host_sim.plant.water import ATMOSPHERE

HEAD_TOLERANCE = 0.02  # Pa: the pull that frees a held link

_LAMINAR_UNTIL = 2000.0
_TURBULENT_FROM = 4000.0
_NEARLY_THE_SAME = 1e-4  # over this much of the flow, friction is straight to 1 part in 10^8


@kernel
def _swamee_jain(reynolds: float, roughness: float) -> tuple[float, float]:
    viscous = 5.74 * reynolds**-0.9
    inner = roughness / 3.7 + viscous
    logarithm = math.log(inner)
    value = 0.25 * (math.log(10.0) * reynolds / logarithm) ** 2
    return value, value / reynolds * (2.0 + 1.8 * viscous / (inner * logarithm))


@kernel
def friction(reynolds: float, roughness: float) -> tuple[float, float]:
    """f Re² and its slope, for Darcy-Weisbach. `roughness` is relative.

    f = 64 / Re when laminar, and 0.25 / log10(roughness / 3.7 + 5.74 / Re^0.9)² when turbulent. Between
    them a cubic meets the value and the slope of each.
    """
    if reynolds <= _LAMINAR_UNTIL:
        return 64.0 * reynolds, 64.0
    if reynolds >= _TURBULENT_FROM:
        return _swamee_jain(reynolds, roughness)
    width = _TURBULENT_FROM - _LAMINAR_UNTIL
    end, end_slope = _swamee_jain(_TURBULENT_FROM, roughness)
    secant = (end - 64.0 * _LAMINAR_UNTIL) / width
    square = 3.0 * secant - 128.0 - end_slope
    cube = 64.0 + end_slope - 2.0 * secant
    x = (reynolds - _LAMINAR_UNTIL) / width
    return 64.0 * reynolds + width * x * x * (square + cube * x), 64.0 + x * (2.0 * square + 3.0 * cube * x)


@kernel
def curve_piece(pump: Any, curves: Records, flow: float) -> Any:
    index = pump["first"]
    while index < pump["last"] - 1 and flow * flow > curves[index]["until_square"] * pump["speed"] ** 2:
        index += 1
    return curves[index]


@inlined
def pipe_loss(link: Any, flow: float) -> tuple[float, float]:
    moved = flow - link["known_flow"]
    if link["known_slope"] == 0.0 or abs(moved) > _NEARLY_THE_SAME * abs(flow) + 1e-12:
        value, slope = friction(abs(flow) * link["reynolds"], link["roughness"])
        link["known_flow"] = flow
        link["known_loss"] = math.copysign(value * link["friction"], flow)
        link["known_slope"] = slope * link["friction"] * link["reynolds"]
        moved = 0.0
    return link["known_loss"] + link["known_slope"] * moved, link["known_slope"]


@kernel
def machine_loss(net: Hydraulics, link: Any, flow: float, step_s: float) -> tuple[float, float]:
    """A pump gives shutoff n² - droop Q² on each piece of its curve. A vessel's air keeps P V constant."""
    if link["kind"] == PUMP:
        pump = net.pumps[link["part"]]
        piece = curve_piece(pump, net.curves, flow)
        return piece["droop"] * flow * flow - piece["shutoff"] * pump["speed"] ** 2, 2.0 * piece[
            "droop"
        ] * flow
    store = net.stores[link["part"]]
    air = store["capacity"] - store["volume"] - flow * step_s
    absolute = (store["air_pressure"] + ATMOSPHERE) * store["capacity"] / air
    return absolute - ATMOSPHERE, absolute * step_s / air


@inlined
def law(net: Hydraulics, link: Any, flow: float, step_s: float) -> tuple[float, float]:
    loss = slope = 0.0
    if link["kind"] == PIPE:
        loss, slope = pipe_loss(link, flow)
    elif link["kind"] == PUMP or link["kind"] == VESSEL:
        loss, slope = machine_loss(net, link, flow, step_s)
    drag = link["square"] * abs(flow)
    return loss + link["offset"] + (link["linear"] + drag) * flow, slope + link["linear"] + 2.0 * drag


@inlined
def is_pulled(link: Any, push: float) -> bool:
    """`push` is the head across it, less its loss."""
    inwards = push if link["state"] == AT_LOW else -push
    return bool(link["state"] != FREE and link["low"] < link["high"] and inwards > HEAD_TOLERANCE)
