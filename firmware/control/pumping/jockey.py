"""The small on/off pump that meets small draws while the others rest."""

from firmware.control.pumping.pump import Pump


class Jockey(Pump):
    def covers(self, mbar: int, start_mbar: int, stop_mbar: int) -> bool:
        """Runs it on its own band. False if it cannot be relied on."""
        usable = self.ready and self.may_run()
        self.called = usable and mbar < (stop_mbar if self.called else start_mbar)
        return usable
