"""`time`, with a board's ticks: they wrap at 2**30."""

from time import gmtime as _gmtime

from .world import world

_MASK = 0x3FFFFFFF


def ticks_us():
    return world.now_us() - world.booted_us & _MASK


def ticks_ms():
    return (world.now_us() - world.booted_us) // 1000 + world.description.get("ticks_ms", 0) & _MASK


def ticks_add(ticks, delta):
    return ticks + delta & _MASK


def ticks_diff(later, earlier):
    ahead = later - earlier & _MASK
    return ahead if ahead <= _MASK // 2 else ahead - _MASK - 1


def gmtime(seconds):
    """An ESP32 counts from 2000."""
    return _gmtime(seconds + (946_684_800 if world.port == "esp32" else 0))[:8]


def time():
    return 1_609_459_200 + (world.now_us() - world.booted_us) // 1_000_000


def sleep_us(us):
    world.spend(us)


def sleep_ms(ms):
    world.sleep(max(ms, 0) * 1000)


def sleep(seconds):
    world.sleep(int(seconds * 1_000_000))
