"""MQTT 3.1.1 packets, as far as a client needs them: bytes in, bytes out."""

import struct

from firmware.core.linking import paged

CONNACK = 2
PUBLISH = 3
PUBACK = 4
SUBACK = 9
PING = b"\xc0\x00"

MAX_PACKET = 1024


def _packet(first: int, body: bytes, more: int = 0) -> bytes:
    head = bytes((first,))
    size = len(body) + more
    while size > 127:
        head += bytes((size & 127 | 128,))
        size >>= 7
    return head + bytes((size,)) + body


def _field(text: str) -> bytes:
    data = text.encode()
    return struct.pack(">H", len(data)) + data


@paged("session")
def connect(client_id: str, keep_alive_s: int, will: tuple[str, str], user: str, password: str) -> bytes:
    """A clean session, so that no command waits at the broker. The will is retained, at QoS 1."""
    flags = 0x2E | (0x80 if user else 0) | (0x40 if user and password else 0)
    fields = [client_id, will[0], will[1]] + [text for text in (user, password) if user and text]
    return _packet(
        0x10, _field("MQTT") + struct.pack(">BBH", 4, flags, keep_alive_s) + b"".join(map(_field, fields))
    )


@paged("session")
def subscribe(packet_id: int, topics: list[str]) -> bytes:
    return _packet(
        0x82, struct.pack(">H", packet_id) + b"".join([_field(topic) + b"\x01" for topic in topics])
    )


def publish(topic: str, payload: str, retain: bool, packet_id: int, more: int = 0) -> bytes:
    """QoS 1 with a packet id, else 0. `more` bytes of the payload are still to follow."""
    number = struct.pack(">H", packet_id) if packet_id else b""
    return _packet(0x30 | (2 if packet_id else 0) | retain, _field(topic) + number + payload.encode(), more)


def acknowledge(number: bytes) -> bytes:
    return b"\x40\x02" + number


@paged("write")
def read_publish(first: int, body: bytes) -> tuple[bytes, bytes, bytes]:
    """Its topic, its packet id if it has one, and its payload."""
    end = 2 + (body[0] << 8 | body[1]) if len(body) >= 2 else MAX_PACKET
    start = end + (2 if first & 6 else 0)
    if start > len(body) or first & 4:
        raise ValueError("bad publish")
    return body[2:end], body[end:start], body[start:]


class Parser:
    """Takes bytes in any pieces. Of a packet over MAX_PACKET it gives the head, marked as cut, and skips
    the rest."""

    def __init__(self) -> None:
        self._data = b""
        self._skip = 0

    def has_room(self) -> bool:
        return len(self._data) < MAX_PACKET + 5

    def feed(self, data: bytes) -> None:
        skipped = min(self._skip, len(data))
        self._skip -= skipped
        self._data += data[skipped:]

    def next(self) -> tuple[int, bytes, bool] | None:
        """The first byte, the body, and whether that is whole. A length that is not MQTT is a ValueError."""
        data = self._data
        size = 0
        start = 1
        while True:
            if start >= len(data):
                return None
            size |= (data[start] & 127) << 7 * (start - 1)
            start += 1
            if data[start - 1] < 128:
                break
            if start == 5:
                raise ValueError("bad length")
        kept = min(size, MAX_PACKET)
        if len(data) < start + kept:
            return None
        self._data = data[start + size :]
        self._skip = max(start + size - len(data), 0)
        return data[0], data[start : start + kept], size == kept
