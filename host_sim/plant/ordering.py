"""The order in which the solver eliminates nodes, worked out once for a network."""

import heapq
import itertools

from host_sim.errors import InputError
from host_sim.plant.records import ENTRY, FILL, OUTSIDE, PIVOT, Records, pack

MAX_FILLS = 1_000_000


def plan_elimination(node_count: int, links: Records) -> tuple[Records, Records, Records]:
    """Pivots, entries and fills by least degree, which leaves a tree with no fill. Sets each link's entry."""
    pairs = list(zip(links["start"].tolist(), links["end"].tolist(), strict=True))
    stars = _stars(node_count, [pair for pair in pairs if OUTSIDE not in pair])
    entry_of: dict[tuple[int, int], int] = {}
    entries: list[dict[str, float]] = []
    for node, star in stars:
        for other in star:
            entry_of[node, other] = entry_of[other, node] = len(entries)
            entries.append({"node": other})
    pivots: list[dict[str, float]] = []
    fills: list[dict[str, float]] = []
    turn = {node: place for place, (node, _) in enumerate(stars)} | {OUTSIDE: len(stars)}
    first = 0
    for node, star in stars:
        first_fill = len(fills)
        fills += [
            {"one": entry_of[node, one], "other": entry_of[node, other], "target": entry_of[one, other]}
            for one, other in itertools.combinations(sorted(star, key=turn.__getitem__), 2)
        ]
        last = first + len(star)
        pivots.append(
            {"node": node, "first": first, "last": last, "first_fill": first_fill, "last_fill": len(fills)}
        )
        first = last
    links["entry"] = [entry_of.get(pair, 0) for pair in pairs]
    links["reversed"] = [turn[end] < turn[start] for start, end in pairs]
    return pack(PIVOT, pivots), pack(ENTRY, entries), pack(FILL, fills)


def _stars(node_count: int, pairs: list[tuple[int, int]]) -> list[tuple[int, list[int]]]:
    """Each node in its turn, with the neighbours that it has by then."""
    neighbours: dict[int, set[int]] = {node: set() for node in range(1, node_count)}
    for start, end in pairs:
        neighbours[start].add(end)
        neighbours[end].add(start)
    queue = sorted((len(star), node) for node, star in neighbours.items())
    stars = []
    fills = 0
    while queue:
        degree, node = heapq.heappop(queue)
        if node not in neighbours or degree != len(neighbours[node]):
            continue
        star = neighbours.pop(node)
        fills += degree * (degree - 1) // 2
        if fills > MAX_FILLS:
            raise InputError("the plant has too many interlocking loops to solve. Simplify its network.")
        for other in star:
            neighbours[other] |= star
            neighbours[other] -= {node, other}
            heapq.heappush(queue, (len(neighbours[other]), other))
        stars.append((node, sorted(star)))
    return stars
