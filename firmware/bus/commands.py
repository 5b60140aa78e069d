"""Commands that come as JSON, and their answers."""

import json
from binascii import crc32

from firmware.bus.gate import Gate
from firmware.bus.units import decimals
from firmware.core.linking import paged
from firmware.core.points import Point

_REMEMBERED = 16
_DEEPEST = 4


class Commands:
    """A command whose id was seen lately gets its first answer again, and is not carried out again."""

    def __init__(self, gate: Gate) -> None:
        self._gate = gate
        self._ids = ""  # a line for the CRC-32 of each, so that long ids take no more room
        self._refusals: list[str | None] = []

    @paged("write")
    def answer(self, payload: bytes) -> str:
        command = read_object(payload)
        name = command.get("id")
        if not isinstance(name, (str, int)) or len(str(name)) > 64:
            return _answer(None, 'a command is JSON with "id", "point" and "value"')
        ids, line = self._ids.split("\n")[:-1], hex(crc32(json.dumps(name).encode()))[2:]
        if line in ids:
            return _answer(name, self._refusals[ids.index(line)])
        refusal = self._carry_out(command)
        self._ids = "\n".join(ids[1 - _REMEMBERED :] + [line, ""])
        self._refusals = self._refusals[1 - _REMEMBERED :] + [refusal]
        return _answer(name, refusal)

    @paged("write")
    def _carry_out(self, command: dict[str, object]) -> str | None:
        point = self._gate.controller.table.find(str(command.get("point")))
        if point is None:
            return "no such point"
        value = _steps(point, command.get("value"))
        return "is not a value of this point" if value is None else self._gate.write([(point, value)], "mqtt")


@paged("write")
def read_object(payload: bytes) -> dict[str, object]:
    """Empty if it is none."""
    try:
        found = (
            json.loads(payload.decode()) if payload.count(b"[") + payload.count(b"{") <= _DEEPEST else None
        )
    except ValueError:
        return {}
    return found if isinstance(found, dict) else {}


@paged("write")
def _steps(point: Point, value: object) -> int | None:
    if isinstance(value, str) and not isinstance(point.unit, str):
        return point.unit.index(value) if value in point.unit else None
    if not isinstance(value, (int, float)) or not -(1 << 40) < value < 1 << 40:
        return None
    places = decimals(point.unit)
    steps: int = round(value * 10**places)
    return steps if places or steps == value else None


@paged("write")
def _answer(name: object, refusal: str | None) -> str:
    return json.dumps({"id": name, "ok": False, "error": refusal} if refusal else {"id": name, "ok": True})
