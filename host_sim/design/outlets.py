"""What each outlet of a network is, and what it draws by design."""

import math
from dataclasses import dataclass

from host_sim.design.graph import Graph
from host_sim.design.loading import FIXTURES, FLAT
from host_sim.plant.parts.bathroom import Bathroom
from host_sim.plant.parts.flushing import FlushingStation, Tap
from host_sim.plant.parts.pipework import Outlet
from host_sim.plant.parts.risers import Risers
from host_sim.plant.records import Row
from host_sim.site.design_facts import Facts

_ROOM = ("basin", "wc", "shower")
_FITTED = {"flats": FLAT, "hotel": _ROOM, "hospital": _ROOM, "office": ("basin", "wc", "sink")}
_PEOPLE_AT_A_FIXTURE = 8
_SMALLEST = min(FIXTURES.values()) / 1000


@dataclass(frozen=True)
class Draw:
    """An outlet. Flows are in m³/s."""

    name: str
    link: int
    node: int
    needed: float
    total: float  # of its fixtures
    largest: float
    smallest: float
    use: str | None
    building: str | None
    continuous: bool  # it draws in full beside the others
    guessed: bool  # nothing gives its flow
    in_use: bool


def outlets_of(graph: Graph, facts: Facts, shared_flow: float | None = None) -> list[Draw]:
    """`shared_flow` is a steady demand, for the plain outlets that have no flow of their own."""
    network = graph.network
    occupied = {n for each in network.occupancies if each.people for n in each.outlets}
    solenoids = set(network.solenoids.values())
    shares = sum(outlet.get("share", 0) for outlet in network.outlets)
    draws = []
    for n, outlet in enumerate(network.outlets):
        link = int(outlet["link"])
        name, part = graph.names[link], graph.part(link)
        plain = isinstance(part, Outlet)
        drains = n in solenoids and not isinstance(part, Tap)
        flows = _fixture_flows(graph, outlet)
        continuous = isinstance(part, Outlet) and not part.every and bool(flows or shared_flow)
        if continuous and not flows:
            flows = [(shared_flow or 0) * outlet["share"] / shares]
        stated = facts.at(name, "fixtures")
        guessed = not stated and not any(flows)
        flows = flows if any(flows) else [min(stated, FIXTURES["shower"] / 1000) if stated else _SMALLEST]
        total = stated or sum(flows)
        pattern = getattr(part, "pattern", None) if "pattern" in part.model_fields_set else None
        draws.append(
            Draw(
                name=name,
                link=link,
                node=graph.ends[link][0],
                needed=outlet["needed"],
                total=total,
                largest=min(max(flows), total),
                smallest=min(min(flows), total),
                use=facts.at(name, "use") or (None if plain else "drain" if drains else _use_of(name)),
                building=facts.at(name, "building") or facts.site.building or pattern,
                continuous=continuous and not stated,
                guessed=guessed,
                in_use=n in occupied
                or (not drains and bool(outlet.get("steady") or (plain and outlet["share"]))),
            )
        )
    return draws


def _use_of(name: str) -> str:
    return "wc" if name.endswith(".wc") else "tap"


def _fixture_flows(graph: Graph, outlet: Row) -> list[float]:
    link = int(outlet["link"])
    name, part = graph.names[link], graph.part(link)
    if outlet.get("steady"):
        return [outlet["steady"]]
    if isinstance(part, Bathroom):
        return [FIXTURES[name.rpartition(".")[2]] / 1000]
    if not hasattr(part, "pattern"):
        return []
    fitted = ("basin", "wc") if isinstance(part, FlushingStation) else _FITTED[part.pattern]
    hot = isinstance(part, Risers) or getattr(part, "water", "") == "hot" or name.endswith(".hot.washroom")
    people = getattr(part, "people", None) or getattr(part, "people_per_unit", 0)
    copies = max(math.ceil(people / _PEOPLE_AT_A_FIXTURE), 1)
    return [FIXTURES[fixture] / 1000 for fixture in fitted if not (hot and fixture == "wc")] * copies
