"""Small sound designs, each of which a test can spoil by changing a few keys."""

import copy
import tempfile
from pathlib import Path

from host_sim.site.model import load_site


def pipe(start, end, metres, bore_mm, **keys):
    return {
        "type": "pipe",
        "from": start,
        "to": end,
        "length": f"{metres} m",
        "bore": f"{bore_mm} mm",
        **keys,
    }


def reducer(start, end, bar, dn=15):
    return {"type": "reducing_valve", "from": start, "to": end, "setting": f"{bar} bar", "size": f"{dn} mm"}


def outlet(node, lps):
    return {"type": "outlet", "at": node, "flow": f"{lps} l/s", "every": "1 h"}


MAIN = {"type": "mains", "pressure": "4 bar"}
WATER = {
    "system": "new",
    "ph": 8,
    "treatment": ["fill_filter", "dirt_separator", "deaerator", "inhibitor", "cleaning"],
    "fill": "BA",
}
COLD = {
    "plant": {"main": MAIN, "feed": pipe("main", "sink", 10, 16), "tap": outlet("sink", 0.2)},
    "design": {"building": "house", "at": {"tap": {"use": "tap"}}},
}
HOT = {
    "plant": {
        "main": MAIN,
        "feed": pipe("main", "inlet", 2, 20, check_valve=True),
        "heater": {"type": "store", "from": "inlet", "to": "hot", "volume": "200 l", "power": "3 kW"},
        "expansion": {"type": "vessel", "at": "inlet", "volume": "24 l", "precharge": "4 bar"},
        "relief": {"type": "relief_valve", "at": "inlet", "setting": "6 bar"},
        "leg": pipe("hot", "basin", 10, 16),
        "tap": outlet("basin", 0.1),
    },
    "design": {"building": "house", "at": {"tap": {"use": "tap", "mixer": "48 °C"}}},
}
LOOP = {
    "plant": HOT["plant"]
    | {
        "back": pipe("basin", "suction", 10, 13),
        "circulator": {"type": "pump", "from": "suction", "to": "inlet", "curve": [["0.05 l/s", "0.3 m"]]},
    },
    "design": HOT["design"],
}
DISTRICT = {
    "plant": {
        "main": {"type": "heat_source", "from": "r", "to": "s", "temperature": "130 °C", "head": "1 bar"},
        "valve": {"type": "control_valve", "from": "s", "to": "a", "kvs": 1.6, "leakage": "0.001 %"},
        "plates": {
            "type": "exchanger",
            "from": "a",
            "to": "r",
            "power": "45 kW",
            "secondary_from": "back",
            "secondary_to": "warm",
        },
        "pump": {"type": "pump", "from": "warm", "to": "out", "curve": [["1 m3/h", "4 m"]]},
        "rooms": {"type": "radiator", "from": "out", "to": "back", "power": "45 kW"},
    },
    "design": {"heating_water": WATER},
}


def site(design, changes=None):
    """`design` is an example's name, or a whole site file as tables."""
    if isinstance(design, str):
        return load_site(design, copy.deepcopy(changes))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "design.toml")
        path.write_text("format = 1\n")
        return load_site(path, copy.deepcopy(design | (changes or {})))
