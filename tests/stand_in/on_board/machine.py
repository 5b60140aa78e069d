"""`machine`, for an RP2040 or an ESP32. It refuses what the port would."""

import errno

from .uart import UART  # noqa: F401
from .world import world

PWRON_RESET = 1
WDT_RESET = 3
_ADC_PINS = {"rp2040": range(26, 30), "esp32": range(32, 40), "esp32s3": range(1, 11)}


def become(processor):
    own = globals()
    if processor == "rp2040":
        own["mem32"] = {0x4005801C: 0x6AB73121 if world.cause == "watchdog" else 0}
    else:
        own.update({"HARD_RESET": 2, "DEEPSLEEP_RESET": 4, "SOFT_RESET": 5})
    if processor == "esp32":
        own["DAC"] = _Dac


def reset():
    world.reset("reset")


def reset_cause():
    if world.cause == "power":
        return PWRON_RESET
    return WDT_RESET if world.cause == "watchdog" or world.port == "rp2" else 2


def unique_id():
    return b"\xe6\x61\x41\x04\x03\x2b\x5a\x21"


class WDT:
    def __init__(self, id=0, timeout=5000):
        if world.port == "rp2" and timeout > 8388:
            raise ValueError("timeout exceeds 8388")
        world.fed_us = world.now_us()
        world.watchdog_us = timeout * 1000
        if world.port == "rp2":  # the SDK marks every start of it there
            globals()["mem32"][0x4005801C] = 0x6AB73121

    def feed(self):
        world.fed_us = world.now_us()
        world.feeds += 1


class Pin:
    IN, OUT, OPEN_DRAIN = 0, 1, 2
    PULL_UP, PULL_DOWN = 1, 2

    def __init__(self, number, mode=None, pull=None, *, value=None):
        self.number, self.mode, self.pad = number, mode, world.pad(number)
        if mode is None:
            return
        input_only = world.description["processor"] == "esp32" and number >= 34
        if input_only and mode != Pin.IN:
            raise ValueError("pin can only be input")
        if value is not None:
            self.pad.latch = int(bool(value))
        self.pad.driven, self.pad.share = mode == Pin.OUT, None
        self.pad.pull = None if input_only else pull
        world.look()

    def value(self, level=None):
        pad = self.pad
        if level is None:
            if self.number == world.description["i2c"][0]:
                return int(not world.held_clocks)
            outside = world.level_at(None, self.number)
            return pad.latch if pad.driven else int(pad.pull == Pin.PULL_UP) if outside is None else outside
        if pad.latch != bool(level):
            pad.latch = int(bool(level))
            if self.number == world.description["i2c"][1] and level:
                world.held_clocks = max(world.held_clocks - 1, 0)
            if world.uart:
                world.uart.pin_moved(self.number, pad.latch)
            world.look()


class SoftI2C:
    """With its data line held low it sees acknowledgements and zeros, as the real one does."""

    def __init__(self, scl, sda, *, freq=400_000, timeout=50_000):
        self._wired = [sda.number, scl.number] == world.description["i2c"] and freq <= 100_000
        self._byte_us = 9 * 1_500_000 // freq
        scl.pad.latch = sda.pad.latch = 1

    def writeto(self, address, data):
        chip = self._chip(address, len(data))
        if chip:
            chip.write(data)
        return len(data)

    def readfrom_into(self, address, buffer):
        chip = self._chip(address, len(buffer))
        buffer[:] = bytes(chip.read(len(buffer)) if chip else len(buffer))

    def _chip(self, address, count):
        if not world.real:
            world.spend((1 + count) * self._byte_us)
        if world.held_clocks:
            world.held_clocks = max(world.held_clocks - 9 * (1 + count), 0)
            return None
        chip = world.chips.get(address)
        if chip is None or chip.silent or not self._wired:
            raise OSError(errno.ENODEV)
        return chip


class ADC:
    """12 bits with some noise. An ESP32's has a floor and a ceiling, and is deaf above 1 V unattenuated."""

    ATTN_11DB = 3

    def __init__(self, pin, **options):
        self._processor = world.description["processor"]
        if pin.number not in _ADC_PINS[self._processor] or (options and world.port == "rp2"):
            raise ValueError("invalid pin or option")
        self._pin = pin.number
        self._most_mv = 950 if options.get("atten") != 3 else 3100 if self._processor == "esp32s3" else 3150

    def read_u16(self):
        counts = min(max(round(world.volts_at(None, self._pin) / 3.3 * 4096 + 1.5 * world.noise()), 0), 4095)
        return counts << 4 | counts >> 8

    def read_uv(self):
        if world.port == "rp2":
            raise AttributeError("read_uv")
        millivolts = round(world.volts_at(None, self._pin) * 1000 + 3 * world.noise())
        return 1000 * min(max(millivolts, 142 if self._processor == "esp32" else 0), self._most_mv)


class RTC:
    def datetime(self, fields):
        year, month, day, _, hour, minute, second, _ = fields
        world.chip_time = [year, month, day, hour, minute, second]


class PWM:
    """An ESP32 connects a pin only when it gives it a channel, which the pin keeps until `deinit`."""

    def __init__(self, pin, *, freq, duty_u16):
        self._pad = pin.pad
        if world.port == "rp2" or not self._pad.claimed:
            self._pad.share = duty_u16 / 65535
        self._pad.claimed = True

    def deinit(self):
        self._pad.claimed, self._pad.share = False, None

    def duty_u16(self, duty):
        if not 0 <= duty <= 65535:
            raise ValueError("duty_u16 must be from 0 to 65535")
        if self._pad.share is not None:  # else the pin has been taken back
            self._pad.share = duty / 65535


class _Dac:
    """Each can be made once between two resets."""

    def __init__(self, pin):
        if pin.number not in (25, 26):
            raise ValueError("invalid Pin for DAC")
        if pin.pad.claimed:
            raise OSError(-259, "ESP_ERR_INVALID_STATE")
        self._pad = pin.pad
        self._pad.claimed = True

    def write(self, code):
        if not 0 <= code <= 255:
            raise ValueError("value out of range")
        self._pad.share = code / 255
