"""A Modbus RTU line, for a server or a master.

Bytes are only looked at between scans, so the specification's gaps of 3.5 characters cannot be seen. Frames
are found by their length and their CRC instead, which also gets past stray bytes.
"""

MYPY = False
if MYPY:  # a plain Pico has no sockets
    from firmware.hal.sockets import Stream

MAX_FRAME = 256
SILENCE_MS = 50
_LOT = 120  # an ESP32 hands a long frame over in lots of so many bytes, with nothing between them
_HUNT = 16  # starts that are tried in one poll


def sealed(body: bytes) -> bytes:
    crc = 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return body + bytes((crc & 0xFF, crc >> 8))


def request_size(data: bytes) -> int:
    """Of the frame that starts here, as far as can be told yet. 0: only a silence can end it."""
    function = data[1]
    if function in (15, 16):
        return 9 + data[6] if len(data) > 6 else 9
    return 8 if 1 <= function <= 6 else 7 if function == 43 else 0


def reply_size(data: bytes) -> int:
    function = data[1]
    return 5 if function & 0x80 else 5 + data[2] if 1 <= function <= 4 else 8


class RtuLine:
    """`echoes` is for an adapter that hears its own sending."""

    def __init__(self, stream: "Stream", echoes: bool) -> None:
        self.stream = stream
        self.quiet_ms = 0
        self._echoes = echoes
        self._echo = b""
        self._received = b""
        self._unsent = b""

    def send(self, body: bytes) -> None:
        self._unsent = sealed(body)
        self._echo = self._unsent if self._echoes else b""
        self.quiet_ms = 0
        self._flush()

    def forget(self) -> None:
        self._received = b""

    def poll(self, elapsed_ms: int, units: tuple[int, ...], of_replies: bool) -> bytes:
        """The next whole frame to or from one of these units, without its CRC."""
        self._flush()
        fresh = self.stream.receive(MAX_FRAME)
        self.quiet_ms = 0 if fresh else min(self.quiet_ms + elapsed_ms, 60_000)
        data = (self._received + fresh)[-2 * MAX_FRAME :]
        silent = self.quiet_ms >= (SILENCE_MS if len(data) % _LOT else 6 * SILENCE_MS)
        if self._echo:
            at = data.find(self._echo)
            if at < 0 and not silent:
                self._received = data
                return b""
            data = data[at + len(self._echo) :] if at >= 0 else data
            self._echo = b""
        tried = 0
        while len(data) >= 4 and tried < _HUNT:
            if data[0] in units:
                tried += 1
                size = (reply_size(data) if of_replies else request_size(data)) or (
                    len(data) if silent else MAX_FRAME
                )
                if size > len(data) and not silent:
                    break
                if size <= min(len(data), MAX_FRAME) and sealed(data[: size - 2]) == data[:size]:
                    self._received = data[size:]
                    return data[: size - 2]
            data = data[1:]
        self._received = b"" if silent and len(data) < 4 else data
        return b""

    def _flush(self) -> None:
        if self._unsent:
            self._unsent = self._unsent[self.stream.send(self._unsent) :]
