"""A booster set and its vessel."""

import math

from host_sim.design.limits import MOST_STATIC_BAR, NPSH_MARGIN
from host_sim.design.size.working import (
    Sizing,
    buy_litres,
    choice,
    next_size,
    number,
    quantity,
    refuse_unused,
    shown,
)
from host_sim.errors import InputError
from host_sim.plant.water import ATMOSPHERE, WEIGHT, vapour_pressure

VESSEL_FACTORS = {"air": 30, "diaphragm": 6}
VESSEL_SIZES = {
    "air": (100, 200, 300, 500, 800, 1000, 1500, 2000, 2500, 3000, 4000, 5000),
    "diaphragm": (8, 12, 18, 24, 35, 50, 80, 100, 150, 200, 300, 500, 750, 1000, 1500, 2000, 3000),
}
_MOTORS_KW = (0.25, 0.37, 0.55, 0.75, 1.1, 1.5, 2.2, 3, 4, 5.5, 7.5, 11, 15, 18.5, 22, 30, 37, 45, 55, 75, 90)
_BAR_A_METRE = WEIGHT / 1e5
_WELL_C = 15.0
_USUAL_EFFICIENCY = 0.6


def allowed_starts(power_kw: float) -> int:
    """In an hour. A larger motor takes longer to shed the heat of a start."""
    steps = ((5, 25), (7, 20), (10, 15), (math.inf, 10))
    return 30 if power_kw < 3 else next(starts for most_kw, starts in steps if power_kw <= most_kw)


def vessel_litres(kind: str, flow_lps: float, cut_in_bar: float, cut_out_bar: float, starts: float) -> float:
    """V = k (60 G / a) (Pmax + 1) / (Pmax - Pmin)"""
    return VESSEL_FACTORS[kind] * 60 * flow_lps / starts * (cut_out_bar + 1) / (cut_out_bar - cut_in_bar)


def vessel(
    *,
    flow: str,
    cut_in: str,
    cut_out: str,
    kind: str = "diaphragm",
    starts: float | None = None,
    power: str | None = None,
) -> Sizing:
    """The vessel of a fixed-speed set. The `starts` in an hour are given, or follow from the `power`."""
    kind = choice("--kind", kind, (*VESSEL_FACTORS, "air_cushion")).removesuffix("_cushion")
    sizing = Sizing("Air-cushion vessel" if kind == "air" else "Diaphragm vessel")
    lps = sizing.add("flow_l_per_s", "Flow, G", quantity("--flow", flow, "l/s", 0.001, 1000), "l/s")
    low = sizing.add("cut_in_bar", "Cut-in, Pmin", quantity("--cut-in", cut_in, "bar", 0.1, 100), "bar")
    high = sizing.add("cut_out_bar", "Cut-out, Pmax", quantity("--cut-out", cut_out, "bar", 0.1, 100), "bar")
    if high - low < 0.01:
        raise InputError(
            f"--cut-out ({high:g} bar) is not above --cut-in ({low:g} bar). Give 0.5 to 1 bar more."
        )
    if starts is not None:
        refuse_unused("beside --starts", power=power)
        hourly, how = number("--starts", starts, 1, 1000), ""
    else:
        kw = 0 if power is None else quantity("--power", power, "kW", 0.01, 1000)
        hourly, how = allowed_starts(kw), f"for a motor of {f'{kw:g}' if kw else 'under 3'} kW"
    sizing.add("starts_per_h", "Starts, a", hourly, "an hour", how)
    band = f"({high:g} + 1) / ({high:g} - {low:g})"
    formula = (
        f"k (60 G / a) (Pmax + 1) / (Pmax - Pmin) = {VESSEL_FACTORS[kind]} × (60 × {lps:g} / {hourly:g})"
    )
    volume = vessel_litres(kind, lps, low, high, hourly)
    sizing.add("volume_l", "Volume, V", volume, "l", f"{formula} × {band}")
    bought = buy_litres(sizing, volume, VESSEL_SIZES[kind], "vessel")
    if kind == "diaphragm":
        usable = volume * (high - low) / (high + 1)
        sizing.add("usable_l", "Usable water in V, R", usable, "l", "V (Pmax - Pmin) / (Pmax + 1)")
        worst = sizing.add(
            "worst_starts_per_h", "Starts at half flow", 900 * lps / usable, "an hour", "G / 4 R"
        )
        sizing.notes += [
            "The rule assumes that a draw of half the pump's flow seldom lasts. Held steady, it would start "
            f"the pump {shown(worst * volume / bought)} times an hour on {bought:,g} l.",
            f"Precharge it above the height of the highest outlet, and under {low:g} bar.",
        ]
    else:
        sizing.notes.append(
            "Its air dissolves. Fit a venturi feeder, a compressor or a compressed-air valve."
        )
    shaft = lps * low / 10 / _USUAL_EFFICIENCY
    if starts is None and power is None and allowed_starts(shaft) < hourly:
        sizing.notes.append(
            f"From a tank this duty takes about {shown(shaft)} kW. Such a motor may start only "
            f"{allowed_starts(shaft)} times an hour, and needs a larger vessel. Give --power."
        )
    if not 0.499 < high - low < 1.001:
        sizing.notes.append("The usual band from cut-in to cut-out is 0.5 to 1 bar.")
    return sizing


