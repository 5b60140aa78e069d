"""Runs Plantroom beside its peers. Prints each measure with its limit, and exits with 1 if one is missed."""

import argparse
import importlib
import os
import platform
import sys


def _measure(*modules: str) -> bool:
    """Each is imported in its turn, so that a run is not timed with the peers' libraries on its heap."""
    within = True
    for module in modules:
        for measure in importlib.import_module(f"benchmarks.{module}").measures():
            print(measure, flush=True)
            within &= not measure.missed
    return within


PARTS = {
    "speed": lambda: _measure("whole_run", "hydraulic_step", "thermal_step"),
    "control": lambda: importlib.import_module("benchmarks.peers").main(),
    "workers": lambda: _measure("campaign"),
    "length": lambda: _measure("long_run"),
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; all, if none is named")
    chosen = parser.parse_args().parts or list(PARTS)
    for part in chosen:
        if part not in PARTS:
            parser.error(f"{part!r} is not a part. Choose from {', '.join(PARTS)}.")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    missed = []
    for part in dict.fromkeys(chosen):
        print(f"\n{part.capitalize()}", flush=True)
        if not PARTS[part]():
            missed.append(part)
    print(f"\nA limit is missed in: {', '.join(missed)}" if missed else "\nEvery limit is met")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
