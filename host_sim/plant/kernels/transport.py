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
_MIXED = -1


@kernel
def transport(plant: PlantState, heat: HeatState) -> None:
    clock = plant.clock[0]
    step_s = clock["step_s"]
    heat.cells[OUTDOORS]["temperature"] = heat.weather[min(clock["step"], len(heat.weather)) - 1]
    _send_ahead(plant, heat)
    _mix_in_order(plant, heat, clock["seconds"] % 1.0 < 1.5 * step_s)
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


@kernel
def _send_ahead(plant: PlantState, heat: HeatState) -> None:
    """Lets each pipe that is due exchange heat with its wall, and hands on the outflows that are known."""
    clock, links = plant.clock[0], plant.hydraulics.links
    step_s = clock["step_s"]
    for mixer in heat.mixers:
        mixer["volume"] = mixer["heat"] = mixer["births"] = 0.0
        mixer["waiting"] = 0
    for index, carrier in enumerate(heat.carriers):
        link = links[index]
        flowing = abs(link["flow"]) > _STILL
        if carrier["kind"] == PLUG:
            every_s = _RELAX_EVERY_S if flowing else _RELAX_STILL_EVERY_S
            if carrier["pending_s"] > every_s - 1e-6 or carrier["pending_cells"] >= _RELAX_EVERY_CELLS:
                relax_pipe(heat, carrier, link, carrier["tape_power"] * plant.signals[carrier["tape"]])
            carrier["pending_s"] += step_s
        if not flowing:
            carrier["moved"] = 0.0
            continue
        carrier["moved"] = link["flow"] * step_s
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
            heat.ledger[0]["carried_in"] += volume * carrier["temperature"] * HEAT_CAPACITY
        elif carrier["early"]:
            temperature, birth = peek(heat, carrier)
            _arrive(mixer, volume, temperature, birth)
        else:
            mixer["waiting"] += 1


@kernel
def _mix_in_order(plant: PlantState, heat: HeatState, still_too: bool) -> None:
    mixers, queue, links = heat.mixers, heat.queue, plant.hydraulics.links
    queued = due = 0
    for node in range(1, len(mixers)):
        if mixers[node]["waiting"]:
            due += 1
        elif still_too or mixers[node]["volume"] != 0.0:
            queue[queued] = node
            queued += 1
    for place in range(queued + due):
        if place == queued:
            # A loop that holds less than one step's flow. Any of its nodes may go first.
            queue[queued] = 1
            while mixers[queue[queued]]["waiting"] <= 0:
                queue[queued] += 1
            queued += 1
        node = queue[place]
        mixer = mixers[node]
        mixer["waiting"] = _MIXED
        _mix(plant, heat, node)
        for entry in range(mixer["first"], mixer["last"]):
            index = heat.adjoining[entry]
            carrier, link = heat.carriers[index], links[index]
            forward = carrier["moved"] > 0.0
            if carrier["moved"] == 0.0 or (link["start"] if forward else link["end"]) != node:
                continue
            temperature, birth = _carry(plant, heat, carrier, mixer)
            target = link["end"] if forward else link["start"]
            if target != OUTSIDE and not carrier["early"] and mixers[target]["waiting"] > 0:
                _arrive(mixers[target], abs(carrier["moved"]), temperature, birth)
                mixers[target]["waiting"] -= 1
                if mixers[target]["waiting"] == 0:
                    queue[queued] = target
                    queued += 1
    for index in range(len(heat.carriers), len(links)):  # holes
        lost = links[index]["flow"] * plant.clock[0]["step_s"] * mixers[links[index]["start"]]["temperature"]
        heat.ledger[0]["carried_out"] += lost * HEAT_CAPACITY


@inlined
def _mix(plant: PlantState, heat: HeatState, node: int) -> None:
    """Where nothing flows, a node is like the water that stands beside it."""
    mixer = heat.mixers[node]
    if mixer["volume"] == 0.0:
        for entry in range(mixer["first"], mixer["last"]):
            index = heat.adjoining[entry]
            carrier, at_end = heat.carriers[index], plant.hydraulics.links[index]["end"] == node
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
