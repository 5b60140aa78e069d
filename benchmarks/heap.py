"""The reference controllers' heap on 32-bit MicroPython: `python -m benchmarks.heap [SCANS [SITE]...]`."""

import sys
import tempfile
from pathlib import Path

from tests.firmware.heap import LIMIT_BYTES, controllers, weigh


def main(scans: str = "1000000", *sites: str) -> bool:
    within = True
    for site, controller in controllers():
        if site in sites or not sites:
            with tempfile.TemporaryDirectory() as folder:
                heap = weigh(site, controller, Path(folder), scans=int(scans), busy_scans=20)
            within &= max(heap.highest) <= LIMIT_BYTES
            print(
                f"{site} {controller}: at most {max(heap.highest):,} B, growth {heap.growth:+,} B, "
                f"{heap.booting:,} B while booting, {heap.within_a_turn:,} B with a turn's garbage; "
                f"{heap.answers:,} Modbus answers, {heap.messages:,} MQTT messages",
                flush=True,
            )
    return within


if __name__ == "__main__":
    sys.exit(not main(*sys.argv[1:]))
