"""What the speed benchmarks share. Times are CPU time, so other work on the machine counts for little."""

from collections.abc import Callable
from typing import NamedTuple

MOST_GROWTH = 12  # for ten times the network


class Measure(NamedTuple):
    title: str
    ours: float
    beside: float
    unit: str
    limit: float | None  # of their ratio

    @property
    def missed(self) -> bool:
        return self.limit is not None and not self.ours / self.beside <= self.limit

    def __str__(self) -> str:
        ratio = _ratio_text(self.ours / self.beside)
        said = f"{self.title}: {self.ours:,.5g} / {self.beside:,.5g} {self.unit} = {ratio}"
        if self.limit is None:
            return said
        return f"{said}, {'MISSES' if self.missed else 'within'} {_ratio_text(self.limit)}"


def _ratio_text(ratio: float) -> str:
    return f"1/{1 / ratio:,.0f}" if 0 < ratio < 0.01 else f"{ratio:.3g}"


def best_of(rounds: int, *sides: Callable[[], float]) -> list[float]:
    """The least of each side. They take turns, so that all meet the same machine."""
    return [min(times) for times in zip(*([side() for side in sides] for _ in range(rounds)), strict=True)]
