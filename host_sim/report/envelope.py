"""A series thinned for plotting, in bounded memory, with every peak and dip kept."""

import math

import numpy as np
from numpy.typing import NDArray

from host_sim.jit import kernel
from host_sim.plant.records import Floats

Scans = NDArray[np.int64]

MAX_BUCKETS = 8000


class Envelope:
    """Keeps the lowest and the highest sample of each bucket of time, at their own times. Buckets widen."""

    def __init__(self) -> None:
        self._width = 1
        self._scans: list[Scans] = []
        self._values: list[Floats] = []

    def add(self, scans: Scans, values: Floats) -> None:
        """NaN is a gap."""
        if scans[-1] > self._width * MAX_BUCKETS:
            while scans[-1] > self._width * MAX_BUCKETS:
                self._width *= 2
            self._gather()
        self._keep(scans, values)
        if len(self._scans) > 64:
            self._gather()

    def series(self) -> tuple[Scans, Floats]:
        """Without the samples inside a level stretch, which add nothing to a line."""
        if not self._scans:
            return np.zeros(0, np.int64), np.zeros(0)
        scans, values = np.concatenate(self._scans), np.concatenate(self._values)
        moves = np.diff(values) != 0
        keep = np.append(True, moves) | np.append(moves, True)
        return scans[keep], values[keep]

    def _gather(self) -> None:
        if self._scans:
            scans, values = np.concatenate(self._scans), np.concatenate(self._values)
            self._scans, self._values = [], []
            self._keep(scans, values)

    def _keep(self, scans: Scans, values: Floats) -> None:
        kept = np.empty(len(scans), np.intp)
        kept = kept[: _extremes(scans, np.ascontiguousarray(values, float), self._width, kept)]
        self._scans.append(scans[kept])
        self._values.append(values[kept])


@kernel
def _extremes(scans: Scans, values: Floats, width: int, kept: NDArray[np.intp]) -> int:
    """Notes the rows to keep, and returns how many. A bucket that is all gap keeps its first.

    Of equal values, the low is the first and the high the last, so a level line keeps its length.
    """
    count = row = 0
    while row < len(scans):
        until = (scans[row] // width + 1) * width
        low = high = row
        lowest, highest = math.inf, -math.inf
        while row < len(scans) and scans[row] < until:
            if values[row] < lowest:
                low, lowest = row, values[row]
            if values[row] >= highest:
                high, highest = row, values[row]
            row += 1
        kept[count] = min(low, high)
        count += 1
        if low != high:
            kept[count] = max(low, high)
            count += 1
    return count
