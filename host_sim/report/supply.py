"""Judges an air feed, a tank's filling and a zone's pressure by what the plant really did."""

from host_sim.errors import InputError
from host_sim.report.scores import Check, Figure, Peak, Plots, Scores, Starts, Streak, configured
from host_sim.rig.chunk import Chunk
from host_sim.rig.panel import SCAN_S
from host_sim.rig.rig import Rig
from host_sim.site.limits import AirFeedLimits, TankFillLimits

_REACTION_S = 0.5  # a switch is read in one scan, and obeyed in the next


class _Range:
    """The lowest and the highest of a signal, once the time for start-up has passed."""

    def __init__(self, rig: Rig, name: str, signal: str) -> None:
        self._from_s, self._signal = rig.site.limits[name].from_s, signal
        self.lowest, self.highest = Peak(-1), Peak()

    def add(self, chunk: Chunk) -> None:
        judged = chunk.scans * SCAN_S > self._from_s
        for peak in (self.lowest, self.highest):
            peak.add(chunk.scans[judged], chunk.signal(self._signal)[judged])


def _store_fed_by(rig: Rig, terminal: str) -> str:
    signal = rig.site.wires[terminal].signal
    if signal not in rig.plant.network.feeds:
        raise InputError(
            f"{rig.site.label}: {terminal} feeds no tank or vessel, so it cannot be judged. Wire it to one."
        )
    return rig.plant.network.feeds[signal]


def _peak_check(name: str, title: str, peak: Peak, limit: float, unit: str, at_least: bool = False) -> Check:
    return Check(name, title, peak.value, limit, unit, at_least, peak.at_s if peak.value else None)


class AirFeedScorer:
    def __init__(self, name: str, rig: Rig) -> None:
        limits = rig.site.limits[name]
        assert isinstance(limits, AirFeedLimits)
        self._name, self._limits, self._vessel = name, limits, _store_fed_by(rig, f"{name}.feed")
        self._cap_s = configured(rig.site, name, "max_run")
        self._level = _Range(rig, name, f"{self._vessel}.level")
        self._starts, self._runs, self._unsafe = Starts(), Streak(), Streak()
        self._plots = Plots()

    def add(self, chunk: Chunk) -> None:
        feeding = chunk.output(f"{self._name}.feed") > 0
        self._level.add(chunk)
        self._starts.add(chunk.scans, feeding)
        self._runs.add(chunk.scans, feeding)
        self._unsafe.add(chunk.scans, feeding & (chunk.signal(f"{self._vessel}.pressure_ok") == 0))
        lines = {"water": chunk.signal(f"{self._vessel}.level")}
        self._plots.add("Water in the vessel", "%", chunk, lines, (100 * self._limits.highest_level,))
        self._plots.add("Air feed", "%", chunk, {"on": 100 * chunk.output(f"{self._name}.feed")})

    def scores(self) -> Scores:
        name, limits, starts, highest = self._name, self._limits, self._starts, self._level.highest
        unsafe = "Longest feed with the safety pressure switch open"
        checks = [
            _peak_check(
                f"{name}.highest_level", "Highest water level", highest, 100 * limits.highest_level, "%"
            ),
            _peak_check(f"{name}.longest_run", "Longest feed", self._runs.longest, self._cap_s + 1, "s"),
            _peak_check(f"{name}.over_pressure", unsafe, self._unsafe.longest, _REACTION_S, "s"),
            Check(f"{name}.starts_an_hour", "Most feeds in an hour", starts.most_an_hour, limits.starts, ""),
        ]
        figures = [
            Figure(f"{name}.highest_level_pct", "Highest water level", highest.value, "%"),
            Figure(f"{name}.feed_s", "Time feeding air", starts.on_s, "s"),
            Figure(f"{name}.starts", "Feeds", starts.count, ""),
        ]
        return Scores(checks, figures, self._plots.drawn())


