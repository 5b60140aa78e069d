"""Stored settings: two sealed copies, written in turn, so that one is whole at every moment."""

import json

from firmware.core.linking import paged
from firmware.storage.flash import Flash
from firmware.storage.seal import seal, unseal

FORMAT = 1
_COPIES = ("settings.0", "settings.1")


class SettingsStore:
    """`values` is the newest whole copy. `unreadable` says that something was saved and none of it opens."""

    @paged("store")
    def __init__(self, flash: Flash) -> None:
        self._flash = flash
        self._generation = -1
        self.values: dict[str, int] = {}
        present = [name for name in _COPIES if name in flash.names()]
        for name in present:
            text = unseal(flash.read(name))
            if text is None:
                continue
            copy = json.loads(text.decode())
            if copy["format"] == FORMAT and copy["generation"] > self._generation:
                self._generation = copy["generation"]
                self.values = copy["values"]
        # One bad copy alone is a first save that was cut short, and so was never confirmed.
        self.unreadable = self._generation < 0 and len(present) == len(_COPIES)

    @paged("store")
    def save(self, values: dict[str, int]) -> None:
        generation = self._generation + 1
        text = json.dumps({"format": FORMAT, "generation": generation, "values": values})
        self._flash.write(_COPIES[generation % 2], seal(text.encode()))
        self._generation = generation
        self.values = values
