"""`_onewire`. The line is a wired AND of the probes on it."""

from .chips import crc8  # noqa: F401
from .world import world

shorted = set()  # pins whose line is held low


def _probes(pin):
    if pin.mode != pin.OPEN_DRAIN:
        raise AssertionError("1-Wire needs an open drain")
    return [probe for probe in world.probes.values() if probe.pin == pin.number]


def reset(pin):
    world.spend(960)
    answers = [probe.reset() for probe in _probes(pin)]
    return any(answers) or pin.number in shorted


def writebyte(pin, byte):
    world.spend(560)
    for probe in _probes(pin):
        probe.write(byte)


def readbyte(pin):
    world.spend(520)
    byte = 0 if pin.number in shorted else 0xFF
    for probe in _probes(pin):
        byte &= probe.read()
    return byte
