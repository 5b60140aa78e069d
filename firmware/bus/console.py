"""Serves the test link on standard input and output: a process's pipes, or a board's USB console."""

import sys

from firmware.bus.link import Link
from firmware.storage.flash import Flash


def serve(flash: Flash, folder: str = "") -> None:
    """Waits on the host, which owns time in lockstep. Returns when the host closes the link."""
    link = Link(flash, folder)
    while True:
        line = sys.stdin.buffer.readline()
        if not line:
            return
        sys.stdout.buffer.write(link.feed(line))
