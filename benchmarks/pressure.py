"""The figures of docs/pressure.md: `python -m benchmarks.pressure [NAME]...`."""

import sys

from tests import demonstrations

NAMES = ("starts", "extra_water", "circulation", "expansion", "hunting", "waterlogging")

if __name__ == "__main__":
    for name in sys.argv[1:] or NAMES:
        print(name)
        for case, figures in getattr(demonstrations, name)().items():
            print(f"  {case}: {figures}")
