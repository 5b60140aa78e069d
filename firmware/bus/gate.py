"""What every write from a network passes through."""

from firmware.core.controller import Controller
from firmware.core.linking import paged
from firmware.core.points import SETTING, Point

CLOSED = "remote writes are off"
BUSY = "too many writes; wait a few minutes"

# Each change costs flash a record and a save. This rate lets the flash outlast the plant.
_BURST = 300
_ONE_MORE_MS = 300_000


class Gate:
    def __init__(self, controller: Controller, allowed: bool) -> None:
        self.controller = controller
        self.allowed = allowed
        self._budget = _BURST
        self._waited_ms = 0

    def pass_time(self, elapsed_ms: int) -> None:
        self._waited_ms += elapsed_ms
        if self._waited_ms >= _ONE_MORE_MS:
            self._waited_ms = 0
            self._budget = min(self._budget + 1, _BURST)

    @paged("write")
    def write(self, changes: list[tuple[Point, int]], source: str) -> str | None:
        """All of them or none. Returns why not, or None once they are stored. The same value again is
        free."""
        if not self.allowed:
            return CLOSED
        cost = 0
        for point, value in changes:
            cost += 1 if value != (point.value if point.kind == SETTING else 0) else 0
        if cost > self._budget:
            return BUSY
        refusal = self.controller.write_all(changes, source)
        if refusal is None:
            self._budget -= cost
            self.controller.keeper.service()
        return refusal
