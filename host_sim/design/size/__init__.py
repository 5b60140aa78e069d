"""Sizing by formula. Each function takes quantities with their units, and returns its working."""

from host_sim.design.size.bathrooms import bathroom
from host_sim.design.size.boosters import booster, vessel
from host_sim.design.size.flows import flow
from host_sim.design.size.tanks import tank
from host_sim.design.size.valves import prv, valve
from host_sim.design.size.working import Sizing

__all__ = ["Sizing", "bathroom", "booster", "flow", "prv", "tank", "valve", "vessel"]
