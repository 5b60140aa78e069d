"""A campaign on two workers against one, start-up included. It needs two idle cores."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import Measure

LEAST_GAIN = 1.7


def campaign_s(workers: int, runs: int = 200) -> float:
    program = Path(sys.executable).with_name("plantroom")
    words = ["campaign", "flats-booster", "--runs", str(runs), "--for", "20min", "--workers", str(workers)]
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        subprocess.run([program, *words, "--out", folder], check=True, capture_output=True)
        return time.perf_counter() - began


def measures() -> Iterator[Measure]:
    campaign_s(1, runs=1)  # so that neither side compiles the kernels
    two_s, one_s = campaign_s(2), campaign_s(1)
    yield Measure("200 runs of a campaign, two workers / one", two_s, one_s, "s", 1 / LEAST_GAIN)
