"""A week of the hospital against its scans alone: `python -m benchmarks.hospital [SPAN]`. It takes long."""

import resource
import sys

from benchmarks.whole_run import MOST_OVER_SCANS, cost_of, warm_up
from host_sim.plant.parts import build_network
from host_sim.plant.records import PIPE
from host_sim.site.model import load_site

site = load_site("hospital", {"run.for": sys.argv[1] if len(sys.argv) > 1 else "7 d"})
pipes = sum(link.get("kind") == PIPE for link in build_network(site.parts).links)
warm_up("hospital")
whole_s, scans_s = cost_of(site)
megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
    2**20 if sys.platform == "darwin" else 2**10
)
print(f"{pipes} pipes, {len(site.controllers)} controllers")
print(f"{whole_s:.0f} s / {scans_s:.0f} s of scans = {whole_s / scans_s:.2f}")
print(f"{site.run.duration_s / whole_s:.0f} times real time, {megabytes:.0f} MB")
sys.exit(whole_s > MOST_OVER_SCANS * scans_s or megabytes > 500)
