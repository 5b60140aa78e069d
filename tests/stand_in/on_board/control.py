"""The host's hand on the board. A message is six digits of length, then JSON.

The host sends [field values, code or None, microseconds to run, whether to stop after the next scan], and
gets [the code's value, outputs, time, error].
"""

import json
import select
import sys

from .world import world


class Control:
    def __init__(self, reading, writing):
        self._from = open(reading, "rb")  # noqa: SIM115
        self._to = open(writing, "wb")  # noqa: SIM115
        self._poller = select.poll()
        self._poller.register(self._from, select.POLLIN)
        self.names = {"world": world}
        self._until_us = self._feeds = self._result = self._error = None
        self._obeying = False
        if world.real:
            import _thread

            _thread.start_new_thread(self._attend, ())
        else:
            while self._until_us is None:
                self._obey()
            self._poller.register(sys.stdin, select.POLLIN)

    def sleep(self, us):
        """While time stands, bytes on the console still wake the firmware."""
        if self._obeying:
            world.spend(us)
            return
        if self._until_us is not None:
            world.spend(us)
            if world.now_us() < self._until_us and self._feeds in (None, world.feeds):
                return
            self._until_us = None
            self._reply()
        while self._until_us is None:
            if not any(stream is self._from for stream, _ in self._poller.poll()):
                return
            self._obey()

    def _attend(self):
        while True:
            if self._poller.poll(20):
                self._obey()
            if world.watchdog_us and world.now_us() > world.fed_us + world.watchdog_us:
                world.reset("watchdog")

    def _obey(self):
        size = self._from.read(6)
        if not size:
            world.reset("power")  # the host has gone
        field, code, run_us, one_scan = json.loads(self._from.read(int(size)))
        world.field.update(field)
        self._result = self._error = None
        self._obeying = True
        try:
            if code:
                self._result = self._evaluate(code)
        except Exception as error:
            self._error = repr(error)
        self._obeying = False
        if run_us:
            self._until_us = world.now_us() + run_us
            self._feeds = world.feeds if one_scan else None
        else:
            self._reply()

    def _evaluate(self, code):
        try:
            compiled = compile(code, "<host>", "eval")
        except SyntaxError:
            compiled = compile(code, "<host>", "exec")
        return eval(compiled, self.names)

    def _reply(self):
        data = json.dumps([self._result, world.outputs(), world.now_us(), self._error]).encode()
        self._to.write(("%06d" % len(data)).encode() + data)
