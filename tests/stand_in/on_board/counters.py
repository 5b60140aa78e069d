"""`rp2` and `esp32`, as far as they count pulses. Both work through the pin's edges when they are asked."""

from .world import world

_CONDITIONS = {"not_x": 1, "x_dec": 2, "not_y": 3, "y_dec": 4, "pin": 6}
_REGISTERS = {"x": 1, "y": 2}


class _Assembler:
    """The part of the PIO's instruction set that needs no FIFO. See the RP2040 data sheet, 3.4."""

    def __init__(self):
        self.words, self.labels, self.jumps = [], {}, {}

    def __getitem__(self, delay):
        self.words[-1] |= delay << 8

    def _add(self, word):
        self.words.append(word)
        return self

    def label(self, name):
        self.labels[name] = len(self.words)

    def jmp(self, condition, label=None):
        self.jumps[len(self.words)] = label or condition
        return self._add(condition << 5 if label else 0)

    def wait(self, polarity, source, index):
        assert source == _CONDITIONS["pin"]
        return self._add(0x2020 | polarity << 7 | index)

    def set(self, register, value):
        assert 0 <= value < 32
        return self._add(0xE000 | register << 5 | value)


def asm_pio():
    def assemble(function):
        own, names = _Assembler(), function.__globals__
        kept = dict(names)
        names.clear()
        names.update(_CONDITIONS)
        names.update(_REGISTERS)
        names.update({name: getattr(own, name) for name in ("label", "jmp", "wait", "set")})
        function()
        names.clear()
        names.update(kept)
        for at, label in own.jumps.items():
            own.words[at] |= own.labels[label]
        assert len(own.words) <= 32
        return own.words

    return assemble


class _Line:
    def __init__(self, pin):
        self.edges = world.edges.setdefault(pin.number, [])
        self.level = 0 if world.field.get(world.at.get((None, pin.number))) else 1

    def at(self, us):
        while self.edges and self.edges[0][0] <= us:
            self.level = self.edges.pop(0)[1]
        return self.level


class PIO:
    loaded = []

    def __init__(self, number):
        assert number == 0

    def remove_program(self):
        PIO.loaded.clear()


class StateMachine:
    def __init__(self, number, program, *, freq, in_base, jmp_pin):
        if not 1908 <= freq <= 125_000_000 or number > (3 if world.description["wifi"] else 7):
            raise ValueError("freq out of range, or the machine is claimed")
        if not any(each is program for each in PIO.loaded):
            PIO.loaded.append(program)
        if sum(map(len, PIO.loaded)) > 32:
            raise OSError("ENOMEM")
        assert in_base.number == jmp_pin.number
        self._program, self._line, self._cycle_us = program, _Line(in_base), 1_000_000 // freq
        self._registers = {1: 0xDEAD, 2: 0}  # x is whatever was left in it
        self._pc = self._isr = 0
        self._us = None
        self._fifo = []

    def active(self, on):
        self._us = world.now_us() if on else None

    def exec(self, word):
        self._run()
        self._do(word)

    def rx_fifo(self):
        return len(self._fifo)

    def get(self):
        return self._fifo.pop(0)

    def _run(self):
        now_us = world.now_us()
        while self._us is not None and self._us < now_us:
            word, level = self._program[self._pc], self._line.at(self._us)
            if word >> 13 == 1 and level != word >> 7 & 1:
                edges = self._line.edges
                self._us = min(edges[0][0], now_us) if edges else now_us
                continue
            self._pc = (self._pc + 1) % len(self._program)
            self._do(word)
            self._us += self._cycle_us * (1 + (word >> 8 & 31))

    def _do(self, word):
        operation, field, number = word >> 13, word >> 5 & 7, word & 31
        registers = self._registers
        if operation == 0:
            which = (field + 1) // 2
            if field in (1, 2, 3, 4):
                taken = bool(registers[which]) != bool(field % 2)
                registers[which] = registers[which] - (1 - field % 2) & 0xFFFFFFFF
            else:
                taken = field == 0 or self._line.level
            self._pc = number if taken else self._pc
        elif operation == 2:
            bits = number or 32
            self._isr = (self._isr << bits | registers[field] & (1 << bits) - 1) & 0xFFFFFFFF
        elif word == 0x8000:
            self._fifo, self._isr = (self._fifo + [self._isr])[:4], 0
        elif operation == 7:
            registers[field] = number
        elif operation != 1:
            raise NotImplementedError(hex(word))


class PCNT:
    """It counts every edge that outlasts its filter, and returns to zero on reaching `max`."""

    IGNORE, INCREMENT = 0, 1

    def __init__(self, number, *, pin, falling=0, rising=0, filter=0, max=0):
        if (
            number >= (4 if world.description["processor"] == "esp32s3" else 8)
            or filter > 1023
            or max > 32767
        ):
            raise ValueError("out of range")
        self._line, self._steps, self._max = _Line(pin), (falling, rising), max or 32768
        self._running = False
        self.count = 0
        world.counter = self

    def start(self):
        self._running = True

    def value(self):
        edges = self._line.edges
        while edges and edges[0][0] <= world.now_us():
            self.count = (self.count + self._running * self._steps[edges.pop(0)[1]]) % self._max
        return self.count
