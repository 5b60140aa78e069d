"""Networks written once as site tables, and built separately in our engine and in EPANET."""

import math
import random
import warnings

import wntr

from host_sim.plant.parts import build_network, read_part
from host_sim.plant.plant import Plant

BAR_A_METRE = 0.0981
SHUTOFF_BAR, DROOP_BAR, SPEED = 9.0, 0.4, 0.9


def number(text):
    return float(text.split()[0])


def town(nodes, loops=0, pumped=False, seed=1):
    """Risers and branches of mixed sizes, so that flows are laminar, turbulent and in between."""
    rng = random.Random(seed)
    tables = {"main": {"type": "mains", "pressure": "1 bar" if pumped else "8 bar"}}
    parents = [None] + [rng.randrange(max(n - 12, 0) // 2, n) for n in range(1, nodes)]
    fed = [1] * nodes
    for n in range(nodes - 1, 0, -1):
        fed[parents[n]] += fed[n]
    each_lps = 4 / nodes

    def pipe(start, end, bore_mm):
        sizes = {
            "length": f"{rng.uniform(3, 30):.1f} m",
            "bore": f"{bore_mm:.0f} mm",
            "zeta": rng.randrange(6),
        }
        return {
            "type": "pipe",
            "from": start,
            "to": end,
            "roughness": rng.choice(["0.007 mm", "0.15 mm"]),
            **sizes,
        }

    for n in range(nodes):
        tables[f"n{n}"] = {"type": "node", "elevation": f"{rng.uniform(0, 20):.1f} m"}
        tables[f"o{n}"] = {"type": "outlet", "at": f"n{n}", "needs": "0.1 bar"}
        tables[f"p{n}"] = pipe(
            f"n{parents[n]}" if n else "main", f"n{n}", max(34 * (fed[n] * each_lps) ** 0.5, 12)
        )
    for n in range(loops):
        start, end = rng.sample(range(nodes), 2)
        tables[f"loop{n}"] = pipe(f"n{start}", f"n{end}", 20)
    if pumped:
        curve = [[f"{flow} l/s", f"{SHUTOFF_BAR - DROOP_BAR * flow**2} bar"] for flow in (0, 2, 4)]
        tables["p0"] = {
            "type": "pump_set",
            "from": "main",
            "to": "n0",
            "pumps": 2,
            "curve": curve,
            "ramp": "0.01 s",
        }
    return tables


def ours(tables):
    plant = Plant(
        build_network({name: read_part(name, table) for name, table in tables.items()}), 0.1, [], {}
    )
    for pump in plant.network.pumps:
        plant.drive(pump + ".run", 1)
        plant.drive(pump + ".speed", 100 * SPEED)
    return plant


def epanet(tables, total_lps, pattern=None):
    model = wntr.network.WaterNetworkModel()
    with warnings.catch_warnings(action="ignore"):
        model.options.hydraulic.headloss = "D-W"
    model.options.hydraulic.inpfile_units = "LPS"
    model.add_pattern("use", pattern or [1])
    nodes = {name: table for name, table in tables.items() if table["type"] == "node"}
    for name, table in nodes.items():
        model.add_junction(name, total_lps / len(nodes) / 1000, "use", number(table["elevation"]))
    model.add_reservoir("main", number(tables["main"]["pressure"]) / BAR_A_METRE)
    for name, table in tables.items():
        if table["type"] == "pipe":
            sizes = number(table["length"]), number(table["bore"]) / 1000, number(table["roughness"]) / 1000
            model.add_pipe(name, table["from"], table["to"], *sizes, table["zeta"])
        elif table["type"] == "pump_set":
            model.add_curve(
                name, "HEAD", [(number(q) / 1000, number(h) / BAR_A_METRE) for q, h in table["curve"]]
            )
            for n in range(table["pumps"]):
                model.add_pump(f"{name}.{n}", table["from"], table["to"], "HEAD", name, SPEED)
    return model


class Referee:
    """A network that a test writes out for EPANET, link by link. The keywords are mains, in bar."""

    def __init__(self, **mains):
        self.model = wntr.network.WaterNetworkModel()
        with warnings.catch_warnings(action="ignore"):
            self.model.options.hydraulic.headloss = "D-W"
        self.model.options.hydraulic.inpfile_units = "LPS"
        for name, bar in mains.items():
            self.model.add_reservoir(name, bar / BAR_A_METRE)

    def nodes(self, **heights):
        for name, metres in heights.items():
            self.model.add_junction(name, 0, elevation=metres)

    def pipe(self, start, end, metres, bore_mm, zeta=0):
        self.model.add_pipe(f"link{self.model.num_links}", start, end, metres, bore_mm / 1000, 7e-6, zeta)

    def reducer(self, start, end, bar, kvs=5.6):
        name = f"link{self.model.num_links}"
        if start in self.model.reservoir_name_list:  # EPANET allows no valve straight on one
            self.nodes(**{name: 0})
            self.pipe(start, name, 0.01, 300)
            start = name
        zeta = 200 * (3600 * math.pi / 4 * 0.025**2 / kvs) ** 2
        self.model.add_valve(f"{name}v", start, end, 0.025, "PRV", zeta, bar / BAR_A_METRE)

    def solve(self, draws_lps, folder):
        for name, lps in draws_lps.items():
            self.model.get_node(name).demand_timeseries_list[0].base_value = lps / 1000
        return wntr.sim.EpanetSimulator(self.model).run_sim(str(folder / "net"))

    def worst_difference_bar(self, plant, draws_lps, folder):
        theirs = self.solve(draws_lps, folder).node["pressure"].iloc[0] * BAR_A_METRE
        nodes = [name for name in self.model.junction_name_list if not name.startswith("link")]
        return max(abs(plant.read(f"{name}.pressure") - theirs[name]) for name in nodes)
