"""A bathroom's pipes, the pressure that it needs, and the wait for hot water."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from host_sim.design.limits import BRANCH_SPEED, LEG_LITRES, WAIT_S
from host_sim.design.loading import FIXTURES, design_flow
from host_sim.design.size.working import Sizing, choice, number, quantity, refuse_unused, shown
from host_sim.errors import InputError, quoted
from host_sim.plant.water import DENSITY

# Outer diameter and bore in mm, and the metres beyond which a bath needs the second size.
_PIPES = {
    "multilayer": (((16, 12), (20, 16), (26, 20), (32, 26)), 5),
    "copper": (((15, 13), (18, 16), (22, 20), (28, 25)), 9),
}
_VISCOSITY = {"hot": 0.474e-6, "cold": 1.306e-6}  # at 60 and 10 °C
_ROUGHNESS = {"multilayer": 7e-6, "copper": 1.5e-6}
_MOST_LOSS_BAR = 0.7
_MOST_FIXTURES = 30
_BRANCH_M, _BRANCH_ZETA = 0.8, 3.0


class _Stock(NamedTuple):
    """The pipe that there is to choose from, and the water in it."""

    bores: Sequence[float]  # mm
    roughness: float
    viscosity: float


@dataclass(eq=False)
class _Run:
    name: str
    length: float
    zeta: float
    stock: _Stock
    size: int = 0
    flow: float = 0.0  # l/s, by design

    @property
    def litres(self) -> float:
        return math.pi / 4 * self.stock.bores[self.size] ** 2 * self.length / 1000

    def speed(self, flow: float) -> float:
        return flow * self.length / self.litres

    def loss(self, flow: float) -> float:
        """In bar, by Darcy-Weisbach and Swamee-Jain."""
        bore, speed = self.stock.bores[self.size] / 1000, self.speed(flow)
        reynolds = max(speed * bore / self.stock.viscosity, 100)
        factor = max(
            64 / reynolds, 0.25 / math.log10(self.stock.roughness / bore / 3.7 + 5.74 / reynolds**0.9) ** 2
        )
        return (factor * self.length / bore + self.zeta) * DENSITY * speed**2 / 2e5


_Way = list[tuple[_Run, float]]  # the pipes to a fixture, each with its flow


def bathroom(
    *,
    layout: str,
    fixtures: Sequence[str],
    closing: str | None = None,
    pipe: str = "multilayer",
    bore: str | None = None,
    water: str = "hot",
    needs: str = "2 bar",
    stop_kv: float = 7,
) -> Sizing:
    """`fixtures` are "NAME:LENGTH[:ZETA]" in their order from the inlet, and a ring's `closing` is
    "LENGTH[:ZETA]". With `bore`, that pipe is judged and none is chosen."""
    layout = choice("--layout", layout, ("manifold", "tees", "series", "ring"))
    pipe, water = choice("--pipe", pipe, _PIPES), choice("--water", water, _VISCOSITY)
    sizes, bath_m = _PIPES[pipe]
    bores = [each[1] for each in sizes] if bore is None else [quantity("--bore", bore, "mm", 6, 100)]
    pressure = quantity("--needs", needs, "bar", 0.1, 10)
    kv = number("--stop-kv", stop_kv, 0.1, 1000)
    stock = _Stock(bores, _ROUGHNESS[pipe], _VISCOSITY[water])
    runs, draws = _read_fixtures(fixtures, stock)
    for n, run in enumerate(runs):
        served = draws[n : n + 1] if layout == "manifold" else draws[n:]
        run.flow = design_flow(sum(served), max(served))
        run.size = int(bore is None and draws[n] == FIXTURES["bath"] and run.length > bath_m)
    if layout != "ring":
        refuse_unused("but in a ring", closing=closing)
    elif closing is None:
        raise InputError(
            '--closing is missing. Give the pipe from the last fixture back to the inlet, as "2 m".'
        )
    else:
        runs.append(_Run("closing", *_read_run("--closing", closing), stock))
    whole = design_flow(sum(draws), max(draws))
    stop = (3.6 * whole / kv) ** 2
    ways = _widen(layout, runs, draws, _MOST_LOSS_BAR - stop)

    sizing = Sizing(f"Bathroom, {water} water, {layout}")
    sizing.add("flow_l_per_s", "Design flow", whole, "l/s", f"of {shown(sum(draws))} l/s of fixtures")
    for run in runs:
        title = "Closing pipe" if run.name == "closing" else f"Pipe to {run.name}"
        sizing.add(
            f"{run.name}_bore_mm", title, bores[run.size], "mm bore", f"{run.length:g} m, ξ {run.zeta:g}"
        )
    worst = max(range(len(draws)), key=lambda n: _loss(ways[n][0]))
    for run, flow in ways[worst][0]:
        how = f"(f L / D + ξ) ρ v² / 2 at {shown(flow)} l/s, {shown(run.speed(flow))} m/s"
        sizing.add(f"{run.name}_loss_bar", f"Loss, {run.name.replace('_', ' ')}", run.loss(flow), "bar", how)
    sizing.add("stop_valve_loss_bar", "Loss, stop valve", stop, "bar", f"(3.6 × {shown(whole)} / {kv:g})²")
    loss = sizing.add("loss_bar", f"Loss in all, to {runs[worst].name}", stop + _loss(ways[worst][0]), "bar")
    inlet = sizing.add("inlet_bar", "Inlet needs", pressure + loss, "bar", f"{pressure:g} + {shown(loss)}")
    if layout == "ring":
        halved = max(_loss([(run, draws[worst] / 2) for run, _ in way]) for way in ways[worst])
        sizing.add("shortcut_inlet_bar", "By the 50/50 shortcut", pressure + stop + halved, "bar")
        sizing.add("closing_share", "Share through the closing pipe", ways[worst][1][0][1] / draws[worst])
        sizing.notes.append("A ring is solved for one fixture at a time.")
    if water == "hot":
        for run, draw, its_ways in zip(runs, draws, ways, strict=False):
            _add_waits(sizing, run.name, draw, its_ways)
    named = [f"{sizes[run.size][0]} mm to {run.name}".replace("to closing", "back") for run in runs]
    sizing.answer = f"Buy {pipe}: {', '.join(named)}. " * (bore is None) + f"The inlet needs {inlet:.2f} bar."
    if loss > _MOST_LOSS_BAR:
        sizing.notes.append(f"The loss is over {_MOST_LOSS_BAR} bar. Take a wider pipe or stop valve.")
    return sizing


def _read_fixtures(fixtures: Sequence[str], stock: _Stock) -> tuple[list[_Run], list[float]]:
    if not 0 < len(fixtures) <= _MOST_FIXTURES:
        raise InputError(
            f'Give --fixture from 1 to {_MOST_FIXTURES} times, such as --fixture "shower:4.9 m:5.4".'
        )
    runs, kinds = [], []
    for text in fixtures:
        name, _, rest = text.partition(":")
        kinds.append(choice("--fixture", name, FIXTURES))
        nth = kinds.count(kinds[-1])
        runs.append(_Run(kinds[-1] + str(nth) * (nth > 1), *_read_run(f"--fixture {kinds[-1]}", rest), stock))
    return runs, [FIXTURES[kind] for kind in kinds]


def _read_run(flag: str, text: str) -> tuple[float, float]:
    length, _, zeta = text.partition(":")
    if not length.strip():
        raise InputError(f'{flag} = {quoted(text)} has no length. Write one such as "shower:4.9 m".')
    return quantity(flag, length, "m", 0.01, 200), number(f"{flag}: ξ", zeta or 0, 0, 1000)


def _loss(way: _Way) -> float:
    return sum(run.loss(flow) for run, flow in way)


def _ways(layout: str, runs: list[_Run], n: int, draw: float) -> list[_Way]:
    """The way to the nth fixture, or a ring's two."""
    if layout == "ring":
        low, high = 0.0, draw
        for _ in range(30):
            flow = (low + high) / 2
            sides = [[(run, flow) for run in runs[: n + 1]], [(run, draw - flow) for run in runs[n + 1 :]]]
            low, high = (low, flow) if _loss(sides[0]) > _loss(sides[1]) else (flow, high)
        return sides
    way = [(run, run.flow) for run in runs[n if layout == "manifold" else 0 : n + 1]]
    if layout == "tees" and n < len(runs) - 1:
        run = runs[n]
        way.append((_Run(f"{run.name}_branch", _BRANCH_M, _BRANCH_ZETA, run.stock), draw))
    return [way]


