"""Where each fault can matter: the stretch of the site's life to simulate, and the moment to strike.

A moment is a cue, such as "while pump 2 runs". The healthy run of the scene shows when that is.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta

from firmware.control.hygiene.disinfection import HOLD
from firmware.control.pumping.base import ASLEEP
from firmware.core.calendar import WEEKDAYS
from firmware.core.points import BOOL, CELSIUS, OUTPUT, TIME_OF_DAY
from host_sim.campaign.modes import Mode, is_input
from host_sim.site.model import Site
from host_sim.site.point_units import to_text

_BUSY_MIN = 7 * 60
_BEFORE_PEAK_MIN = 6 * 60
_BEFORE_COMFORT_MIN = 40
_WATCH_S = 1800
_SLOW_WATCH_S = 5400
_DRIFT_WATCH_S = 3 * 3600
_AFTER_CYCLE_S = 5400
_CHAINED = (".done", ".outlets")  # wires from one function to another
_SIGNALS = ("alarm", "scald_warning", "done", "boost", "outlets")  # outputs that move no water


@dataclass(frozen=True)
class Scene:
    """No fault begins before `lead_s`. One whose cue has not come by `wait_s` more begins at `lead_s`."""

    name: str
    changes: tuple[tuple[str, object], ...] = ()
    lead_s: int = 0
    wait_s: int = 0
    cycle_of: str | None = None  # a run ends once this function has released its disinfection


@dataclass(frozen=True)
class Cue:
    """It comes when one of the points has had the value for `held_s`."""

    title: str
    points: tuple[str, ...] = ()
    value: int = 1
    held_s: int = 3


@dataclass(frozen=True)
class Case:
    mode: Mode
    scene: Scene
    cue: Cue
    watch_s: int


AS_WRITTEN = Scene("as written")

_IN_SERVICE = Cue("in service")


class Stage:
    """A site's scenes. With `span_s`, each run is that long, and the leads shrink to fit."""

    def __init__(self, site: Site, span_s: float | None) -> None:
        self._site = site
        self._span_s = span_s
        self._kinds = {each.name: each.kind for each in site.functions}

    def cases(self, mode: Mode) -> list[Case]:
        owners = self._owners(mode.target)
        found = [case for owner in owners for case in self._cases_in(owner, mode)]
        if len(owners) != 1:  # a supply or the power: once in each scene is enough
            found = list({case.scene: case for case in reversed(found)}.values())[::-1]
        return found or [Case(mode, self._service(_BUSY_MIN), _IN_SERVICE, _WATCH_S)]

    def _owners(self, target: str) -> list[str]:
        """The functions that it belongs to, or is wired to. All of them, for a supply or the power."""
        head = target.partition(".")[0]
        if is_input(self._site, target):
            return [head]
        for controller in self._site.controllers:
            if controller.name == target:
                return [each.name for each in controller.functions]
        wired = {
            terminal.partition(".")[0]: None
            for terminal, wire in self._site.wires.items()
            if wire.signal and wire.signal.partition(".")[0] == head
            if not wire.signal.endswith(_CHAINED)
        }
        return list(wired or self._kinds)

    def _cases_in(self, name: str, mode: Mode) -> Iterator[Case]:
        kind, watch_s = self._kinds[name], self._watch_s(mode)
        if kind == "flushing":
            yield Case(
                mode, self._flush(), self._while_on(name, mode, "in a flush"), min(watch_s, _SLOW_WATCH_S)
            )
            if f"{name}.turn" in self._site.points and ".cold." not in mode.target:
                turn = Cue("in its turn to disinfect", (f"{name}.turn",))
                for source in (each for each in self._kinds if f"{each}.outlets" in self._site.points):
                    yield from self._in_cycle(source, mode, turn)
        elif kind == "hot_water":
            if not mode.target.startswith((f"{name}.riser", f"{name}.outlets")):  # these serve only a cycle
                yield Case(mode, self._service(_BUSY_MIN), _IN_SERVICE, watch_s)
            yield from self._in_cycle(
                name, mode, Cue("in the hold", (f"{name}.disinfection.phase",), HOLD, 60)
            )
        else:
            scene = self._service(self._telling_minute(name))
            yield Case(mode, scene, self._while_on(name, mode, "while running"), watch_s)
            if kind.endswith("booster") and mode.kind in ("blocked", "stuck", "empty"):
                yield Case(mode, scene, Cue("while asleep", (f"{name}.state",), ASLEEP), watch_s)

    def _watch_s(self, mode: Mode) -> int:
        if is_input(self._site, mode.target) and self._site.points[mode.target].unit != CELSIUS:
            return _DRIFT_WATCH_S if mode.kind == "drift" else _WATCH_S
        return _WATCH_S if mode.kind in ("open", "short", "stuck", "reset", "cut") else _SLOW_WATCH_S

    def _while_on(self, name: str, mode: Mode, title: str) -> Cue:
        """Of the function's contacts, those that are nearest to the target by name."""
        contacts = [
            point.name
            for point in self._site.points.values()
            if point.kind == OUTPUT and point.unit == BOOL and point.name.partition(".")[0] == name
            if point.name.rpartition(".")[2] not in _SIGNALS
        ]
        own = mode.target.split(".")[1:2]
        nearest = [each for each in contacts if each.split(".")[1:2] == own] or contacts
        return Cue(title, tuple(nearest)) if nearest else _IN_SERVICE

    def _in_cycle(self, name: str, mode: Mode, cue: Cue) -> Iterator[Case]:
        points = self._site.points
        days = points[f"{name}.disinfection.days"].value
        if not days:
            return
        begins = self._next(points[f"{name}.disinfection.at"].value, days)
        limit_s = points[f"{name}.disinfection.time_limit"].value * 60
        before_s = self._fitted(1800)
        start = ("run.start", self._local(begins.astimezone(UTC) - timedelta(seconds=before_s)))
        scene = Scene(
            f"disinfection of {name}", (start,), before_s // 2, self._fitted(before_s + limit_s), name
        )
        # An error that is there from the start is the hardest to tell from the truth.
        if mode.kind in ("offset", "drift") and is_input(self._site, mode.target):
            cue = Cue("before a cycle")
        yield Case(mode, scene, cue, before_s + limit_s + _AFTER_CYCLE_S)

    def _telling_minute(self, name: str) -> int:
        """A booster is seen quiet and then at its peak. A circuit's valve has to move, as the day begins."""
        if self._kinds[name] == "circuit":
            day = WEEKDAYS[self._site.start.astimezone(self._site.zone).weekday()]
            return (self._site.points[f"{name}.schedule.{day}.from"].value - _BEFORE_COMFORT_MIN) % 1440
        return _BEFORE_PEAK_MIN if self._kinds[name].endswith("booster") else _BUSY_MIN

    def _service(self, minute: int) -> Scene:
        begins = self._next(minute)
        start = ("run.start", self._local(begins))
        return Scene(f"service from {begins:%H:%M}", (start,), self._fitted(1200), self._fitted(3600))

    def _flush(self) -> Scene:
        """Days would pass before a flush for age, so one is scheduled."""
        begins, lead_s = self._next(_BUSY_MIN), self._fitted(120) // 60 * 60
        at = to_text(TIME_OF_DAY, _BUSY_MIN + lead_s // 60)
        schedule = [(f"{n}.{key}", v) for n in self._flushers() for key, v in (("days", "daily"), ("at", at))]
        return Scene("flush", (("run.start", self._local(begins)), *schedule), lead_s, self._fitted(600))

    def _flushers(self) -> list[str]:
        return [name for name, kind in self._kinds.items() if kind == "flushing"]

    def _fitted(self, seconds: int) -> int:
        return seconds if self._span_s is None else min(seconds, int(self._span_s / 4))

    def _next(self, minute: int, days: int = 127) -> datetime:
        zone, of_day = self._site.zone, time(*divmod(minute, 60))
        first = self._site.start.astimezone(zone).date()
        dates = (first + timedelta(days=n) for n in range(8))
        moments = (datetime.combine(date, of_day, zone) for date in dates if days >> date.weekday() & 1)
        return next(moment for moment in moments if moment >= self._site.start)

    def _local(self, moment: datetime) -> str:
        return moment.astimezone(self._site.zone).isoformat()
