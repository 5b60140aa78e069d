"""What enters a store other than by its own link: a tank's inlet, and a vessel's air."""

import math
from typing import Any

from host_sim.jit import kernel
from host_sim.plant.records import AT_HIGH, AT_LOW, UNBOUNDED, Floats, Hydraulics
from host_sim.plant.water import ATMOSPHERE

_SOLUBILITY = 0.02  # Henry's law: m³ of free air in a m³ of cold water, for each atmosphere
_LEAST_AIR = 1000.0  # Pa, were it to fill the whole vessel


@kernel
def set_inlet(store: Any, link: Any, signals: Floats) -> None:
    opening = signals[store["gate"]]
    if store["travel"] > 0.0:
        opening = min((1.0 - store["volume"] / store["capacity"]) / store["travel"], 1.0)
    if store["forced"]:
        opening = 1.0 if store["forced"] > 0 else 0.0
    link["high"] = UNBOUNDED if opening > 1e-3 else 0.0
    link["square"] = store["inlet_square"] / max(opening, 1e-3) ** 2
    if link["state"] == AT_HIGH:  # of a shut valve, which may just have opened
        link["state"] = AT_LOW


@kernel
def pass_air(net: Hydraulics, store: Any, signals: Floats, step_s: float) -> None:
    """Water that leaves takes dissolved air along, and a feeder brings more. Air is counted as P V."""
    link = net.links[store["link"]]
    air = (store["air_pressure"] + ATMOSPHERE) * store["capacity"]
    absolute = air / (store["capacity"] - store["volume"])
    gone = max(-link["flow"], 0.0) * step_s
    air -= gone * store["uptake"] * _SOLUBILITY * max(absolute - ATMOSPHERE, 0.0)
    air -= air * min(store["air_leak"] * step_s, 1.0) * max(1.0 - ATMOSPHERE / absolute, 0.0)
    if store["forced"] > 0 or (store["forced"] == 0 and signals[store["gate"]] > 0.0):
        choking = max(2.0 * absolute / (store["air_supply"] + ATMOSPHERE) - 1.0, 0.0)
        air += store["air_flow"] * ATMOSPHERE * step_s * math.sqrt(max(1.0 - choking * choking, 0.0))
        pumping = 0
        for index in range(store["first_pump"], store["last_pump"]):
            pumping += net.pumps[index]["speed"] > 0.0
        if pumping < store["pumping"] and store["volume"] > store["dose_above"]:
            air += store["dose"] * ATMOSPHERE
        store["pumping"] = pumping
    if store["uptake"] > 0.0 and store["volume"] <= 1e-12:  # with no diaphragm, the air follows the water out
        pipe = max(net.nodes[link["start"]]["head"] - link["offset"], 0.0) + ATMOSPHERE
        air = min(air, pipe * store["capacity"])
    store["air_pressure"] = max(air / store["capacity"], _LEAST_AIR) - ATMOSPHERE
