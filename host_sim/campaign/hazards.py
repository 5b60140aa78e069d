"""What makes a plant unsafe, judged on the plant's truth and never on a controller's readings."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

import numpy as np

from host_sim.campaign.results import Spell
from host_sim.plant.records import Floats
from host_sim.report.outcome import amount
from host_sim.report.scores import Flags, Since, Streak, configured
from host_sim.rig.chunk import Chunk
from host_sim.rig.panel import SCAN_S
from host_sim.rig.rig import Rig
from host_sim.site.limits import BoosterLimits, CircuitLimits, HeatInterfaceLimits, HotWaterLimits
from host_sim.units import duration_text

FALSE_PASS = "false pass"

_PRESSURE_S = 2  # a pump's run-down after its stop
_HOT_S = 20  # a valve's stroke, and the probe's lag
_UNBIDDEN_S = 60
_ONE_SPELL_S = 60
_PROBE_CLASS_K = 0.5
_PROBE_LAG_S = 15
_BRIM_PCT = 99.9
_DRIP = 0.001  # l/s


class Hazard(Protocol):
    title: str  # what is watched, with its limit
    spells: list[Spell]

    def add(self, chunk: Chunk) -> None: ...


class Lasting:
    """A condition that is a hazard once it has lasted `allowed_s`. `measure` gives it, and its figure."""

    def __init__(
        self,
        hazard: str,
        place: str,
        allowed_s: float,
        measure: Callable[[Chunk], tuple[Flags, Floats | None]],
        unit: str = "s",
        limit: str = "",
    ) -> None:
        lasting = f" for {duration_text(allowed_s)}" if allowed_s else ""
        self.title = f"{hazard} at {place}{limit}{lasting}"
        self.spells: list[Spell] = []
        self._about = hazard, place, unit
        self._allowed_s = allowed_s
        self._measure = measure
        self._since = Since()

    def add(self, chunk: Chunk) -> None:
        holds, figures = self._measure(chunk)
        lasted_s = self._since.add(chunk.scans, ~holds) * SCAN_S
        rows = np.flatnonzero(lasted_s > self._allowed_s + SCAN_S / 2)
        for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(rows) else ():
            from_s, until_s = (round(float(chunk.scans[row]) * SCAN_S, 1) for row in (run[0], run[-1]))
            worst = round(float((lasted_s if figures is None else figures)[run].max()), 2)
            if self.spells and from_s - self.spells[-1].until_s <= _ONE_SPELL_S:
                last = self.spells.pop()
                from_s, worst = last.from_s, max(worst, last.worst)
            self.spells.append(Spell(*self._about, from_s, until_s, worst))


@dataclass(frozen=True)
class _Claim:
    """What a record of a pass says: these waters held `celsius` for `hold_s`, while it was `under_way`."""

    function: str
    under_way: Callable[[Chunk], Flags]
    event: str
    waters: list[str]
    celsius: float
    hold_s: float


class FalsePass:
    """Hot water that is still on its way round at the pass counts, so a pass is judged once that has gone."""

    def __init__(self, rig: Rig, claim: _Claim) -> None:
        self.spells: list[Spell] = []
        held = f"{amount(claim.celsius, '°C')} for {duration_text(claim.hold_s)}"
        self.title = f"{FALSE_PASS} of {claim.function}, with less than {held}"
        self._claim = claim
        self._start = rig.site.start
        self._held: dict[str, Streak] = {}
        self._passed_s: float | None = None

    def add(self, chunk: Chunk) -> None:
        claim = self._claim
        under_way = claim.under_way(chunk)
        gaining = {}
        for water in claim.waters:
            hot = under_way & (chunk.signal(water) >= claim.celsius - _PROBE_CLASS_K)
            self._held.setdefault(water, Streak(int(chunk.scans[0]) - 1)).add(chunk.scans, hot)
            gaining[water] = bool(hot[-1])
        for record in chunk.records:
            if record["event"] == claim.event and str(record["point"]).startswith(claim.function + "."):
                self._passed_s = (datetime.fromisoformat(record["time"]) - self._start).total_seconds()
        if self._passed_s is not None:
            ended = [(s.longest.value or 0.0, water) for water, s in self._held.items() if not gaining[water]]
            held_s, water = min(ended, default=(claim.hold_s, ""))
            if held_s < claim.hold_s - _PROBE_LAG_S:
                at_s, self._passed_s = self._passed_s, None
                short_min = round((claim.hold_s - held_s) / 60, 2)
                self.spells.append(Spell(FALSE_PASS, water, "min short", at_s, at_s, short_min))
        if not under_way[-1]:
            self._held, self._passed_s = {}, None


class _Announced:
    """Whether a cycle is announced. A controller with no power changes nothing: its last word stands."""

    def __init__(self, function: str) -> None:
        self._point = f"{function}.disinfecting"
        self._last = 0.0

    def __call__(self, chunk: Chunk) -> Flags:
        values = np.append(self._last, chunk.point(self._point))
        held = values[np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))]
        self._last = held[-1]
        return held[1:] > 0


def hazards_of(rig: Rig) -> list[Hazard]:
    found: list[Hazard] = list(_open_valves(rig))
    for function in rig.site.functions:
        name, limits = function.name, rig.site.limits[function.name]
        if isinstance(limits, BoosterLimits):
            found += _of_booster(rig, name, limits)
        elif isinstance(limits, HotWaterLimits):
            found += _of_hot_water(rig, name, limits)
        elif isinstance(limits, HeatInterfaceLimits):
            found += _of_heat_interface(rig, name, limits)
        elif isinstance(limits, CircuitLimits):
            found += _of_circuit(rig, name, limits)
        elif function.kind == "pressure_watch":
            found += _of_zone(rig, name)
        elif function.kind == "tank_fill":
            found += _of_tank(rig, name)
        elif f"{name}.turn" in rig.site.points:
            found += _of_outlet(rig, name)
    return found


def _truth(rig: Rig, terminal: str) -> str | None:
    wire = rig.site.wires.get(terminal)
    return wire.signal if wire else None


def _beyond(hazard: str, signal: str, limit: float, allowed_s: float, unit: str, sign: int = 1) -> Lasting:
    """With `sign` -1 it is unsafe under the limit, and its figure is how far."""

    def measure(chunk: Chunk) -> tuple[Flags, Floats]:
        values = chunk.signal(signal)
        return (values > limit, values) if sign > 0 else (values < limit, limit - values)

    side = f", {'above' if sign > 0 else 'under'} {amount(limit, unit)}"
    return Lasting(hazard, signal, allowed_s, measure, unit if sign > 0 else "K too cold", side)


def _of_booster(rig: Rig, name: str, limits: BoosterLimits) -> Iterator[Hazard]:
    site = rig.site
    runs = [each for each in rig.columns.outputs if each.startswith(name + ".") and each.endswith(".run")]
    pump_set = next(signal for run in runs if (signal := _truth(rig, run))).partition(".")[0]
    highest = next(p for each in site.controllers for p in each.options if p.name == f"{name}.max_pressure")
    aim = configured(site, name, "setpoint") or configured(site, name, "cut_out")
    stop = min(aim + configured(site, name, "over_pressure_margin"), highest.value / 1000)
    yield _beyond("over-pressure", f"{pump_set}.pressure", stop, _PRESSURE_S, "bar")

    def dry(chunk: Chunk) -> tuple[Flags, None]:
        running = np.any([chunk.output(run) > 0 for run in runs], axis=0)
        return running & (chunk.signal(f"{pump_set}.suction_ok") == 0), None

    yield Lasting("dry running", pump_set, limits.dry_for, dry)


def _of_zone(rig: Rig, name: str) -> Iterator[Hazard]:
    if bar := _truth(rig, f"{name}.pressure"):
        yield _beyond("over-pressure", bar, configured(rig.site, name, "high_above"), _PRESSURE_S, "bar")


def _of_tank(rig: Rig, name: str) -> Iterator[Hazard]:
    tank = rig.plant.network.feeds[_truth(rig, f"{name}.fill") or ""]

    def spilling(chunk: Chunk) -> tuple[Flags, None]:
        return (chunk.signal(f"{tank}.level") >= _BRIM_PCT) & (
            chunk.signal(f"{tank}.inlet.flow") > _DRIP
        ), None

    yield Lasting("overflow", tank, 0, spilling)


def _of_hot_water(rig: Rig, name: str, limits: HotWaterLimits) -> Iterator[Hazard]:
    site, flow = rig.site, _truth(rig, f"{name}.flow_temp")
    assert flow
    usual, raised = (configured(site, name, key) for key in ("setpoint", "disinfection.temp"))

    warned = _Announced(name)

    def scalding(chunk: Chunk) -> tuple[Flags, Floats]:
        celsius = chunk.signal(flow)
        return celsius > np.where(warned(chunk), raised, usual) + limits.overshoot, celsius

    tops = (amount(each + limits.overshoot, "°C") for each in (usual, raised))
    yield Lasting("scalding", flow, _HOT_S, scalding, "°C", ", above {} ({} in a cycle)".format(*tops))
    riser = flow.partition(".")[0] + ".riser"
    waters = [each for each in rig.columns.signals if each.startswith(riser) and each.endswith(".temp")]
    waters.append(_truth(rig, f"{name}.return_temp") or flow)
    celsius, hold_min = (configured(site, name, f"disinfection.{key}") for key in ("pass_temp", "hold"))
    yield FalsePass(
        rig, _Claim(name, _Announced(name), "disinfection.passed", waters, celsius, hold_min * 60)
    )


def _of_outlet(rig: Rig, name: str) -> Iterator[Hazard]:
    if water := _truth(rig, f"{name}.hot.temp"):
        celsius, hold_s = (configured(rig.site, name, f"disinfection.{key}") for key in ("pass_temp", "hold"))

        def drawing(chunk: Chunk) -> Flags:
            return chunk.output(f"{name}.hot.valve") > 0

        yield FalsePass(rig, _Claim(name, drawing, "outlet.passed", [water], celsius, hold_s))


def _of_heat_interface(rig: Rig, name: str, limits: HeatInterfaceLimits) -> Iterator[Hazard]:
    hot, flow = _truth(rig, f"{name}.hot_temp"), _truth(rig, f"{name}.flow")
    assert hot
    assert flow
    limit = configured(rig.site, name, "setpoint") + limits.overshoot

    def scalding(chunk: Chunk) -> tuple[Flags, Floats]:
        return (chunk.signal(hot) > limit) & (chunk.signal(flow) > _DRIP), chunk.signal(hot)

    yield Lasting("scalding", hot, _HOT_S, scalding, "°C", f", above {amount(limit, '°C')}")


def _of_circuit(rig: Rig, name: str, limits: CircuitLimits) -> Iterator[Hazard]:
    flow = _truth(rig, f"{name}.flow_temp")
    assert flow
    cooling = any(each.config["values"].get(f"{name}.cooling") for each in rig.site.controllers)
    hazard, key, sign = (
        ("overcooling", "min_flow_temp", -1) if cooling else ("overheating", "max_flow_temp", 1)
    )
    limit = configured(rig.site, name, key) + sign * limits.overshoot
    yield _beyond(hazard, flow, limit, configured(rig.site, name, "valve.run_time"), "°C", sign)


def _open_valves(rig: Rig) -> Iterator[Hazard]:
    """A solenoid that passes water unbidden, or for longer than its function allows."""
    for output in rig.columns.outputs:
        valve = _truth(rig, output)
        if valve is None or valve not in rig.plant.network.solenoids:
            continue
        name, flow = output.partition(".")[0], f"{valve}.flow"

        def passing(chunk: Chunk, flow: str = flow) -> Flags:
            if flow in chunk.columns.signals:
                return chunk.signal(flow) > _DRIP
            return np.full(len(chunk.scans), rig.plant.read(flow) > _DRIP)  # known only at the chunk's end

        def unbidden(
            chunk: Chunk, output: str = output, passing: Callable[[Chunk], Flags] = passing
        ) -> tuple[Flags, None]:
            return passing(chunk) & (chunk.output(output) == 0), None

        def bidden(chunk: Chunk, output: str = output) -> tuple[Flags, None]:
            return chunk.output(output) > 0, None

        yield Lasting("valve left open", valve, _UNBIDDEN_S, unbidden)
        if longest_s := configured(rig.site, name, "max_open"):
            yield Lasting("valve left open", valve, longest_s, bidden)
