"""Random networks, and rough things to do to them."""

from host_sim.plant.demand import Steady
from host_sim.plant.parts import read_part


def random_parts(rng, governed=False):
    count = rng.randint(2, 25)
    parts = {f"n{n}": {"type": "node", "elevation": f"{rng.uniform(-5, 40)} m"} for n in range(count)}
    parts["tank"] = {"type": "break_tank", "volume": f"{rng.choice([10, 200, 9000])} l", "refill": "0.5 l/s"}
    parts["main"] = {"type": "mains", "pressure": f"{rng.uniform(0, 6)} bar"}
    if rng.random() < 0.5:
        parts["main"]["most_flow"] = "3 l/s"
    for name, source in (("one", "tank"), ("two", "main")):
        head = rng.uniform(2, 12)
        curve = [
            ["0 l/s", f"{head} bar"],
            ["1 l/s", f"{head * rng.choice([1, 0.9, 0.7])} bar"],
            ["3 l/s", "1 bar"],
        ]
        ends = {"from": source, "to": "n0" if name == "one" else f"n{rng.randrange(count)}"}
        parts[name] = {
            "type": "pump_set",
            "pumps": 3,
            "curve": curve,
            "ramp": rng.choice(["0.1 s", "3 s"]),
            **ends,
        }
    joins = [(rng.randrange(n), n) for n in range(1, count)]
    joins += [rng.sample(range(count), 2) for _ in range(rng.randrange(count))]
    for n, (start, end) in enumerate(joins):
        law = {
            "type": "pipe",
            "length": f"{10 ** rng.uniform(-1, 2.5)} m",
            "bore": f"{10 ** rng.uniform(1, 2.2)} mm",
        }
        if rng.random() < 0.2:
            law = {"type": "valve", "kv": 10 ** rng.uniform(-1, 2)}
        parts[f"p{n}"] = {**law, "from": f"n{start}", "to": f"n{end}", "check_valve": rng.random() < 0.2}
    for n in range(count):
        if rng.random() < 0.6:
            parts[f"o{n}"] = {"type": "outlet", "at": f"n{n}"}
        if rng.random() < 0.1:
            parts[f"v{n}"] = {
                "type": "vessel",
                "at": f"n{n}",
                "volume": "24 l",
                "precharge": f"{rng.uniform(0, 5)} bar",
            }
    if rng.random() < 0.5:
        parts["b"] = {
            "type": "building",
            "from": "n0",
            "floors": 8,
            "units_per_floor": 2,
            "empty": rng.random() < 0.5,
        }
    if governed:
        govern(rng, parts, count)
    return {name: read_part(name, table) for name, table in parts.items()}


def govern(rng, parts, count):
    """Puts reducing valves in place of pipes, loops included, and lets the pumps cavitate."""
    for name, part in list(parts.items()):
        if part["type"] == "pipe" and rng.random() < 0.3:
            parts[name] = {
                "type": "reducing_valve",
                "from": part["from"],
                "to": part["to"],
                "setting": f"{rng.uniform(0.5, 6)} bar",
                "size": f"{rng.choice([15, 25, 50])} mm",
                "kind": rng.choice(["diaphragm", "piston", "pilot"]),
                "seat": rng.choice(["compensated", "plain"]),
            }
    parts["two"] |= {"npsh": f"{rng.uniform(1, 9)} m", "npsh_flow": "1 l/s"}
    parts["relief"] = {"type": "relief_valve", "at": f"n{rng.randrange(count)}"}
    parts["air"] = {
        "type": "air_vessel",
        "at": f"n{rng.randrange(count)}",
        "volume": "50 l",
        "pressure": "2 bar",
    }
    parts["filled"] = {
        "type": "break_tank",
        "volume": "20 l",
        "level": "50 %",
        "from": f"n{rng.randrange(count)}",
    }
    if "b" in parts:
        parts["b"] |= {"reduced_floors": rng.randrange(9), "timed_share": "55 %"}


def disturb(rng, plant):
    network = plant.network
    plant.expect(Steady(rng.choice([0, 0, 1e-6, 2e-4, 2e-3, 2e-2])), 0, 1)
    for pump in network.pumps:
        plant.drive(pump + ".run", rng.random() < 0.6)
        plant.drive(pump + ".speed", rng.choice([30, 80, 100]))
        plant.trip(pump, rng.random() < 0.1)
    plant.cut_supply(rng.choice(["tank", "main"]), rng.random() < 0.3)
    plant.hole(rng.choice(["n0", "n1"]), rng.choice([0, 0, 0.001, 0.025]))
    for valve in network.reducers:
        plant.foul(valve, rng.choice([0, 0, 0, 0.0003]))
