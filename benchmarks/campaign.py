"""A campaign on two workers against one, start-up included: `python -m benchmarks.campaign`.

It needs two idle cores, for about two minutes.
"""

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
    yield "200 runs of a campaign, on two workers against one", two_s, one_s, "s", 1 / LEAST_GAIN


if __name__ == "__main__":
    [(title, two_s, one_s, _, limit)] = measures()
    print(f"{title}: {two_s:.1f} s, {one_s:.1f} s: {one_s / two_s:.2f} times as fast, of {LEAST_GAIN} needed")
    sys.exit(two_s / one_s > limit)
