"""Why a fault raised no alarm, and the sensor that would show it.

The reason is read from the runs: what the controllers' terminals did, against the healthy twin.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from firmware.core.points import BOOL, INPUT
from host_sim.campaign.modes import Mode
from host_sim.campaign.results import Departure, Result
from host_sim.report.outcome import amount
from host_sim.site.model import Site

# By the kind of fault: the sensor, and the option that fits one.
_SENSORS = {
    "seize": ("position feedback from {}", "has_feedback"),
    "trip": ("a fault contact or a flow switch on {}", "has_fault_contact"),
    "jam": ("a flow switch after {}", "has_flow_switch"),
    "empty": ("a pressure or level switch on {}", ""),
    "off": ("a temperature probe on {}", ""),
    "offset": ("a temperature probe on {}", ""),
    "cut": ("a mains relay, or the heartbeat that `plantroom monitor` watches", ""),
}
_METERS = {"K": "a temperature probe", "bar": "a pressure sensor", "l/s": "a flow meter"}


@dataclass(frozen=True)
class BlindSpot:
    """`unseeable` is claimed only where no other terminal told the run from its healthy twin."""

    unseeable: bool
    reason: str
    sensor: str


def blind_spot(site: Site, mode: Mode, unnoticed: Sequence[Result]) -> BlindSpot:
    moved = [each for result in unnoticed for each in result.terminals_moved]
    others = [each for each in moved if each.name != mode.target and site.points[each.name].kind == INPUT]
    sensor = _sensor(site, mode, [each for result in unnoticed for each in result.plant_moved])
    if mode.kind == "cut":
        return BlindSpot(
            True, "A controller with no power raises no alarm. Its journal records the boot.", sensor
        )
    if not all(result.on_cue for result in unnoticed) and not moved:
        return BlindSpot(False, "It had no occasion to show: the part was not used in the run.", sensor)
    if others:
        return BlindSpot(False, f"{_moves(others[0])}, but that raises no alarm.", sensor)
    if not moved:
        return BlindSpot(True, "Cannot be seen: no terminal tells it from the healthy run.", sensor)
    if outputs := [each for each in moved if each.name != mode.target]:
        reason = f"No other reading changes. {_moves(outputs[0])}, but that raises no alarm."
        return BlindSpot(False, reason, sensor)
    return BlindSpot(
        True, "Cannot be seen: its reading is in range, and no other terminal checks it.", sensor
    )


def _moves(departure: Departure) -> str:
    by = "" if departure.unit == BOOL else f" by {amount(departure.amount, departure.unit)}"
    return f"{departure.name} differs{by}"


def _sensor(site: Site, mode: Mode, moved: list[Departure]) -> str:
    if point := site.points.get(mode.target):
        what = "contact" if point.unit == BOOL else "sensor"
        sensor, option = f"a second {what} beside {{}}", "second_sensor" * mode.target.endswith(".pressure")
    elif mode.kind in _SENSORS:
        sensor, option = _SENSORS[mode.kind]
    else:
        plainest = next((each for each in moved if each.unit in _METERS), None)
        return f"{_METERS[plainest.unit]} for {plainest.name}" if plainest else f"a sensor on {mode.target}"
    keys = {f"{scope}.{option}" for scope in (mode.target, mode.target.partition(".")[0])}
    unfitted = [p.name for each in site.controllers for p in each.options if p.name in keys and not p.value]
    return sensor.format(mode.target) + "".join(f" ({name} = true)" for name in unfitted)
