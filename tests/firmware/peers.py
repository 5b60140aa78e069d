"""What the stand-in Modbus client and MQTT broker say to a controller, and what the broker heard."""

import json
import shutil
import struct
from pathlib import Path

from firmware.bus.modbus_map import COIL, DISCRETE, HOLDING, is_writable, table_of, words_of
from firmware.core.points import COMMAND
from host_sim.site.point_units import to_number

_READS = {COIL: 1, DISCRETE: 2, HOLDING: 3}


def put_peers(folder, catalogue, root):
    """Reads every point, moves every setting off its value and gives every command, both ways; asks for the
    journal again; and asks for what cannot be had."""
    rows = [
        ("r", _frame(b"\x2b\x0e\x02\x00")),
        ("r", _frame(b"\x03\xff\x00\x00\x7d")),
        ("r", _frame(b"\x63")),
    ]
    for number, point in enumerate(catalogue.points):
        table, words = table_of(point), words_of(point)
        rows.append(("r", _frame(struct.pack(">BHH", _READS.get(table, 4), point.address, words))))
        if not is_writable(point) or point.name.endswith(("enabled", "set_clock")):
            continue
        value = 1 if point.kind == COMMAND else point.value + (1 if point.value < point.span[1] else -1)
        if number % 2:
            shown = to_number(point.unit, value)
            command = {"id": f"{number:032x}", "point": point.name, "value": shown}
            rows.append(("m", _message(root + "command", json.dumps(command))))
        elif table == COIL:
            rows.append(("w", _frame(struct.pack(">BHH", 5, point.address, 0xFF00 * value))))
        else:
            data = struct.pack(">i", value)[4 - 2 * words :]
            rows.append(("w", _frame(struct.pack(">BHHB", 16, point.address, words, len(data)) + data)))
    rows.append(("m", _message(root + "command", "[")))
    rows.append(("m", _message(root + "journal/want", '{"id": "00000000", "after": 0}')))
    (folder / "script").write_text("".join(f"{kind}{packet.hex()}\n" for kind, packet in rows), newline="\n")
    shutil.copy(Path(__file__).with_name("peers_on_board.py"), folder)


def _frame(pdu):
    return struct.pack(">HHHB", 7, 0, len(pdu) + 1, 255) + pdu


def _message(topic, text):
    body = struct.pack(">H", len(topic)) + topic.encode() + b"\x00\x09" + text.encode()
    return bytes([0x32, len(body) & 127 | 128, len(body) >> 7]) + body


def packets(stream):
    """Of an MQTT stream. JSON is read, since the two Pythons order and escape it differently."""
    found = []
    while len(stream) > 4:
        start = next(n for n in range(1, 5) if stream[n] < 128) + 1
        end = start + sum((byte & 127) << 7 * n for n, byte in enumerate(stream[1:start]))
        if end > len(stream):
            break
        first, body, stream = stream[0], stream[start:end], stream[end:]
        cut = body.find(b"{") if first >> 4 == 3 else -1
        if cut >= 0:
            cut = 2 + body[1] + (2 if first & 6 else 0)
        is_json = cut >= 0 and body[cut : cut + 1] == b"{"
        found.append((first, body[:cut], json.loads(body[cut:])) if is_json else (first, body, None))
    return found
