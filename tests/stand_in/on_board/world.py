"""Time, the processor's pins, and the field wiring: volts, milliamps, ohms and contacts, by channel."""

import json
import os
import time

from . import chips


class Pad:
    """One pin of the processor. It is an input, with a low latch, from reset."""

    def __init__(self):
        self.driven = False
        self.latch = 0
        self.pull = None
        self.share = None  # of full scale, while PWM or a DAC has it
        self.claimed = False  # by a PWM channel or a DAC


class World:
    def build(self, description):
        self.description = description
        self.port = description["port"]
        self.channels = description["channels"]
        self.real = description.get("clock") == "real"
        self.control = None
        self.field = dict(description["field"])
        self.edges = {}  # for each pulse input: (time, level), in order
        self.pads = {}
        self.at = {(each["address"], each["pin"]): label for label, each in self.channels.items()}
        self.relays = [label for label, each in self.channels.items() if each["signal"] == "relay"]
        self.chips = {address: chips.KINDS[kind](self, address) for kind, address in description["chips"]}
        self.probes = {
            label: chips.Ds18b20(self, label)
            for label, each in self.channels.items()
            if each["signal"] == "onewire"
        }
        self.held_clocks = 0  # for which a chip holds the I2C data line low
        self.switched = []  # (ms, label, on), for each move of a relay
        self.closed = set()
        self.cause = "power"
        self.watchdog_us = self.fed_us = self.feeds = 0
        self.access_point = True
        self.uart = None
        self.chip_time = None  # what the processor's own clock was last set to
        self._us = 0
        self._seed = 1
        self._restore()
        self.booted_us = self._us
        self._real_zero = time.ticks_us()

    def now_us(self):
        return self._us + (time.ticks_diff(time.ticks_us(), self._real_zero) if self.real else 0)

    def spend(self, us):
        """The processor is busy, or its interrupts are off."""
        if self.real:
            time.sleep_us(us)
        elif self.watchdog_us and self._us + us > self.fed_us + self.watchdog_us:
            self._us = self.fed_us + self.watchdog_us
            self.reset("watchdog")
        else:
            self._us += us

    def sleep(self, us):
        if self.control and not self.real:
            self.control.sleep(us)
        else:
            self.spend(us)

    def noise(self):
        """Near to standard normal, and the same on every run."""
        total = 0
        for _ in range(3):
            self._seed = self._seed * 75 % 65537
            total += self._seed
        return total / 32768 - 3

    def pad(self, pin):
        if pin not in self.pads:
            self.pads[pin] = Pad()
        return self.pads[pin]

    def level_at(self, address, pin):
        """What a contact puts on a pin. None: nothing."""
        label = self.at.get((address, pin))
        if label is None or self.channels[label]["signal"] != "contact" or not self.field[label]:
            return None
        return self.channels[label]["active"]

    def volts_at(self, address, pin):
        label = self.at.get((address, pin))
        if label is None:
            return 0.0
        stage, value = self.channels[label], self.field[label]
        if stage["signal"] == "0-10V":
            return value / stage["ratio"]
        if stage["reference"]:
            return stage["reference"] * value / (value + stage["resistor"])
        if stage["span"]:  # a transmitter, which drives upscale for an open probe and downscale for a short
            low, high = stage["span"]
            healthy = min(max(4 + 16 * (value - low) / (high - low), 3.8), 20.5)
            value = 23 if value > 10 * high else 3.5 if value < low / 10 else healthy
        if self.description.get("ripple_ma"):
            value += self.description["ripple_ma"] * self.noise()
        return value / 1000 * stage["resistor"] / stage["ratio"]

    def output(self, label):
        """Whether a relay is closed, or the volts of an analog output."""
        each = self.channels[label]
        if each["address"] is not None:
            chip = self.chips[each["address"]]
            if each["signal"] == "relay":
                return int(chip.latch >> each["pin"] & 1 == each["active"])
            return chip.volts(each["pin"])
        pad = self.pad(each["pin"])
        if each["signal"] == "relay":
            return int(pad.driven and pad.latch == each["active"])
        return (pad.driven * pad.latch if pad.share is None else pad.share) * each["full_scale"]

    def outputs(self):
        return {label: self.output(label) for label in self.description["outputs"]}

    def look(self):
        """After anything that could have moved a relay."""
        for label in self.relays:
            on = self.output(label)
            if on != (label in self.closed):
                (self.closed.add if on else self.closed.remove)(label)
                self.switched.append((self.now_us() // 1000, label, on))

    def pulse(self, label, count, period_ms, bounces=0):
        """Closes a contact so many times from now on. Each move bounces, 0.3 ms at a time."""
        edges = self.edges.setdefault(self.channels[label]["pin"], [])
        start_us = max(self.now_us(), edges[-1][0] if edges else 0)
        for half in range(1, 2 * count + 1):
            for step in range(2 * bounces + 1):
                edges.append((start_us + half * period_ms * 500 + 300 * step, (half + step + 1) % 2))

    def reset(self, cause):
        """Of the processor alone: the other chips keep their power."""
        if "state" not in self.description:
            raise SystemExit(cause)
        self.pads = {}
        self.look()
        state = {
            "cause": cause,
            "us": self.now_us(),
            "field": self.field,
            "switched": self.switched,
            "held": self.held_clocks,
            "chips": [[address, chip.saved()] for address, chip in self.chips.items()],
        }
        with open(self.description["state"], "w") as file:
            json.dump(state, file)
        os.system("kill -KILL $PPID")  # this process, with no `finally` run

    def _restore(self):
        try:
            with open(self.description["state"]) as file:
                state = json.load(file)
            os.remove(self.description["state"])
        except (KeyError, OSError):
            return
        self.cause, self._us, self.field = state["cause"], state["us"], state["field"]
        self.switched, self.held_clocks = state["switched"], state["held"]
        for address, saved in state["chips"]:
            for name, value in saved.items():
                setattr(self.chips[address], name, value)
        self.closed = {label for label in self.relays if self.output(label)}


world = World()
