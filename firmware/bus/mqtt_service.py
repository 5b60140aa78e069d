"""What a controller publishes and obeys, under plantroom/SITE/CONTROLLER/. One small step a poll."""

import json
from array import array

from firmware.bus import descriptions
from firmware.bus.commands import Commands, read_object
from firmware.bus.forwarder import Forwarder
from firmware.bus.gate import Gate
from firmware.bus.mqtt_client import MqttClient
from firmware.bus.units import as_json
from firmware.core.clock import DAY_S
from firmware.core.linking import at_boot
from firmware.storage.flash import Flash

MYPY = False
if MYPY:
    from typing import Any

FORMAT = 1
_PAGE = 16
_LEAST_GAP_MS = 2000
_MOST_REPLIES = 8


class MqttService:
    @at_boot
    def __init__(self, gate: Gate, flash: Flash, config: "dict[str, Any]", secrets: dict[str, str]) -> None:
        self._gate = gate
        self._points = gate.controller.table.points
        self._config = config
        self._root: str = config["root"]
        self._commands = Commands(gate)
        self._journal = Forwarder(gate.controller.keeper, flash)
        self.client = MqttClient(
            config, secrets, self._root, [self._root + "command", self._root + "journal/want"]
        )
        self._pages = (len(self._points) + _PAGE - 1) // _PAGE
        self._session = 0
        self._announced = 0
        self._replies: list[str] = []
        self._shown = array("i", [0] * len(self._points))
        self._shown_record = 0
        self._steps: Any = None  # a generator, while a message is going out in pieces
        self._age_ms = 0
        self._unchecked_ms = 0
        self._turn = 0

    def poll(self, elapsed_ms: int) -> None:
        client = self.client
        message = client.poll(elapsed_ms)
        self._journal.pass_time(elapsed_ms)
        if not client.is_up():
            return
        self._age_ms += elapsed_ms
        self._unchecked_ms += elapsed_ms
        if self._session != client.sessions:
            self._begin_session()
        # A retained command would be carried out again at every reconnection.
        if message is not None and not message[2]:
            self._obey(message[0], message[1])
        if not client.is_free():
            return
        if self._steps is not None:
            try:
                next(self._steps)
            except StopIteration:
                self._steps = None
            except Exception as error:
                client.back_off(error)  # half a message cannot be taken back
                raise
        elif self._replies:
            client.publish(self._root + "reply", self._replies.pop(0), sure=True)
        elif self._announced < self._pages:
            self._announce()
        else:
            # In turns, so that a long backlog cannot make the values stale.
            self._turn = (self._turn + 1) % 3
            (self._show_state, self._forward, self._announce)[self._turn]()

    def close(self) -> None:
        self.client.close()

    def _begin_session(self) -> None:
        self._session = self.client.sessions
        self._announced = 0
        self._steps = None
        self._age_ms = self._unchecked_ms = self._config["heartbeat_s"] * 1000
        self._journal.abandon()
        self.client.publish(self._root + "status", "online", retain=True, sure=True)

    def _obey(self, topic: bytes, payload: bytes) -> None:
        if topic.endswith(b"/want"):
            self._journal.rewind(read_object(payload))
        elif len(self._replies) < _MOST_REPLIES:
            self._replies.append(self._commands.answer(payload))

    def _forward(self) -> None:
        message = self._journal.next_message()
        if message is not None:
            self.client.publish(self._root + "journal", message, sure=True)

    def _announce(self) -> None:
        number = self._announced
        config = self._config
        if number < self._pages:
            head = {key: config[key] for key in ("title", "timezone", "heartbeat_s")}
            head.update(
                {"format": FORMAT, "remote_writes": self._gate.allowed, "page": number, "pages": self._pages}
            )
            page = range(number * _PAGE, min((number + 1) * _PAGE, len(self._points)))
            opening = json.dumps(head)[:-1] + ',"points":['
            self._steps = self._in_pieces("meta/" + str(number), opening, self._description, page, 4, "]}")
        elif config["discovery"] and number - self._pages < len(self._points):
            from firmware.bus.discovery import for_home_assistant

            point = self._points[number - self._pages]
            entity = for_home_assistant(point, self._root, config["title"], self._gate.allowed)
            if entity is not None:
                self.client.publish(entity[0], entity[1], retain=True)
        else:
            return
        self._announced += 1

    def _show_state(self) -> None:
        """The values are taken at one moment, and written out a few at a time."""
        if self._unchecked_ms < _LEAST_GAP_MS:
            return
        self._unchecked_ms = 0
        values = array("i", [point.value for point in self._points])
        last = self._journal.last()
        if (
            values == self._shown
            and last == self._shown_record
            and self._age_ms + _LEAST_GAP_MS < self._config["heartbeat_s"] * 1000
        ):
            return
        self._shown, self._shown_record, self._age_ms = values, last, 0
        clock = self._gate.controller.clock
        time = clock.day * DAY_S + clock.second if clock.trusted else None
        head = {"format": FORMAT, "time": time, "journal": {"id": self._journal.id, "last": last}}
        opening = json.dumps(head)[:-1] + ',"values":{'
        self._steps = self._in_pieces("state", opening, self._pair, range(len(values)), _PAGE, "}}")

    def _pair(self, index: int) -> str:
        point = self._points[index]
        return '"' + point.name + '":' + as_json(point, self._shown[index])

    def _description(self, index: int) -> str:
        return descriptions.for_monitor(self._points[index])

    def _in_pieces(
        self,
        topic: str,
        opening: str,
        item: "Any",
        indices: range,
        at_once: int,
        closing: str,
    ) -> "Any":
        """Publishes a list that is never whole in memory. It is written twice: first to measure it."""
        size = 0
        for sending in (False, True):
            if sending:
                self.client.publish(self._root + topic, opening, retain=True, more=size)
            for first in range(indices.start, indices.stop, at_once):
                end = min(first + at_once, indices.stop)
                piece = (
                    ",".join(map(item, range(first, end))) + ("," if end < indices.stop else closing)
                ).encode()
                size += len(piece)
                if sending:
                    self.client.go_on(piece)
                del piece
                yield
