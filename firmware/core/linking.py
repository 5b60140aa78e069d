"""What the source tells the compiler, which links a board's modules into one. Unlinked, it changes nothing.

A module that sets `APART = True` stays a file of its own, to be imported only when it is needed. One that
sets `PASSING = True` is read from flash at each import, and lives only while what was imported is held.
"""

import sys

MYPY = False
if MYPY:
    from typing import Any, TypeVar

    Marked = TypeVar("Marked")


def at_boot(function: "Marked") -> "Marked":
    """Marks a function that is never called once `release` has been."""
    return function


def release() -> None:
    """Frees what is marked `at_boot`, and all the code that only it needs, until the next fresh import."""


def interned(text: str) -> str:
    """The same text. MicroPython then keeps it for ever, among its names, where it takes half the room."""
    hasattr(text, text)
    return "".join((text,))


def load(module: str, name: str) -> "Any":
    """From a module that the configuration names. `name` must be written out in the call."""
    __import__(module)
    return getattr(sys.modules[module], name)