def booster(
    *,
    flow: str,
    height: str,
    source: str = "tank",
    outlet_pressure: str = "1.5 bar",
    losses: str = "0.5 bar",
    available: str | None = None,
    lift: str | None = None,
    suction_loss: str | None = None,
    npsh: str | None = None,
    pumps: int = 1,
    standby: int = 0,
    efficiency: str = "60 %",
) -> Sizing:
    """The duty of a set that draws from a tank, the mains or a well. `height` is the highest outlet's."""
    source = choice("--source", source, ("tank", "mains", "well"))
    sizing = Sizing(f"Booster set, from {'the' if source == 'mains' else 'a'} {source}")
    lps = sizing.add("flow_l_per_s", "Design flow", quantity("--flow", flow, "l/s", 0.001, 1000), "l/s")
    metres = quantity("--height", height, "m", 0, 1000)
    wanted = quantity("--outlet-pressure", outlet_pressure, "bar", 0.1, 20)
    lost = quantity("--losses", losses, "bar", 0, 50)
    duty = number("--pumps", pumps, 1, 6, whole=True)
    spare = number("--standby", standby, 0, 5, whole=True)
    share = quantity("--efficiency", efficiency, "%", 5, 95) / 100
    static = sizing.add(
        "static_bar", "Height", metres * _BAR_A_METRE, "bar", f"{metres:g} m × {_BAR_A_METRE}"
    )
    how = f"height + outlet + losses = {shown(static)} + {shown(wanted)} + {shown(lost)}"
    needed = sizing.add("needed_bar", "Pressure needed", static + wanted + lost, "bar", how)
    if source != "well":
        refuse_unused("without --source well", lift=lift, suction_loss=suction_loss, npsh=npsh)
    if source == "mains":
        given = quantity("--available", available, "bar", 0, 100)
        head, how = max(needed - given, 0), f"needed - available = {shown(needed)} - {shown(given)}"
    else:
        refuse_unused("without --source mains", available=available)
        suction = _suction_m(sizing, lift, suction_loss, npsh) * _BAR_A_METRE if source == "well" else 0
        head, how = needed + suction, "needed" + f" + lift and suction loss, {shown(suction)}" * (suction > 0)
    sizing.add("head_bar", "Head", head, "bar", how)
    sizing.add("head_m", "", head / _BAR_A_METRE, "m")
    if not head:
        sizing.answer = "The main gives enough. No booster is needed."
        return sizing
    each = sizing.add("pump_flow_l_per_s", "Each pump", lps / duty, "l/s", f"{lps:g} / {duty:g}")
    how = f"flow × head / efficiency = {shown(each)} × {shown(head)} / 10 / {share:g}"
    shaft = sizing.add("power_kw", "Its shaft power", each * head / 10 / share, "kW", how)
    if shaft > _MOTORS_KW[-1]:
        raise InputError(
            f"Each pump would take over {_MOTORS_KW[-1]} kW. Check --flow, or give more --pumps."
        )
    motor = sizing.add("motor_kw", "Next motor size", next_size(shaft, _MOTORS_KW)[1], "kW")
    sizing.add("starts_per_h", "Starts allowed", allowed_starts(motor), "an hour")
    sizing.answer = (
        f"Buy {duty:g} duty and {spare:g} standby, each {shown(each)} l/s at {shown(head)} bar, "
        f"with a {motor:g} kW motor. Hold {shown(needed)} bar, or cut in there."
    )
    lock = "a pressure switch at about 1 bar" if source == "mains" else "a level switch"
    sizing.notes.append(f"Lock it against dry running with {lock}. A hospital needs a standby pump.")
    if needed > MOST_STATIC_BAR:
        below = (needed - MOST_STATIC_BAR) / _BAR_A_METRE
        sizing.notes.append(
            f"Up to {shown(below)} m above the set it is over {MOST_STATIC_BAR:g} bar. Fit reducing valves."
        )
    return sizing


def _suction_m(sizing: Sizing, lift: str | None, suction_loss: str | None, npsh: str | None) -> float:
    """From the water's level while pumping, to the pump."""
    up = quantity("--lift", lift, "m", 0, 1000)
    loss = quantity("--suction-loss", suction_loss or "0.5 m", "mH2O", 0, 50)
    air = (ATMOSPHERE - vapour_pressure(_WELL_C)) / WEIGHT
    how = f"air - vapour - lift - loss = {shown(air)} - {shown(up)} - {shown(loss)}"
    there = sizing.add("npsh_available_m", "NPSH available", air - up - loss, "m", how)
    least = 0.0
    if npsh is not None:
        stated = quantity("--npsh", npsh, "mH2O", 0.1, 30)
        how = f"{shown(stated)} × {1 + NPSH_MARGIN}"
        least = sizing.add("npsh_needed_m", "NPSH needed", stated * (1 + NPSH_MARGIN), "m", how)
    if there < least:
        sizing.notes.append("A pump at the surface would cavitate. Use a submersible.")
    elif npsh is None:
        sizing.notes.append("The suction is not judged. Give the pump's --npsh.")
    else:
        sizing.notes.append("A pump at the surface can lift this water, at sea level.")
    return up + loss
