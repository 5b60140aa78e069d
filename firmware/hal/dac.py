"""0-10 V from an ESP32's 8-bit converter, through an amplifier."""

import machine

from firmware.hal.scale import to_code

MYPY = False
if MYPY:
    from firmware.core.controller import Image
    from firmware.hal.terminals import Rows, Steps, Talk


def write(image: "Image", talk: "Talk", rows: "Rows") -> "Steps":
    pins = [(machine.DAC(machine.Pin(row[1])), row) for row in rows]  # type: ignore[attr-defined, unused-ignore]
    while True:
        for pin, row in pins:
            pin.write(to_code(image[row[0]], row))
        yield False
