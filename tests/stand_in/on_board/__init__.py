"""Stands in for a board's own modules. Call `install` before any firmware is imported.

`description` comes from `tests.stand_in.circuit.describe`, and may also hold:

- `clock`: "virtual" (the default), on which only sleeping and the buses take time; or "real";
- `control`: two file descriptors to a host, which then says how far virtual time may run;
- `state`: a file for what outlives a reset. With it a reset kills the process, else it raises SystemExit;
- `serial`: a path for the far end of the RS-485 line;
- `ripple_ma`: the noise of each 4-20 mA transmitter, without which a steady one may be taken for stuck;
- `ticks_ms`: where the ticks start; `unix_s`: what the battery clock was set to.
"""

import sys

from .world import world


def install(description):
    from . import clock, counters, machine, network, onewire

    world.build(description)
    machine.become(description["processor"])
    sys.modules.update({"time": clock, "machine": machine, "_onewire": onewire, world.port: counters})
    if description["wifi"]:
        sys.modules["network"] = network
    if "control" in description:
        from .control import Control

        world.control = Control(*description["control"])
    return world
