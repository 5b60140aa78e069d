"""What a controller says about its points over MQTT, to a monitor."""

import json

from firmware.bus.modbus_map import is_writable
from firmware.bus.units import KINDS, as_json, public_unit
from firmware.core.alarm import Alarm
from firmware.core.linking import paged
from firmware.core.points import Point

_SEVERITIES = ("hint", "warning", "fault")


@paged("announce")
def with_limits(fields: dict[str, object], point: Point) -> str:
    """With the point's limits, which are written as text so that no float is needed."""
    limits = ',"min":' + as_json(point, point.span[0]) + ',"max":' + as_json(point, point.span[1])
    return json.dumps(fields)[:-1] + limits + "}"


@paged("announce")
def for_monitor(point: Point) -> str:
    fields: dict[str, object] = {
        "name": point.name,
        "kind": KINDS[point.kind],
        "unit": public_unit(point.unit),
        "writable": is_writable(point),
    }
    if not isinstance(point.unit, str):
        fields["choices"] = point.unit
    if isinstance(point, Alarm):
        fields["severity"] = _SEVERITIES[point.severity]
    return with_limits(fields, point)
