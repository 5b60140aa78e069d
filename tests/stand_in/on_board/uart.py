"""A UART and its RS-485 transceiver. The far end is a path, or else `sent` and `waiting`."""

import select

from .world import world

_RP2_PINS = {0: (0, 12, 16, 28), 1: (4, 8, 20, 24)}


class UART:
    def __init__(self, number, baudrate, *, parity, stop, tx, rx, txbuf, rxbuf, timeout):
        if world.port == "rp2" and not (
            tx.number in _RP2_PINS[number] and rx.number - 1 in _RP2_PINS[number]
        ):
            raise ValueError("bad pin")
        if [tx.number, rx.number] != world.description["rs485"][:2] or timeout:
            raise AssertionError("not the transceiver's pins, or a read that would wait")
        self.framing = baudrate, parity, stop
        self.sent = []  # for each frame: its bytes, when its last bit left, and when the driver let go
        self.waiting = b""
        self._byte_us = (9 + (parity is not None) + stop) * 1_000_000 // baudrate
        self._ends_us = 0
        self._enable = world.description["rs485"][2]
        self._far = None
        if "serial" in world.description:
            self._far = open(world.description["serial"], "r+b", 0)  # noqa: SIM115
            self._poller = select.poll()
            self._poller.register(self._far, select.POLLIN)
        world.uart = self

    def any(self):
        while self._far and any(event & select.POLLIN for _, event in self._poller.poll(0)):
            byte = self._far.read(1)
            if not byte:
                break
            self.waiting += byte
        return len(self.waiting)

    def read(self, most):
        data, self.waiting = self.waiting[:most], self.waiting[most:]
        return data or None

    def write(self, data):
        self._ends_us = max(self._ends_us, world.now_us()) + len(data) * self._byte_us
        if self._enable is None or world.pad(self._enable).latch:
            if self._far:
                self._far.write(data)
            else:
                self.sent.append([list(data), self._ends_us, None])
        return len(data)

    def txdone(self):
        return world.now_us() >= self._ends_us

    def flush(self):
        """Returns as the last byte begins, which is the earliest that a port does."""
        world.spend(max(self._ends_us - self._byte_us - world.now_us(), 0))

    def pin_moved(self, number, level):
        if number == self._enable and not level and self.sent:
            self.sent[-1][2] = world.now_us()
