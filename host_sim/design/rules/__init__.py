"""The design rules. Each is a function of its own name, which judges every place where it applies."""

from collections.abc import Callable

from host_sim.design.findings import Said
from host_sim.design.rules import backflow, heating, legs, pressure, pumps, temperatures
from host_sim.design.study import Study
from host_sim.site.design_facts import RULES

_MODULES = (pressure, pumps, heating, legs, temperatures, backflow)

JUDGES: dict[str, Callable[[Study], Said]] = {
    name: next(getattr(module, name) for module in _MODULES if hasattr(module, name)) for name in RULES
}
