"""Runs in MicroPython before a stand-in's main.py: littlefs on a flash chip that is a file.

Each program and erase is also appended to the chip's log, from which a test can make the chip of any moment.
"""

import os
import struct
import sys

import vfs

BLOCK = 4096


class Chip:
    def __init__(self, path):
        self._file = open(path, "r+b")  # noqa: SIM115
        self._log = open(path + ".log", "ab")  # noqa: SIM115
        self._blocks = os.stat(path)[6] // BLOCK

    def readblocks(self, block, buffer, offset):
        self._file.seek(block * BLOCK + offset)
        self._file.readinto(buffer)

    def writeblocks(self, block, data, offset):
        self._log.write(struct.pack("<II", block * BLOCK + offset, len(data)) + data)
        self._file.seek(block * BLOCK + offset)
        self._file.write(data)

    def ioctl(self, operation, block):
        if operation == 6:
            self.writeblocks(block, b"\xff" * BLOCK, 0)
        return {4: self._blocks, 5: BLOCK}.get(operation, 0)


class Disk:
    """For FAT, in RAM."""

    def __init__(self):
        self._data = bytearray(512 * 1024)

    def readblocks(self, block, buffer):
        buffer[:] = self._data[block * 512 : block * 512 + len(buffer)]

    def writeblocks(self, block, data):
        self._data[block * 512 : block * 512 + len(data)] = data

    def ioctl(self, operation, _):
        return {4: 1024, 5: 512}.get(operation, 0)


class Posing:
    def __init__(self, real, **changes):
        self._real, self._changes = real, changes

    def __getattr__(self, name):
        return self._changes[name] if name in self._changes else getattr(self._real, name)


def power_up(description):
    chip = Chip(description["chip"])
    try:
        files = vfs.VfsLfs2(chip, progsize=256)
    except OSError:
        vfs.VfsLfs2.mkfs(chip, progsize=256)
        files = vfs.VfsLfs2(chip, progsize=256)
    if description.get("files") == "FAT":
        vfs.VfsFat.mkfs(disk := Disk())
        files = vfs.VfsFat(disk)
    vfs.mount(files, "/flash")
    os.chdir("/flash")
    if description.get("files") == "none":
        os.chdir("/")
        vfs.umount("/")
    try:
        if "main.py" in os.listdir():
            with open("main.py") as file:
                source = file.read()
            exec(source, {"__name__": "__main__"})
    finally:
        version = tuple(description.get("micropython") or sys.implementation.version)
        posed = Posing(sys.implementation, _machine=description["machine"], version=version)
        sys.modules["sys"] = Posing(sys, platform=description["port"], implementation=posed)


power_up(sys.modules["on_board"].world.description)
