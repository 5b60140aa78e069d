"""Runs in MicroPython: for each line of input, mounts a chip's image and prints a hash of its files."""

import hashlib
import sys

import vfs


class Image:
    def __init__(self, path):
        with open(path, "rb") as file:
            self._data = memoryview(file.read())

    def readblocks(self, block, buffer, offset):
        start = block * 4096 + offset
        buffer[:] = self._data[start : start + len(buffer)]

    def ioctl(self, operation, block):
        return {4: len(self._data) // 4096, 5: 4096}.get(operation, 0)


def take(files, folder, digest):
    for name, kind, *_ in sorted(files.ilistdir(folder)):
        path = folder + "/" + name
        digest.update(path.encode())
        if kind & 0x4000:
            take(files, path, digest)
        else:
            with files.open(path, "rb") as file:
                digest.update(file.read())


while sys.stdin.readline():
    digest = hashlib.sha256()
    take(vfs.VfsLfs2(Image(sys.argv[1]), progsize=256, readsize=256), "", digest)
    print(digest.digest().hex())
