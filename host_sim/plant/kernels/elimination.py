"""The linear system of a Newton step: from each node's residual to its change of head."""

from host_sim.jit import kernel
from host_sim.plant.records import Hydraulics, Region


@kernel
def eliminate(net: Hydraulics, region: Region) -> None:
    """Gaussian elimination as the star-mesh transform. Conductances are only ever added, so that ones
    which differ by many orders of magnitude lose nothing to cancellation. A governed link conducts
    differently from its two ends, so an entry has a weight for each."""
    nodes, entries = net.nodes, net.entries
    for pivot in region.pivots:
        node = nodes[pivot["node"]]
        total = node["grounding"]
        for index in range(pivot["first"], pivot["last"]):
            total += entries[index]["outward"]
        inverse = 1.0 / total
        node["diagonal"] = inverse
        for index in range(pivot["first"], pivot["last"]):
            other = nodes[entries[index]["node"]]
            other["grounding"] += entries[index]["inward"] * inverse * node["grounding"]
            other["residual"] += entries[index]["outward"] * inverse * node["residual"]
        for index in range(pivot["first_fill"], pivot["last_fill"]):
            fill = net.fills[index]
            one, another, target = entries[fill["one"]], entries[fill["other"]], entries[fill["target"]]
            target["outward"] += one["inward"] * another["outward"] * inverse
            target["inward"] += one["outward"] * another["inward"] * inverse
    for place in range(len(region.pivots) - 1, -1, -1):
        pivot = region.pivots[place]
        node = nodes[pivot["node"]]
        total = node["residual"]
        for index in range(pivot["first"], pivot["last"]):
            total += entries[index]["inward"] * nodes[entries[index]["node"]]["change"]
        node["change"] = total * node["diagonal"]
