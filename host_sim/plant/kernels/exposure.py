"""What each potable pipe and outlet goes through. A pipe is judged by its worst parcel."""

import math
from typing import Any

from host_sim.jit import kernel
from host_sim.plant.records import PLUG, HeatState, PlantState

RISK_FROM_C, RISK_UNTIL_C = 25.0, 50.0
DISINFECTS_C = 60.0
SCALDS_C = 50.0
FEELS_HOT_C = 38.0

_PIPES_EVERY_S = 10.0
_LEAST_TENFOLD_S = 75.0


@kernel
def tenfold_kill_s(celsius: float) -> float:
    """Legionella's decimal reduction time: 380 min at 50 °C, 13.9 at 55 and 0.74 at 60
    (doi:10.1007/BF01568833).

    Others found 1.25 min at 70 °C, so it is never taken as shorter than that.
    """
    if celsius < 55.0:
        return float(380.0 * 60.0 * (13.9 / 380.0) ** ((celsius - 50.0) / 5.0))
    return float(max(13.9 * 60.0 * (0.74 / 13.9) ** ((celsius - 55.0) / 5.0), _LEAST_TENFOLD_S))


@kernel
def expose(plant: PlantState, heat: HeatState) -> None:
    clock = plant.clock[0]
    now, step_s = clock["seconds"], clock["step_s"]
    links, ledger = plant.hydraulics.links, heat.ledger[0]
    for place in range(ledger["moving"]):
        carrier = heat.carriers[heat.moving[place]]
        if carrier["kind"] != PLUG and carrier["exposure"] and carrier["moved"] > 0.0:
            celsius = heat.mixers[links[heat.moving[place]]["start"]]["temperature"]
            _follow_draw(heat.exposures[carrier["exposure"] - 1], celsius, ledger["elapsed_s"], step_s)
    if math.floor(now / _PIPES_EVERY_S + 1e-6) > math.floor((now - step_s) / _PIPES_EVERY_S + 1e-6):
        for each in heat.exposures:
            carrier = heat.carriers[each["link"]]
            if carrier["kind"] == PLUG:
                _expose_pipe(heat, carrier, each, now)
            else:
                mixer = heat.mixers[links[each["link"]]["start"]]
                risky = RISK_FROM_C <= mixer["temperature"] <= RISK_UNTIL_C
                _add(each, now - mixer["birth"], risky, mixer["temperature"])


@kernel
def _expose_pipe(heat: HeatState, carrier: Any, each: Any, now: float) -> None:
    coldest, born, risky = math.inf, math.inf, False
    # A parcel at an end may be all but empty, and then holds the numbers of water that has left.
    first = carrier["first"] + (1 if carrier["fill"] < 0.01 else 0)
    for index in range(first, carrier["first"] + carrier["count"] + (0 if carrier["fill"] > 0.99 else 1)):
        parcel = heat.parcels[index]
        coldest, born = min(coldest, parcel["temperature"]), min(born, parcel["birth"])
        each["hottest"] = max(each["hottest"], parcel["temperature"])
        risky |= RISK_FROM_C <= parcel["temperature"] <= RISK_UNTIL_C
    _add(each, now - born, risky, coldest)


@kernel
def _add(each: Any, age_s: float, risky: bool, coldest: float) -> None:
    each["oldest_s"] = max(each["oldest_s"], age_s)
    if risky:
        each["risk_s"] += _PIPES_EVERY_S
    if coldest >= DISINFECTS_C:
        each["hot_s"] += _PIPES_EVERY_S
        each["kills"] += _PIPES_EVERY_S / tenfold_kill_s(coldest)


@kernel
def _follow_draw(each: Any, celsius: float, elapsed_s: float, step_s: float) -> None:
    """`waiting_s` is below zero once this draw has run hot. A draw that never does leaves no wait."""
    if elapsed_s - each["drawn_at"] > 1.5 * step_s:  # a new draw
        each["waiting_s"] = 0.0
    each["drawn_at"] = elapsed_s
    each["drawn_s"] += step_s
    each["hottest"] = max(each["hottest"], celsius)
    if celsius > SCALDS_C:
        each["scalding_s"] += step_s
    if each["waiting_s"] >= 0.0:
        each["waiting_s"] += step_s
        if celsius >= FEELS_HOT_C:
            each["longest_wait_s"] = max(each["longest_wait_s"], each["waiting_s"])
            each["waiting_s"] = -1.0
