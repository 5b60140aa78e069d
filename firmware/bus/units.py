"""Points as the outside sees them: in bar and °C, not in the firmware's integers."""

from firmware.core import points
from firmware.core.linking import paged
from firmware.core.points import INVALID, Point

KINDS = ("input", "output", "setting", "value", "command", "alarm", "option")

# A firmware unit's public name, and the decimals that one of its steps takes there. Others keep their own.
_PUBLIC = {
    points.MBAR: ("bar", 3),
    points.ML_S: ("l/s", 3),
    points.ML: ("l", 3),
    points.PERMILLE: ("%", 1),
    points.CELSIUS: ("°C", 2),
    points.KELVIN: ("K", 2),
    points.MV: ("V", 3),
    points.MS: ("s", 3),
    points.TIME_OF_DAY: ("minute of day", 0),
    points.WEEKDAY_SET: ("weekday bits", 0),
}


@paged("announce")
def public_unit(unit: str | tuple[str, ...]) -> str:
    return _PUBLIC.get(unit, (unit, 0))[0] if isinstance(unit, str) else "choice"


def decimals(unit: str | tuple[str, ...]) -> int:
    return _PUBLIC.get(unit, (unit, 0))[1] if isinstance(unit, str) else 0


def as_json(point: Point, value: int) -> str:
    if value == INVALID:
        return "null"
    places = decimals(point.unit)
    if not places:
        return str(value)
    digits = str(abs(value))
    digits = "0" * (places + 1 - len(digits)) + digits
    return ("-" if value < 0 else "") + digits[:-places] + "." + digits[-places:]
