"""A stand-in board on a USB cable: real MicroPython with its own prompt, on littlefs, behind a pty."""

import contextlib
import functools
import json
import os
import pty
import select
import termios
import threading
import tty
from pathlib import Path
from unittest import mock

from host_sim.boards import load_board
from host_sim.deploy.bundle import build_bundle
from host_sim.site.model import load_site
from tests.stand_in.circuit import describe
from tests.stand_in.process import BOOT, StandIn

PICO_W_FLASH_BYTES = 848 * 1024
ON_CHIP = Path(__file__).with_name("chip_on_board.py").read_text()


def bundle_of(site="flats-booster", changes=None, board="pico-w"):
    """With the description of a board that is wired for it."""
    return _built(site, json.dumps(changes), board)


@functools.cache
def _built(site, changes, board):
    loaded = load_site(site, json.loads(changes))
    catalogue, profile = loaded.controllers[0], load_board(board)
    bundle = build_bundle(loaded, catalogue, profile)
    return bundle, describe(profile, catalogue, bundle.plan.channels) | {"ripple_ma": 0.008}


def raw_pty():
    master, slave = pty.openpty()
    tty.setraw(slave)
    return master, slave


class Cable:
    """Joins `far`, a descriptor, to a pty at the path `port`."""

    def __init__(self, far, port):
        self.port, self._far = str(port), far
        self.sent = 0
        self.pull_after = None  # so many bytes from the host
        self.spoil = None  # a function of what the host sends
        self._thread = None
        self.plug()

    def plug(self):
        self.pull()
        self._near, self._held = raw_pty()
        os.set_blocking(self._near, False)
        Path(self.port).symlink_to(os.ttyname(self._held))
        self._pulled = threading.Event()
        self._thread = threading.Thread(target=self._carry, daemon=True)
        self._thread.start()

    def pull(self):
        if self._thread:
            self._pulled.set()
            self._thread.join()

    def answer(self, data):
        os.write(self._near, data)

    def _carry(self):
        while not self._pulled.is_set():
            for ready in select.select([self._near, self._far], [], [], 0.05)[0]:
                data = os.read(ready, 4096)
                if ready == self._far:
                    with contextlib.suppress(BlockingIOError):  # nobody is listening
                        os.write(self._near, data)
                    continue
                self.sent += len(data)
                if self.pull_after is not None and self.sent > self.pull_after:
                    self.pull_after = None
                    self._pulled.set()
                else:
                    os.write(self._far, self.spoil(data) if self.spoil else data)
        Path(self.port).unlink()
        os.close(self._near)
        os.close(self._held)


class Cabled(StandIn):
    """With a `bundle` it has that in a plain folder, which is quicker. Without, it has a blank flash chip."""

    def __init__(self, folder, description, bundle=None, **options):
        self._master, self._slave = raw_pty()
        self._mode = termios.tcgetattr(self._slave)
        self._mode[3] |= termios.ISIG | termios.NOFLSH  # as on a board, Ctrl-C interrupts
        for key in (termios.VQUIT, termios.VSUSP):
            self._mode[6][key] = b"\0"
        self.chip = folder / "chip"
        if bundle:
            bundle.write(folder)
        elif not self.chip.exists():
            self.chip.write_bytes(b"\xff" * PICO_W_FLASH_BYTES)
        self.cable = Cable(self._master, folder / "usb")
        self.port = self.cable.port
        program = f"open({os.ttyname(self._slave)!r}, 'r+b').close()\n" + (BOOT if bundle else ON_CHIP)
        options |= {"console": self._slave, "clock": "real", "chip": str(self.chip)}
        super().__init__(folder, description, program, **options)

    def close(self):
        super().close()
        self.cable.pull()
        os.close(self._master)
        os.close(self._slave)

    def _start(self):
        termios.tcsetattr(self._slave, termios.TCSANOW, self._mode)
        with mock.patch.dict(os.environ, MICROPYINSPECT="1", HOME=self._own.name):
            super()._start()
