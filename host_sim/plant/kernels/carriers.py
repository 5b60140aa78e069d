"""How one link carries heat and age.

A pipe of n cells holds n + 1 parcels, which move with the water: the one at its start is `fill` of a cell,
and the one at its end the rest. So a front is never smeared over more than one cell. The wall stands still.
"""

import math
from typing import Any

from host_sim.jit import inlined, kernel
from host_sim.plant.records import PLUG, HeatState, Records
from host_sim.plant.water import CONDUCTIVITY, HEAT_CAPACITY

_LAMINAR_NUSSELT = 4.0
_TURBULENT_FACTOR = 0.023 * 1.7  # Dittus-Boelter, with Pr^0.4 of warm water


@inlined
def peek(heat: HeatState, carrier: Any) -> tuple[float, float]:
    """The temperature and birth of what is about to leave, where that is all inside already."""
    forward = carrier["moved"] > 0.0
    if carrier["kind"] != PLUG:
        cell = heat.cells[carrier["first"] + (carrier["count"] - 1 if forward else 0)]
        return cell["temperature"], cell["birth"]
    cells = abs(carrier["moved"]) / carrier["cell_volume"]
    index = carrier["first"] + (carrier["count"] if forward else 0)
    left, room = cells, 1.0 - carrier["fill"] if forward else carrier["fill"]
    temperature = birth = 0.0
    while left > 0.0:
        part = min(left, room)
        temperature += part * heat.parcels[index]["temperature"]
        birth += part * heat.parcels[index]["birth"]
        left, room, index = left - part, 1.0, index + (-1 if forward else 1)
    return temperature / cells, birth / cells


@kernel
def push_plug(parcels: Records, carrier: Any, temperature: float, birth: float) -> tuple[float, float]:
    """Takes this step's water in, and gives the mean of what it pushes out."""
    forward = carrier["moved"] > 0.0
    inlet, outlet, step = carrier["first"], carrier["first"] + carrier["count"], 1
    fill = carrier["fill"]
    if not forward:
        inlet, outlet, step, fill = outlet, inlet, -1, 1.0 - fill
    cells = abs(carrier["moved"]) / carrier["cell_volume"]
    left = min(cells, carrier["count"] + 1.0)
    heat_out, births_out = (cells - left) * temperature, (cells - left) * birth
    carrier["pending_cells"] += cells
    entering, leaving = parcels[inlet], parcels[outlet]
    while left > 0.0:
        if fill >= 1.0 - 1e-12:
            for index in range(outlet, inlet, -step):
                parcels[index]["temperature"] = parcels[index - step]["temperature"]
                parcels[index]["birth"] = parcels[index - step]["birth"]
            fill = 0.0
        part = min(left, 1.0 - fill)
        heat_out += part * leaving["temperature"]
        births_out += part * leaving["birth"]
        fill += part
        entering["temperature"] += (temperature - entering["temperature"]) * part / fill
        entering["birth"] += (birth - entering["birth"]) * part / fill
        left -= part
    carrier["fill"] = fill if forward else 1.0 - fill
    return heat_out / cells, births_out / cells


@kernel
def push_stirred(cells: Records, carrier: Any, temperature: float, birth: float) -> tuple[float, float]:
    """The same for mixed cells in a row, in steps that move at most one cell's water."""
    inlet, outlet, step = carrier["first"], carrier["first"] + carrier["count"] - 1, 1
    if carrier["moved"] < 0.0:
        inlet, outlet, step = outlet, inlet, -1
    steps = math.ceil(abs(carrier["moved"]) / carrier["cell_volume"])
    volume = abs(carrier["moved"]) / steps
    heat_out = births_out = 0.0
    for _ in range(steps):
        arriving, born = temperature, birth
        for index in range(inlet, outlet + step, step):
            cell = cells[index]
            own, own_birth = cell["temperature"], cell["birth"]
            cell["temperature"] += (arriving - own) * volume * HEAT_CAPACITY / cell["capacity"]
            cell["birth"] += (born - own_birth) * volume / carrier["cell_volume"]
            arriving, born = own, own_birth
        heat_out += arriving
        births_out += born
    return heat_out / steps, births_out / steps


@kernel
def warm(cell: Any, joules: float) -> None:
    if cell["capacity"] > 0.0:
        cell["temperature"] += joules / cell["capacity"]
    else:
        cell["gained"] += joules


@kernel
def relax_pipe(heat: HeatState, carrier: Any, link: Any, tape_w: float) -> None:
    """For the time that has passed, water and wall draw together and decay towards their surroundings."""
    parcels, first, count, fill = heat.parcels, carrier["first"], carrier["count"], carrier["fill"]
    now = heat.ledger[0]["elapsed_s"]
    seconds = now - carrier["relaxed_at"]
    carrier["relaxed_at"], carrier["pending_cells"] = now, 0.0
    water, wall = carrier["cell_volume"] * HEAT_CAPACITY, carrier["wall_capacity"]
    reynolds = abs(link["flow"]) * link["reynolds"]
    nusselt = _TURBULENT_FACTOR * reynolds**0.8 if reynolds > 2300.0 else _LAMINAR_NUSSELT
    conductance = 1.0 / (1.0 / (nusselt * CONDUCTIVITY * carrier["film"]) + 1.0 / carrier["wall_conductance"])
    closing = -math.expm1(-conductance * seconds * (water + wall) / (water * wall))
    water_share, wall_share = closing * wall / (water + wall), closing * water / (water + wall)
    for index in range(first, first + count):
        before, after = parcels[index], parcels[index + 1]
        one, other = before["temperature"] - before["wall"], after["temperature"] - before["wall"]
        before["wall"] += wall_share * (fill * one + (1.0 - fill) * other)
        before["temperature"] -= water_share * one * (1.0 if index == first else fill)
        after["temperature"] -= water_share * other * (1.0 if index == first + count - 1 else 1.0 - fill)

    if tape_w > 0.0:
        heat.ledger[0]["traced"] += tape_w * seconds * count
        for index in range(first, first + count + 1):
            parcels[index]["temperature"] += tape_w * seconds / (water + wall)
            parcels[index]["wall"] += tape_w * seconds / (water + wall)

    ambient = heat.cells[carrier["ambient"]]
    around = ambient["temperature"]
    decay = -math.expm1(-carrier["loss"] * seconds / (water + wall))
    water_excess = (fill - 1.0) * (parcels[first]["temperature"] - around)
    water_excess -= fill * (parcels[first + count]["temperature"] - around)
    wall_excess = around - parcels[first + count]["wall"]  # the last parcel has no wall of its own
    for index in range(first, first + count + 1):
        parcel = parcels[index]
        water_excess += parcel["temperature"] - around
        wall_excess += parcel["wall"] - around
        parcel["temperature"] -= decay * (parcel["temperature"] - around)
        parcel["wall"] -= decay * (parcel["wall"] - around)
    warm(ambient, decay * (water * water_excess + wall * wall_excess))
    _thin(carrier, link, around + water_excess / count)


@kernel
def _thin(carrier: Any, link: Any, celsius: float) -> None:
    """Poiseuille's fit of water's viscosity. The pipe's friction follows it in steps of 2 %."""
    celsius = max(celsius, 0.0)
    ratio = 1.78e-6 / (1.0 + 0.0337 * celsius + 0.000221 * celsius * celsius) / carrier["viscosity"]
    if abs(ratio - 1.0) > 0.02:
        carrier["viscosity"] *= ratio
        link["friction"] *= ratio * ratio
        link["reynolds"] /= ratio
        link["known_slope"] = 0.0
