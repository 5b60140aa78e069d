"""A weekly schedule, and holidays."""

from firmware.core.calendar import WEEKDAYS, occurrence, weekday
from firmware.core.linking import paged
from firmware.core.points import COUNT, DATE, TIME_OF_DAY, Point
from firmware.core.table import Scope

_DAY = (0, 1440)
_DATES = (0, 65535)


class Schedule:
    """Takes 60 Modbus offsets. A period may run past midnight, and one that ends as it begins is none."""

    def __init__(self, io: Scope, from_minute: int, until_minute: int) -> None:
        self._clock = io.table.clock
        self._periods: list[tuple[int, Point, Point]] = []
        periods = io.option("periods", COUNT, 1, (1, 3))
        """Periods in each day. The keys of the second and the third end in 2 and 3."""
        for period in range(periods):
            suffix = str(period + 1) if period else ""
            first = io.option("from" + suffix, TIME_OF_DAY, 0 if period else from_minute, _DAY)
            """The start of every day that gives none of its own."""
            last = io.option("until" + suffix, TIME_OF_DAY, 0 if period else until_minute, _DAY)
            """The end of every day that gives none of its own. All day is 00:00 until 24:00."""
            for day in range(7):
                own = io.within(WEEKDAYS[day], at=14 * period + 2 * day)
                begins = own.setting("from" + suffix, TIME_OF_DAY, first, _DAY, at=0)
                """The start of that day's period."""
                ends = own.setting("until" + suffix, TIME_OF_DAY, last, _DAY, at=1)
                """Its end. The same as the start: no period."""
                self._periods.append((day, begins, ends))
        self._holidays: list[tuple[Point, Point]] = []
        holidays = io.option("holidays", COUNT, 1, (0, 8))
        """How many holidays can be set."""
        for number in range(holidays):
            own = io.within("holiday" + str(number + 1), at=44 + 2 * number)
            begins = own.setting("from", DATE, 0, _DATES, at=0)
            """The holiday's first day."""
            ends = own.setting("until", DATE, 0, _DATES, at=1)
            """Its last day. Without it, the holiday is one day."""
            self._holidays.append((begins, ends))

    def is_on(self) -> bool:
        for day, begins, ends in self._periods:
            length = ends.value - begins.value
            began = occurrence(self._clock, begins.value, length if length >= 0 else length + 1440)
            if began and weekday(began) == day:
                return True
        return False

    def is_holiday(self) -> bool:
        today = self._clock.local_day
        for begins, ends in self._holidays:
            if self._clock.trusted and 0 < begins.value <= today <= max(begins.value, ends.value):
                return True
        return False

    @paged("write")
    def conflict(self) -> str | None:
        for begins, ends in self._holidays:
            if 0 < ends.value < begins.value:
                return "a holiday's until must not be before its from"
        return None
