"""The `plantroom run` command, for a long span against a short one."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import Measure
from benchmarks.whole_run import warm_up

_SITE = "flats-booster"
# A child starts with its parent's peak memory, so a small parent stands between this process and the command.
_PARENT = (
    "import os, sys; child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ); "
    "used = os.wait4(child, 0)[2]; print(used.ru_utime + used.ru_stime, used.ru_maxrss)"
)


def _command(span: str) -> tuple[float, float]:
    """Its seconds, and its peak memory in MB."""
    with tempfile.TemporaryDirectory() as folder:
        command = [Path(sys.executable).with_name("plantroom"), "run", _SITE, "--for", span, "--out", folder]
        said = subprocess.run(
            [sys.executable, "-c", _PARENT, *command], capture_output=True, text=True
        ).stdout
    assert "Report:" in said
    seconds, peak = map(float, said.split()[-2:])
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


def measures() -> Iterator[Measure]:
    warm_up(_SITE)
    (short_s, short_mb), (long_s, long_mb) = _command("12h"), _command("120h")
    yield Measure(f"Time of 120 h / 12 h of {_SITE}", long_s, short_s, "s", 11)
    yield Measure("Peak memory of 120 h / 12 h", long_mb, short_mb, "MB", 1.2)
