"""What a board runs at power-up: safe outputs first, and only then the rest.

This is the one file outside the two slots, so a main.py of any release must start a slot of any other.
"""

import gc
import hashlib
import json
import sys
from binascii import unhexlify

MYPY = False
if MYPY:
    from typing import Any


def load(name: str) -> "Any":
    __import__(name)
    return sys.modules[name]


def is_whole(slot: str) -> bool:
    """Of its code. The file system checksums only its own records, and damaged code could do anything."""
    with open(slot + "/SHA256SUMS") as sums:
        for line in sums:
            wanted, name = line.split()
            if name.startswith("firmware/"):
                digest = hashlib.sha256()
                with open(slot + "/" + name, "rb") as file:
                    while piece := file.read(512):
                        digest.update(piece)
                if digest.digest() != unhexlify(wanted):
                    return False
    return True


def main() -> None:
    with open("plantroom/active") as file:
        slot, data = ["plantroom/" + name for name in file.read().split()[:2]]
    sys.path.insert(0, slot)
    make_safe = load("firmware.hal.safe").make_safe
    with open(slot + "/safe.json") as file:
        safe = json.load(file)
    make_safe(safe)
    if not is_whole(slot):
        print("Plantroom is damaged, and its outputs are off. Flash it again.")
        return
    del globals()["is_whole"]
    mode = "boot"
    while True:
        try:
            mode = load("firmware.board." + mode).run(slot, data)
        finally:
            make_safe(safe)
        if not mode:
            load("firmware.hal.system").reset()
        for name in list(sys.modules):  # a board has no room for two modes
            if name.startswith("firmware"):
                del sys.modules[name]
        gc.collect()


if __name__ == "__main__":
    main()