def _widen(layout: str, runs: list[_Run], draws: list[float], most_loss: float) -> list[list[_Way]]:
    """Widens the worst pipe of a way that loses too much, until none does. A ring is of one size, and
    a line never widens on its way."""
    while True:
        if layout != "manifold":
            for n, run in enumerate(runs):
                run.size = max(each.size for each in runs[0 if layout == "ring" else n :])
        ways = [_ways(layout, runs, n, draw) for n, draw in enumerate(draws)]
        tight = [
            (run.loss(flow), run)
            for its_ways in ways
            for way in its_ways
            for run, flow in way
            if (_loss(way) > most_loss or run.speed(flow) > BRANCH_SPEED)
            and run in runs
            and run.size + 1 < len(run.stock.bores)
        ]
        if not tight:
            return ways
        max(tight, key=lambda each: each[0])[1].size += 1


def _add_waits(sizing: Sizing, name: str, draw: float, ways: list[_Way]) -> None:
    """With only this fixture open. Round a ring, hot water arrives by one side and then by the other."""
    sides = [(sum(run.litres for run, _ in way), way[0][1] if len(ways) > 1 else draw) for way in ways]
    sides.sort(key=lambda side: side[0] / side[1])
    for key, title, (litres, flow) in zip(
        ("wait", "full_wait"), ("Hot at", "Fully hot at"), sides, strict=False
    ):
        how = f"{shown(litres)} l / {shown(flow)} l/s"
        sizing.add(f"{name}_{key}_s", f"{title} {name} after", litres / flow, "s", how)
    litres, flow = sides[0]
    if litres > LEG_LITRES or litres / flow > WAIT_S:
        sizing.notes.append(
            f"The pipe to {name} holds over {LEG_LITRES:g} l, or takes over {WAIT_S:g} s. Circulate it."
        )
