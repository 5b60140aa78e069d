"""One step of heat and water age, along the flows that the hydraulic step has found.

Nodes hold no water, and mix what reaches them. A link that holds more than one step's flow knows its outflow
before its inflow, which is what opens a closed loop. Shorter links are taken in the order of the flow.
"""

from typing import Any

from host_sim.jit import inlined, kernel
from host_sim.plant import records
from host_sim.plant.kernels.carriers import peek, push_plug, push_stirred, relax_pipe
from host_sim.plant.kernels.expansion import swell
from host_sim.plant.kernels.exposure import expose
from host_sim.plant.kernels.heating import couple, run_heaters, run_thermostats
from host_sim.plant.records import BOUNDARY, OUTDOORS, OUTSIDE, PLUG, STIRRED, HeatState, PlantState
from host_sim.plant.water import HEAT_CAPACITY

_STILL = 1e-10  # m³/s
_RELAX_EVERY_S = 1.0
_RELAX_STILL_EVERY_S = 5.0
_RELAX_EVERY_CELLS = 2.0
_QUEUED = -1


@kernel
def transport(plant: PlantState, heat: HeatState) -> None:
    clock = plant.clock[0]
    step_s = clock["step_s"]
    heat.cells[OUTDOORS]["temperature"] = heat.weather[min(clock["step"], len(heat.weather)) - 1]
    everywhere = (clock["seconds"] - 0.5 * step_s) % _RELAX_STILL_EVERY_S < step_s
    _relax_still(plant, heat, everywhere)
    _mix_in_order(plant, heat, _send_ahead(plant, heat), everywhere)
    heat.ledger[0]["elapsed_s"] += step_s
    couple(heat, step_s)
    run_heaters(heat, plant.signals, step_s)
    run_thermostats(plant, heat)
    if len(heat.exposures):
        expose(plant, heat)
    if heat.ledger[0]["sections"]:
        swell(plant, heat)


@inlined
def _arrive(mixer: Any, volume: float, temperature: float, birth: float) -> None:
    mixer["volume"] += volume
    mixer["heat"] += volume * temperature
    mixer["births"] += volume * birth


@inlined
def _relax(plant: PlantState, heat: HeatState, index: int, every_s: float) -> None:
    carrier = heat.carriers[index]
    if carrier["kind"] == PLUG and (
        heat.ledger[0]["elapsed_s"] - carrier["relaxed_at"] > every_s - 1e-6
        or carrier["pending_cells"] >= _RELAX_EVERY_CELLS
    ):
        tape_w = carrier["tape_power"] * plant.signals[carrier["tape"]]
        relax_pipe(heat, carrier, plant.hydraulics.links[index], tape_w)


@kernel
def _relax_still(plant: PlantState, heat: HeatState, everywhere: bool) -> None:
    """Stops what moved in the step before. Still pipes all have their turn in the same step."""
    for place in range(heat.ledger[0]["moving"]):
        heat.carriers[heat.moving[place]]["moved"] = 0.0
        _relax(plant, heat, heat.moving[place], _RELAX_STILL_EVERY_S)
    if everywhere:
        for index in range(len(heat.carriers)):
            if abs(plant.hydraulics.links[index]["flow"]) <= _STILL:
                _relax(plant, heat, index, plant.clock[0]["step_s"])


@kernel
def _send_ahead(plant: PlantState, heat: HeatState) -> int:
    """Lists what moves, and hands on the outflows that are known. Returns how many nodes wait for others."""
    clock, net, ledger = plant.clock[0], plant.hydraulics, heat.ledger[0]
    moving = waiting = 0
    for place in range(net.tally[0]["until"]):
        index = net.live[place]
        link = net.links[index]
        if abs(link["flow"]) <= _STILL or index >= len(heat.carriers):
            continue
        _relax(plant, heat, index, _RELAX_EVERY_S)
        heat.moving[moving] = index
        moving += 1
        carrier = heat.carriers[index]
        carrier["moved"] = link["flow"] * clock["step_s"]
        volume = abs(carrier["moved"])
        target = link["end"] if link["flow"] > 0.0 else link["start"]
        if target == OUTSIDE:
            continue
        kind, mixer = carrier["kind"], heat.mixers[target]
        held = carrier["cell_volume"] * (carrier["count"] if kind == PLUG else 1)
        carrier["early"] = volume < 0.999 * held
        if kind == BOUNDARY:
            birth = carrier["birth"] if carrier["count"] else clock["seconds"]
            _arrive(mixer, volume, carrier["temperature"], birth)
            ledger["carried_in"] += volume * carrier["temperature"] * HEAT_CAPACITY
        elif carrier["early"]:
            temperature, birth = peek(heat, carrier)
            _arrive(mixer, volume, temperature, birth)
        else:
            waiting += mixer["waiting"] == 0
            mixer["waiting"] += 1
    ledger["moving"] = moving
    return waiting


@inlined
def _queue_ready(plant: PlantState, heat: HeatState, everywhere: bool) -> int:
    """Queues the nodes that have all their inflow, and returns how many.

    A still node follows the still pipes beside it, so it has its turn with them, unless it is felt.
    """
    queued = 0
    if everywhere:
        for node in range(1, len(heat.mixers)):
            queued = _queue(heat, node, queued)
        return queued
    for place in range(heat.ledger[0]["moving"]):
        link = plant.hydraulics.links[heat.moving[place]]
        queued = _queue(heat, link["end"] if link["flow"] > 0.0 else link["start"], queued)
    for node in heat.felt:
        queued = _queue(heat, node, queued)
    return queued


