"""Reads a slot's files. The file system checksums only its own records, so their contents are checked
here."""

import hashlib
import json
from binascii import hexlify

from firmware.board.layout import SUMS

MYPY = False
if MYPY:
    from collections.abc import Iterator
    from typing import Any


def pieces(path: str) -> "Iterator[bytes]":
    """Not a generator, which would keep hold of the last piece."""

    def read(offset: int) -> bytes:
        with open(path, "rb") as file:
            file.seek(offset)
            piece: bytes = file.read(1024)
        return piece

    with open(path, "rb") as file:
        return map(read, range(0, file.seek(0, 2), 1024))


def read_json(path: str) -> "Any":
    with open(path) as file:
        return json.load(file)


def sha256(path: str) -> str:
    """Nothing, for a file that cannot be read."""
    digest = hashlib.sha256()
    try:
        for piece in pieces(path):
            digest.update(piece)
    except OSError:
        return ""
    return hexlify(digest.digest()).decode()


def damaged(slot: str) -> list[str]:
    """The files that are not as they were built. main.py has seen to the code."""
    names = []
    try:
        with open(slot + "/" + SUMS) as file:
            for line in file:
                digest, name = line.split()
                if not name.startswith("firmware/") and sha256(slot + "/" + name) != digest:
                    names.append(name)
    except (OSError, ValueError):
        names.append(SUMS)
    return names
