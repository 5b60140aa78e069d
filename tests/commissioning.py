"""Where things are, and the reference plants off their figures."""

from pathlib import Path

ROOT = Path(__file__).parents[1]
DATA = ROOT.parent / "shared" / "data"


def plant_off(head=1.0, ramp=1.0, vessel=1.0):
    """Changes that put the reference booster's real plant off its figures. The controller is not told."""
    return {
        "plant.booster.curve": [["0 l/s", f"{8 * head} bar"], ["1 l/s", f"{5.5 * head} bar"]],
        "plant.booster.ramp": f"{3 * ramp} s",
        "plant.vessel.volume": f"{24 * vessel} l",
    }


def hotel_off(share):
    return {
        "plant.dhw.run_time": f"{15 * share} s",
        "wiring.dhw.flow_temp.lag": f"{3 * share} s",
        "plant.dhw.recirculation": f"{0.5 / share} l/s",
        "plant.dhw.temperature": f"{60 + 8 * share} °C",
        "plant.dhw.kvs": 10 * share,
        "plant.rooms.people": 8 * share,
    }