@inlined
def _queue(heat: HeatState, node: int, queued: int) -> int:
    if node == OUTSIDE or heat.mixers[node]["waiting"]:
        return queued
    heat.mixers[node]["waiting"] = _QUEUED
    heat.queue[queued] = node
    return queued + 1


@kernel
def _mix_in_order(plant: PlantState, heat: HeatState, waiting: int, everywhere: bool) -> None:
    mixers, queue, links = heat.mixers, heat.queue, plant.hydraulics.links
    queued = _queue_ready(plant, heat, everywhere)
    for place in range(queued + waiting):
        if place == queued:
            # A loop that holds less than one step's flow. Any of its nodes may go first.
            queue[queued] = 1
            while mixers[queue[queued]]["waiting"] <= 0:
                queue[queued] += 1
            queued += 1
        mixer = mixers[queue[place]]
        still = mixer["volume"] == 0.0 and mixer["waiting"] <= 0
        mixer["waiting"] = _QUEUED
        _mix(heat, mixer)
        if still:
            continue
        for entry in range(mixer["first"], mixer["last"]):
            index, forward = heat.adjoining[entry] >> 1, not heat.adjoining[entry] & 1
            carrier, link = heat.carriers[index], links[index]
            if (carrier["moved"] if forward else -carrier["moved"]) <= 0.0:
                continue
            temperature, birth = _carry(plant, heat, carrier, mixer)
            target = link["end"] if forward else link["start"]
            if target != OUTSIDE and not carrier["early"] and mixers[target]["waiting"] > 0:
                _arrive(mixers[target], abs(carrier["moved"]), temperature, birth)
                mixers[target]["waiting"] -= 1
                if mixers[target]["waiting"] == 0:
                    queue[queued] = target
                    queued += 1
    for place in range(queued):
        mixer = mixers[queue[place]]
        mixer["volume"] = mixer["heat"] = mixer["births"] = 0.0
        mixer["waiting"] = 0
    for index in range(len(heat.carriers), len(links)):  # holes
        lost = links[index]["flow"] * plant.clock[0]["step_s"] * mixers[links[index]["start"]]["temperature"]
        heat.ledger[0]["carried_out"] += lost * HEAT_CAPACITY


@inlined
def _mix(heat: HeatState, mixer: Any) -> None:
    """Where nothing flows, a node is like the water that stands beside it."""
    if mixer["volume"] == 0.0:
        for entry in range(mixer["first"], mixer["last"]):
            carrier, at_end = heat.carriers[heat.adjoining[entry] >> 1], heat.adjoining[entry] & 1
            if carrier["kind"] == PLUG:
                parcel = heat.parcels[carrier["first"] + (carrier["count"] if at_end else 0)]
                _arrive(mixer, 1.0, parcel["temperature"], parcel["birth"])
            elif carrier["kind"] == STIRRED:
                cell = heat.cells[carrier["first"] + (carrier["count"] - 1 if at_end else 0)]
                _arrive(mixer, 1e-6, cell["temperature"], cell["birth"])
    if mixer["volume"] > 0.0:
        mixer["temperature"] = mixer["heat"] / mixer["volume"]
        mixer["birth"] = mixer["births"] / mixer["volume"]


@inlined
def _carry(plant: PlantState, heat: HeatState, carrier: Any, mixer: Any) -> tuple[float, float]:
    temperature, birth = mixer["temperature"], mixer["birth"]
    if carrier["kind"] == PLUG:
        return push_plug(heat.parcels, carrier, temperature, birth)
    if carrier["kind"] == STIRRED:
        return push_stirred(heat.cells, carrier, temperature, birth)
    if carrier["kind"] == BOUNDARY:
        volume = abs(carrier["moved"])
        heat.ledger[0]["carried_out"] += volume * temperature * HEAT_CAPACITY
        if carrier["count"]:  # a vessel, which gives its water back
            share = volume / max(plant.hydraulics.stores[carrier["first"]]["volume"], volume)
            carrier["temperature"] += (temperature - carrier["temperature"]) * share
            carrier["birth"] += (birth - carrier["birth"]) * share
    return temperature, birth


@kernel
def measure_heat(plant: PlantState, heat: HeatState) -> None:
    previous = -1
    for term in heat.terms:
        source, index, value = term["source"], term["index"], 1.0
        if source == records.NODE_TEMPERATURE:
            value = heat.mixers[index]["temperature"]
        elif source == records.NODE_AGE:
            value = plant.clock[0]["seconds"] - heat.mixers[index]["birth"]
        elif source == records.CELL_TEMPERATURE:
            value = heat.cells[index]["temperature"]
        elif source == records.COUPLING_HEAT:
            value = heat.couplings[index]["heat"]
        elif source == records.HEATER_POWER:
            value = heat.heaters[index]["power"]
        if term["signal"] != previous:
            previous = term["signal"]
            plant.signals[previous] = 0.0
        plant.signals[previous] += term["gain"] * value
