"""What `plantroom flash` types at a board's prompt. It is in no bundle, and needs none.

Every step gives the watchdog its whole time anew. That copes with one that was running, and it means that a
board whose cable is pulled resets by itself, into whichever version is then active.
"""

import hashlib
import os
import sys
from binascii import a2b_base64, b2a_base64, hexlify

import machine

MYPY = False
if MYPY:
    from typing import Any


class Installer:
    def __init__(self) -> None:
        self._file: Any = None

    def feed(self) -> None:
        if sys.platform in ("rp2", "esp32"):
            machine.WDT(timeout=8000).feed()

    def facts(self) -> "tuple[Any, ...]":
        own: Any = sys.implementation
        return sys.platform, getattr(own, "_machine", ""), own.version[:3], getattr(own, "_mpy", 0) & 255

    def free_bytes(self) -> int:
        size, _, _, _, blocks = os.statvfs(".")[:5]
        return int(size * blocks)

    def file_system(self, folder: str) -> str:
        """Nothing, if none is mounted. FAT is known by its blindness to case, so `folder` is made."""
        try:
            os.statvfs(".")
        except OSError:
            return ""
        self.mkdir(folder)
        try:
            os.stat(folder.upper())
        except OSError:
            return "littlefs"
        return "FAT"

    def names(self, folder: str) -> list[str]:
        try:
            return list(os.listdir(folder))
        except OSError:
            return []

    def read(self, path: str, offset: int, most: int) -> bytes | None:
        try:
            with open(path, "rb") as file:
                file.seek(offset)
                return b2a_base64(file.read(most))
        except OSError:
            return None

    def mkdir(self, path: str) -> None:
        try:
            os.stat(path)
        except OSError:
            os.mkdir(path)

    def remove(self, path: str) -> None:
        self.feed()
        if os.stat(path)[0] & 0x4000:
            for name in os.listdir(path):
                self.remove(path + "/" + name)
            os.rmdir(path)
        else:
            os.remove(path)

    def write(self, path: str, piece: str, last: bool) -> None:
        self._file = self._file or open(path, "wb")  # noqa: SIM115
        self._file.write(a2b_base64(piece))
        if last:
            self._file.close()
            self._file = None

    def sha256(self, path: str) -> str:
        digest = hashlib.sha256()
        with open(path, "rb") as file:
            while piece := file.read(512):
                digest.update(piece)
        return hexlify(digest.digest()).decode()

    def rename(self, old: str, new: str) -> None:
        os.rename(old, new)  # littlefs does this whole or not at all


installer = Installer()
installer.feed()
