"""Checks the pressure sensor against the pumps."""

from firmware.core.alarm import WARNING
from firmware.core.points import MBAR
from firmware.core.table import Scope


class HeadCheck:
    """Takes Modbus offsets 45 to 49.

    With no flow a pump's head goes with the square of its speed. So the speed at which the pumps begin to
    deliver is a second gauge, once it has been seen beside the first. It needs no pump curve.
    """

    def __init__(self, io: Scope) -> None:
        self._tolerance_mbar = io.setting("head_tolerance", MBAR, 500, (0, 10000), at=45, safety=True)
        """How far the pressure that the pumps' speed implies may be from the reading. 0: no check."""
        self._mismatch = io.alarm("head_mismatch", WARNING, at=46)
        """The pumps need another speed for this reading than they did: the sensor is off, the pumps are worn,
        or the suction pressure has changed. A reset takes the present as right."""
        self._head_mbar = io.value("usual_head", MBAR, (0, 3_000_000), at=47, retained=True)
        """The reading that full speed would give with no flow, as first learnt. 0: not yet."""
        self._learnt_at = io.value("usual_head_at", MBAR, (0, 30000), at=49, retained=True)
        """The set point at which that was learnt. Another set point learns it afresh."""

    def compare(self, speed: int, mbar: int, setpoint_mbar: int) -> None:
        """The pumps began to deliver against the reading `mbar` at this speed."""
        square = max(speed * speed // 1000, 10)
        if not self._head_mbar.value or self._learnt_at.value != setpoint_mbar:
            self._head_mbar.value = mbar * 1000 // square
            self._learnt_at.value = setpoint_mbar
        apart = abs(self._head_mbar.value // 10 * square // 100 - mbar)
        self._mismatch.watch(0 < self._tolerance_mbar.value < apart * (1 + self._mismatch.value))

    def restart(self) -> None:
        if self._mismatch.value:
            self._head_mbar.value = 0
            self._mismatch.clear()
