"""Keeps the processor's own clock near the controller's, for TLS.

A certificate's dates are checked against it, and it starts in 2000 or 2021 at every power-up.
"""

import time

import machine

from firmware.core.clock import DAY_S, Clock

MYPY = False
if MYPY:
    from typing import Any

_YEAR_2000_DAYS = 10957


class ChipTime:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._set_at = -1

    def poll(self, elapsed_ms: int) -> None:
        clock = self._clock
        if clock.trusted and clock.utc_minute() // 10 != self._set_at:
            self._set_at = clock.utc_minute() // 10
            days = clock.day - (_YEAR_2000_DAYS if time.gmtime(0)[0] == 2000 else 0)
            now: Any = time.gmtime(days * DAY_S + clock.second)
            machine.RTC().datetime(now[:3] + now[6:7] + now[3:6] + (0,))

    def close(self) -> None:
        pass
