"""An MQTT client that never waits.

    DOWN      -> DIALLING  its back-off is over
    DIALLING  -> GREETING  the socket is open: CONNECT goes out, and then SUBSCRIBE
    GREETING  -> UP        both are acknowledged
    any       -> DOWN      an error, or an answer that is overdue

It takes one message at a time, so what waits to be sent waits at its source and fills no queue here. A long
message is taken in pieces, and the client's own packets wait for its end.

No message begins while a kilobyte is unconfirmed: a ping must be answered first. When a Pico W's 8 KB for the
network are full of what a silent broker has not taken, any write waits for 10 s, and the watchdog bites.
"""

import os
from binascii import a2b_base64

from firmware.bus import mqtt_codec as codec
from firmware.core.linking import at_boot, paged
from firmware.hal.sockets import Dialled

MYPY = False
if MYPY:
    from typing import Any

DOWN = 0
DIALLING = 1
GREETING = 2
UP = 3

_KEEP_ALIVE_S = 30
_PATIENCE_MS = 15_000
_FIRST_WAIT_MS = 500
_LONGEST_WAIT_MS = 60_000
_SLICE = 1024


class MqttClient:
    @at_boot
    def __init__(
        self, config: "dict[str, Any]", secrets: dict[str, str], root: str, topics: list[str]
    ) -> None:
        self._config = config
        self._secrets = secrets
        self._root = root
        self._topics = topics
        self._stream: Dialled | None = None
        self._backoff_ms = _FIRST_WAIT_MS
        self._wait_ms = 0
        self._packet_id = 0
        self.state = DOWN
        self.sessions = 0
        self.trouble = ""
        self._begin()

    def is_up(self) -> bool:
        return self.state == UP

    def is_free(self) -> bool:
        """All that it was given has gone, and has been acknowledged if that was asked for."""
        waits = self._sending or self._unsent or self._unacknowledged
        return self.state == UP and not waits and (self._to_come > 0 or self._unconfirmed < _SLICE)

    def publish(
        self, topic: str, payload: str, *, retain: bool = False, sure: bool = False, more: int = 0
    ) -> None:
        """`more` bytes of the payload are to follow through `go_on`, before any other message."""
        if sure:
            self._unacknowledged = self._packet_id = self._packet_id % 65535 + 1
        self._unsent += codec.publish(topic, payload, retain, self._unacknowledged if sure else 0, more)
        self._to_come = more
        self._unconfirmed += len(topic) + len(payload) + more

    def go_on(self, piece: bytes) -> None:
        self._unsent += piece
        self._to_come -= len(piece)

    def poll(self, elapsed_ms: int) -> tuple[bytes, bytes, bool] | None:
        """Maybe one message: its topic, its payload, and whether it was retained."""
        try:
            if self._stream is None:
                self._wait_ms -= elapsed_ms
                if self._wait_ms <= 0:
                    self._dial()
                return None
            return self._converse(self._stream, elapsed_ms)
        except (OSError, ValueError) as error:
            self.back_off(error)
            return None

    def back_off(self, error: Exception) -> None:
        self.close()
        self.trouble = " ".join(str(error).split())[:60]
        # Half of it is random, so that a fleet does not return all at once.
        self._wait_ms = self._backoff_ms // 2 + self._backoff_ms * os.urandom(1)[0] // 512
        self._backoff_ms = min(2 * self._backoff_ms, _LONGEST_WAIT_MS)

    def close(self) -> None:
        if self._stream is not None:
            self._stream.close()
        self._stream = None
        self.state = DOWN
        self._begin()

    def _begin(self) -> None:
        self._parser = codec.Parser()
        self._unsent = self._sending = self._own = b""
        self._to_come = self._unacknowledged = self._unconfirmed = self._owed_ms = self._ping_ms = 0
        self._pinged = False

    @paged("session")
    def _dial(self) -> None:
        config = self._config
        authority = a2b_base64(self._secrets.get("ca", "")) if config["tls"] else None
        self._stream = Dialled(config["address"], config["port"], config["host"], authority)
        self.state = DIALLING

    def _converse(self, stream: Dialled, elapsed_ms: int) -> tuple[bytes, bytes, bool] | None:
        self._owed_ms = 0 if self.is_free() and not self._pinged else self._owed_ms + elapsed_ms
        if self._owed_ms > _PATIENCE_MS:
            raise OSError("the broker does not answer")
        if self.state == DIALLING:
            if not stream.is_open():
                return None
            self.state = GREETING
            will = self._root + "status", "offline"
            user, password = self._config["user"], self._secrets.get("password", "")
            self._unsent = codec.connect(
                self._root.rstrip("/").replace("/", "."), _KEEP_ALIVE_S, will, user, password
            )
        self._keep_alive(elapsed_ms)
        if self._own and not self._to_come:
            self._unsent += self._own
            self._own = b""
        if not self._sending:
            # TLS wants the very same bytes again after a write that it could not finish.
            self._sending, self._unsent = self._unsent[:_SLICE], self._unsent[_SLICE:]
        if self._sending:
            self._sending = self._sending[stream.send(self._sending) :]
        if self._parser.has_room():
            self._parser.feed(stream.receive(_SLICE))
        packet = self._parser.next() if len(self._unsent) + len(self._own) < 4 * _SLICE else None
        return None if packet is None else self._take(packet[0], packet[1], packet[2])

    def _keep_alive(self, elapsed_ms: int) -> None:
        if self.state == UP:
            self._ping_ms += elapsed_ms
            if self._ping_ms >= _KEEP_ALIVE_S * 500:
                self._ping_ms = 0
                self._backoff_ms = _FIRST_WAIT_MS  # only a session that lasts earns that
            elif self._unconfirmed < _SLICE or self._pinged or self._unacknowledged:
                return
            self._pinged = True
            self._own += codec.PING

    def _take(self, first: int, body: bytes, whole: bool) -> tuple[bytes, bytes, bool] | None:
        kind = first >> 4
        if kind == codec.PUBLISH:
            topic, number, payload = codec.read_publish(first, body)
            if number:
                self._own += codec.acknowledge(number)
            return (topic, payload, first & 1 == 1) if whole else None
        if kind == codec.CONNACK:
            if len(body) != 2 or body[1] or self.state != GREETING:
                raise OSError("the broker refused the login")
            self._unsent += codec.subscribe(65535, self._topics)
        elif kind == codec.SUBACK and self.state == GREETING:
            self.state = UP
            self.sessions += 1
        elif kind == codec.PUBACK and body == bytes((self._unacknowledged >> 8, self._unacknowledged & 255)):
            self._unacknowledged = self._unconfirmed = self._owed_ms = 0
        elif first == 0xD0:
            self._pinged = False
            self._unconfirmed = 0
        return None
