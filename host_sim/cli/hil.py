"""`plantroom hil`: a run with a real board in the loop."""

from pathlib import Path
from typing import Annotated

from typer import Option

from host_sim.cli import run
from host_sim.cli.sites import Changes, SiteName
from host_sim.errors import InputError


def hil(
    site: SiteName,
    ports: Annotated[
        list[str],
        Option("--port", metavar="PORT", help="A flashed board's USB port. Repeat it for several boards."),
    ],
    lockstep: Annotated[
        bool, Option("--lockstep", help="Scan when the plant is ready, not by the board's own clock.")
    ] = False,
    wiring: Annotated[
        Path | None,
        Option(metavar="FILE", help="Drive the real terminals through the Modbus modules in this file."),
    ] = None,
    span: run.Span = None,
    start: run.Start = None,
    seed: run.Seed = None,
    changes: Changes = None,
    faults: run.Faults = None,
    record: run.Record = False,
    out: run.Out = None,
) -> None:
    """Run a site with a board in the loop. In real time, in lockstep, or through its real terminals."""
    if lockstep and wiring:
        raise InputError("real terminals run in real time. Leave out --lockstep or --wiring.")
    named = ",".join(ports)
    target = f"electrical:{named}+{wiring}" if wiring else f"{'serial' if lockstep else 'free'}:{named}"
    run.run(site, span, start, seed, changes, faults, target=target, out=out, record=record)


COMMANDS = (hil,)
