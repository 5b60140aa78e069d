"""How far a run has got, on standard error: a bar on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

from host_sim.units import duration_text

_LINE_EVERY_S = 10


class Meter:
    """It counts simulated seconds, unless `words` says what has been done."""

    def __init__(self, total_s: float, words: Callable[[float], str] | None = None) -> None:
        self._words = words or (lambda done: f"Simulated {duration_text(done)} of {duration_text(total_s)}")
        self._total_s = total_s
        self._line_due = time.monotonic() + _LINE_EVERY_S
        columns = "{task.description}", BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
        self._bar = Progress(*columns, console=Console(stderr=True), transient=True)
        self._task = self._bar.add_task("Starting", total=total_s)
        self._on_terminal = sys.stderr.isatty()

    def __enter__(self) -> Self:
        if self._on_terminal:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._on_terminal:
            self._bar.stop()

    def show(self, done_s: float) -> None:
        text = self._words(done_s)
        if self._on_terminal:
            self._bar.update(self._task, completed=done_s, description=text)
        elif time.monotonic() >= self._line_due:
            self._line_due = time.monotonic() + _LINE_EVERY_S
            print(f"{text} ({done_s / self._total_s:.0%})", file=sys.stderr, flush=True)
