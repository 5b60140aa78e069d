"""Water that is shut in swells as it warms. Flows are of mass, so the surplus is pressed into its section."""

from host_sim.jit import inlined, kernel
from host_sim.plant.records import BOUNDARY, PLUG, HeatState, PlantState

_EVERY_S = 1.0


@inlined
def expelled(celsius: float) -> float:
    """1 - ρ / ρ at 4 °C, by Thiesen's formula."""
    celsius = max(celsius, 0.0)
    return (celsius - 3.9863) ** 2 * (celsius + 288.9414) / (508929.2 * (celsius + 68.12963))


@kernel
def swell(plant: PlantState, heat: HeatState) -> None:
    """Once a second, finds how fast each section swells. That rate holds for the next second."""
    ledger, net = heat.ledger[0], plant.hydraulics
    ledger["unswelled_s"] += plant.clock[0]["step_s"]
    if ledger["unswelled_s"] < _EVERY_S - 1e-6:
        return
    for store in net.stores:
        store["swelling"] = 0.0
    for index, carrier in enumerate(heat.carriers):
        if not carrier["section"]:
            continue
        first, count, cells = carrier["first"], carrier["count"], 0.0
        if carrier["kind"] == BOUNDARY:  # the elasticity is the section's own water, and no dead leg
            mixer = heat.mixers[net.links[index]["start"]]
            carrier["temperature"], carrier["birth"] = mixer["temperature"], mixer["birth"]
        elif carrier["kind"] == PLUG:
            for place in range(count + 1):
                share = carrier["fill"] if place == 0 else 1.0 - carrier["fill"] if place == count else 1.0
                cells += share * expelled(heat.parcels[first + place]["temperature"])
        else:
            for place in range(count):
                cells += expelled(heat.cells[first + place]["temperature"])
        net.stores[carrier["section"] - 1]["swelling"] += cells * carrier["cell_volume"]
    for store in net.stores:
        before, store["swollen"] = store["swollen"], store["swelling"]
        store["swelling"] = (store["swollen"] - before) / ledger["unswelled_s"] if before > 0.0 else 0.0
    ledger["unswelled_s"] = 0.0
