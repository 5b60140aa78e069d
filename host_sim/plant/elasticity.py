"""Gives water that is shut in the elasticity which decides its pressure.

Elsewhere water is rigid, and that is exact enough. Behind a reducing valve a spoonful more or less is a bar,
so creep, hunting and expansion all depend on how much the pipework gives.
"""

from host_sim.plant import records
from host_sim.plant.network import Network
from host_sim.plant.water import WEIGHT

# The share of its volume that a part gains for each bar. Water itself gives 0.0046 %.
PIPE_GIVE = 1e-3  # with the hoses and the trapped air that hang on it
STORE_GIVE = 1e-4  # with its steel shell
_FITTINGS = 1e-3  # m³ that even the smallest section holds
_STRONGEST = 1e9  # Pa: nothing bursts by itself


def add_elasticity(network: Network) -> None:
    """To each section that has a relief valve, or a reducing valve's outlet, or is heated behind one."""
    outlets = [int(network.links[valve.link]["end"]) for valve in network.reducers.values()]
    seeds = outlets + [network.node_of(link) for link in network.reliefs.values()]
    if not seeds:
        return
    sections, behind = network.sections(), network.reachable(outlets)
    holders: dict[int, list[records.Row]] = {}
    for link, carrier in network.thermal.carriers.items():
        if carrier["kind"] in (records.PLUG, records.STIRRED):
            node = int(network.links[link]["end"])
            holders.setdefault(id(sections[node]), []).append(carrier)
            seeds += [node] * (carrier["kind"] == records.STIRRED and node in behind)
    for section, node in {id(sections[node]): node for node in reversed(seeds)}.items():
        _add_store(network, node, holders.get(section, []))


def _add_store(network: Network, node: int, carriers: list[records.Row]) -> None:
    """Its law is that of a thin standpipe: the pressure is in proportion to what has been pressed in."""
    give = _FITTINGS * PIPE_GIVE
    for carrier in carriers:
        share = PIPE_GIVE if carrier["kind"] == records.PLUG else STORE_GIVE
        give += carrier["cell_volume"] * carrier["count"] * share
        carrier["section"] = len(network.stores) + 1
    name = f"{network.nodes[node].name}.(elasticity)"
    link = network.store(name, node, area=give / 1e5 * WEIGHT, capacity=give / 1e5 * _STRONGEST)
    network.thermal.carriers[link]["section"] = len(network.stores)
    network.elastic.append(name)
