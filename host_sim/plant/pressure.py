"""A pressure-reducing valve, as the network holds it."""

import math
from dataclasses import dataclass

RATED_SPEED = 2.0  # m/s in its nominal size, at which the droop is stated


@dataclass(frozen=True)
class Reducer:
    link: int
    leak: int  # a shut link beside it, which dirt on the seat opens
    kind: str
    seat: str
    setting: float
    size: float
    kvs: float
    droop: float
    lag: float
    least_flow: float
    breakaway: float  # how far under the setting the outlet must fall to lift the plug off its seat
    set_at: float | None  # the inlet pressure at which a plain seat gives the setting

    @property
    def rated_flow(self) -> float:
        return rated_flow(self.size)


def rated_flow(size: float) -> float:
    return RATED_SPEED * math.pi * size**2 / 4