class TankFillScorer:
    def __init__(self, name: str, rig: Rig) -> None:
        limits = rig.site.limits[name]
        assert isinstance(limits, TankFillLimits)
        self._name, self._limits, self._tank = name, limits, _store_fed_by(rig, f"{name}.fill")
        self._low = configured(rig.site, name, "low_below")
        self._level = _Range(rig, name, f"{self._tank}.level")
        self._starts, self._filled_l = Starts(), 0.0
        self._plant = rig.plant
        self._plots = Plots(guides=("start_below", "stop_at"))

    def add(self, chunk: Chunk) -> None:
        inflow = chunk.signal(f"{self._tank}.inlet.flow")
        self._level.add(chunk)
        self._starts.add(chunk.scans, chunk.output(f"{self._name}.fill") > 0)
        self._filled_l += float(inflow.sum()) * SCAN_S
        aims = {key: chunk.point(f"{self._name}.{key}") for key in ("start_below", "stop_at")}
        lines = {"level": chunk.signal(f"{self._tank}.level"), **aims}
        self._plots.add("Level", "%", chunk, lines, (self._low, 100))
        self._plots.add("Inflow", "l/s", chunk, {"inflow": inflow})

    def scores(self) -> Scores:
        name, level, starts = self._name, self._level, self._starts
        spilt_l = 1000 * self._plant.spilt(self._tank)
        openings = "Most openings of the valve in an hour"
        checks = [
            _peak_check(f"{name}.lowest_level", "Lowest level", level.lowest, self._low, "%", at_least=True),
            Check(f"{name}.overflow", "Water down the overflow", spilt_l, 0, "l"),
            Check(f"{name}.openings_an_hour", openings, starts.most_an_hour, self._limits.openings, ""),
        ]
        figures = [
            Figure(f"{name}.lowest_level_pct", "Lowest level", level.lowest.value, "%"),
            Figure(f"{name}.highest_level_pct", "Highest level", level.highest.value, "%"),
            Figure(f"{name}.filled_l", "Water let in", self._filled_l, "l"),
            Figure(f"{name}.open_h", "Time with the valve open", starts.on_s / 3600, "h"),
        ]
        return Scores(checks, figures, self._plots.drawn())


class PressureWatchScorer:
    """The zone may be out of its limits for as long as the function itself would let pass."""

    def __init__(self, name: str, rig: Rig) -> None:
        self._name, self._site = name, rig.site
        self._signal = rig.site.wires[f"{name}.pressure"].signal
        self._range = _Range(rig, name, self._signal or "")
        self._low, self._high = self._setting("low_below"), self._setting("high_above")
        self._crept = self._setting("normal") + self._setting("creep_margin")
        self._spells = {"creep": Streak(), "too_high": Streak(), "too_low": Streak()}
        self._plots = Plots(guides=("normal",))

    def add(self, chunk: Chunk) -> None:
        if not self._signal:
            return
        bar = chunk.signal(self._signal)
        judged = chunk.scans * SCAN_S > self._site.limits[self._name].from_s
        self._range.add(chunk)
        for spell, holds in zip(
            self._spells.values(), (bar > self._crept, bar > self._high, bar < self._low), strict=True
        ):
            spell.add(chunk.scans, holds & judged)
        lines = {"pressure": bar, "normal": chunk.point(f"{self._name}.normal")}
        self._plots.add("Zone pressure", "bar", chunk, lines, (self._low, self._high))

    def scores(self) -> Scores:
        name = self._name
        spells = [
            ("too_high", f"over {self._high:g} bar", "delay", "high_above"),
            ("too_low", f"under {self._low:g} bar", "delay", "low_below"),
            ("creep", f"crept over {self._crept:g} bar", "creep_after", "creep_margin"),
        ]
        checks = [
            _peak_check(
                f"{name}.{key}", f"Longest spell {what}", self._spells[key].longest, self._setting(s), "s"
            )
            for key, what, s, limit in spells
            if self._setting(limit)
        ]
        figures = [
            Figure(f"{name}.lowest_pressure_bar", "Lowest pressure", self._range.lowest.value, "bar"),
            Figure(f"{name}.highest_pressure_bar", "Highest pressure", self._range.highest.value, "bar"),
        ]
        return Scores(checks, figures, self._plots.drawn())

    def _setting(self, key: str) -> float:
        return configured(self._site, self._name, key)
