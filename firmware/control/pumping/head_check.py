"""Checks the pressure sensor against the pumps."""

from firmware.core.alarm import WARNING
from firmware.core.points import MBAR
from firmware.core.table import Scope

_PROOF_S = 5
_HELD_MBAR = 40


class HeadCheck:
    """Takes Modbus offsets 45 to 49.

    With no flow a pump's head goes with the square of its speed. So the speed at which the pumps top up the
    vessel is a second gauge, once it has been seen beside the first. It needs no pump curve. A draw would
    take more speed too, so a boost counts only if the pressure then holds, or if the next one says the same.

    Until the head is learnt, `least_mbar` stands in: the head that it must have, to have held against a draw.
    """

    def __init__(self, io: Scope, range_mbar: int) -> None:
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
        self.doubts = False
        self.least_mbar = 0
        self._square = 0
        self._mbar = 0
        self._rose = False
        self._wait_s = 0

    def holds(self, speed: int, mbar: int) -> None:
        self.least_mbar = mbar * 1000 // max(speed * speed // 1000, 10)

    def note(self, speed: int, mbar: int, rose: bool) -> None:
        """A boost at this speed ended at the reading `mbar`. If that never rose, it is only a lower bound."""
        self._square = max(speed * speed // 1000, 10)
        self._mbar = mbar
        self._rose = rose
        self._wait_s = _PROOF_S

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
        if held and self._rose:
            over = abs(over)
        beyond = 0 < self._tolerance_mbar.value < over * (1 + self._mismatch.value)
        if (beyond and (held or self.doubts)) or (held and self._rose):
            self._mismatch.watch(beyond)
        self.doubts = beyond and not self._mismatch.value

    def restart(self) -> None:
        if self._mismatch.value:
            self._head_mbar.value = self.least_mbar = 0
            self._mismatch.clear()
