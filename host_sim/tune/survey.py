"""The range of draw and of weather that a site will meet, found without simulating it."""

import numpy as np

from host_sim.plant.demand import Generated
from host_sim.plant.parts import build_network
from host_sim.plant.records import Floats
from host_sim.report.scores import configured
from host_sim.rig.scenario import Scenario

_WEEK_MIN = 7 * 1440
_USUAL_SEASON_C = 18
_MARGIN_K = 3  # from the season's end, where the circuit stops


def draw_by_minute(scenario: Scenario, seed: int, least_min: int) -> Floats:
    """m³/s from all outlets, through a week from the site's start."""
    site, minutes = scenario.site, max(_WEEK_MIN, least_min)
    network = build_network(site.parts)
    demand = scenario.demand or Generated(network.occupancies, seed, site.start, site.zone)
    draws, spread = demand.ahead(0, minutes, 60)
    flows: Floats = (
        np.cumsum(np.bincount(draws["step"], draws["change"], minutes + 1))[:minutes] / 1e6 + spread
    )
    timers = {timer["signal"]: timer for timer in network.timers}
    for outlet in network.outlets:
        if timer := timers.get(outlet.get("gate", -1)):
            cycles, rest_s = np.divmod(
                np.maximum(60 * np.arange(minutes + 1) - timer["first"], 0), timer["every"]
            )
            open_s = cycles * timer["lasting"] + np.minimum(rest_s, timer["lasting"])
            flows += outlet["steady"] * np.diff(open_s) / 60
    return flows


def outdoor_range(scenario: Scenario, circuit: str) -> list[int]:
    """°C at a heavy, a middling and a light load, all within the circuit's season."""
    site = scenario.site
    sign = -1 if any(each.config["values"].get(f"{circuit}.cooling") for each in site.controllers) else 1
    has_season = f"{circuit}.season_limit" in site.points
    end = configured(site, circuit, "season_limit") if has_season else _USUAL_SEASON_C
    # Each is how far the weather is into the season.
    usual = max(sign * (end - site.weather.temperature), 3 * _MARGIN_K)
    depths = [max(1.4 * usual, usual + site.weather.swing), usual, _MARGIN_K + usual / 8]
    if scenario.weather:
        seen = sign * (end - scenario.weather.celsius)
        if (seen > _MARGIN_K).any():
            depths[:2] = np.quantile(seen[seen > _MARGIN_K], (0.99, 0.5))
    return [round(end - sign * depth) for depth in depths]
