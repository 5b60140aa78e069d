"""Checks the pressure sensor against the pumps."""

from firmware.core.alarm import WARNING
from firmware.core.points import MBAR, Point
from firmware.core.table import Scope

_PROOF_S = 5
_HELD_MBAR = 40
_OVERRUN_MBAR = 100  # a boost ends about this far beyond its aim
_TRUSTED_S = 1200
_UNSURE_S = 300
_RETRY_S = 60
_SETTLE_S = 5
_TRIALS = 3  # a draw that grows in the midst of one looks like a reading that is low
_LIGHT_LOAD = 4  # in tolerances: a heavier draw would hide the error


class HeadCheck:
    """Takes Modbus offsets 45 to 49.

    With no flow a pump's head goes with the square of its speed. So the speed at which the pumps top up the
    vessel is a second gauge, once it has been seen beside the first. It needs no pump curve. A draw would
    take more speed too, so a boost counts only if the pressure then holds and the error is large, or if the
    next one says the same.

    Until the head is learnt, `least_mbar` stands in: the head that it must have, to have held against a draw.

    A set that never sleeps cannot tell a low reading from a draw: both take more speed. A second pump can.
    It takes half the flow, so the speed falls by at least half of what the draw cost. What is left is error.
    """

    def __init__(self, io: Scope, range_mbar: int, boost_mbar: Point) -> None:
        self._tolerance_mbar = io.setting(
            "head_tolerance", MBAR, range_mbar // 25, (0, 10000), at=45, safety=True
        )
        """How far the pressure that the pumps' speed implies may be from the reading. Add the swing of the
        suction pressure. 0: no check."""
        self._mismatch = io.alarm("head_mismatch", WARNING, at=46)
        """The pumps need another speed for this reading than they did: the sensor is off or blocked, a pump
        is worn, or the suction pressure has changed. A reset takes the present as right."""
        self._head_mbar = io.value("usual_head", MBAR, (0, 3_000_000), at=47, retained=True)
        """The reading that full speed would give with no flow, as first learnt. 0: not yet."""
        self._learnt_at = io.value("usual_head_at", MBAR, (0, 30000), at=49, retained=True)
        """The set point at which that was learnt. Another set point learns it afresh."""
        self._boost_mbar = boost_mbar
        self.doubts = False
        self.least_mbar = 0
        self._square = 0
        self._mbar = 0
        self._rose = False
        self._wait_s = self._trial_in_s = self._alone_mbar = self._failed = 0

    def holds(self, speed: int, mbar: int) -> None:
        self.least_mbar = mbar * 1000 // max(speed * speed // 1000, 10)
        if self._excess(speed, mbar) < self._tolerance_mbar.value:
            self._trust()

    def note(self, speed: int, mbar: int, rose: bool) -> None:
        """A boost at this speed ended at the reading `mbar`. If that never rose, it is only a lower bound."""
        self._square = max(speed * speed // 1000, 10)
        self._mbar = mbar
        self._rose = rose
        self._wait_s = _PROOF_S
        self._trust()

    def wants_help(self, speed: int, mbar: int, pumps: int) -> bool:
        """Once a second while `pumps` hold the target. True: add one, for a trial."""
        tolerance = self._tolerance_mbar.value
        excess = self._excess(speed, mbar)
        if self._trial_in_s:
            self._trial_in_s -= 1
        elif self._alone_mbar:
            error = 2 * excess - self._alone_mbar if pumps == 2 else 0
            failed = self._failed + 1 if error > tolerance else 0
            self._trust()
            if failed == _TRIALS:
                self._mismatch.watch(True)
            elif 2 * error > tolerance:
                self._failed = failed
                self._trial_in_s = _RETRY_S if failed else _UNSURE_S
        elif pumps == 1 and tolerance < excess < _LIGHT_LOAD * tolerance and not self._mismatch.value:
            self._alone_mbar = excess
            self._trial_in_s = _SETTLE_S
            return True
        return False

    def _excess(self, speed: int, mbar: int) -> int:
        """What this speed would give with no flow, over the reading. The head was learnt at a boost's end."""
        head_mbar = self._head_mbar.value // 10 * (speed * speed // 1000) // 100
        return head_mbar - mbar - self._boost_mbar.value - _OVERRUN_MBAR

    def _trust(self) -> None:
        self._trial_in_s = _TRUSTED_S
        self._alone_mbar = self._failed = 0

    def each_second(self, asleep: bool, mbar: int, setpoint_mbar: int) -> None:
        head = self._head_mbar
        if self._learnt_at.value != setpoint_mbar:
            self._learnt_at.value = setpoint_mbar
            head.value = self.least_mbar = 0
        if not self._wait_s:
            return
        held = asleep and mbar >= self._mbar - _HELD_MBAR
        self._wait_s = self._wait_s - 1 if held else 0
        if self._wait_s or not (held or self._rose):
            return
        if self._rose and not head.value:
            head.value = held * self._mbar * 1000 // self._square
            self._mismatch.watch(False)
            return
        over = (head.value or self.least_mbar) // 10 * self._square // 100 - self._mbar
        tolerance = self._tolerance_mbar.value
        # On a steep curve, a draw that ends with the boost can pass for an error of this size.
        sure = held and not (self._rose and 0 < over < 2 * tolerance)
        if held and self._rose:
            over = abs(over)
        beyond = 0 < tolerance < over * (1 + self._mismatch.value)
        if (sure or self.doubts) if beyond else (held and self._rose):
            self._mismatch.watch(beyond)
        self.doubts = beyond and not self._mismatch.value
        if self.doubts:
            self._trial_in_s = _UNSURE_S

    def restart(self) -> None:
        if self._mismatch.value:
            self._head_mbar.value = self.least_mbar = 0
            self._mismatch.clear()
