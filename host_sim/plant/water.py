"""Water, and the air above it. SI units; pressures are gauge."""

import math

DENSITY = 1000.0
WEIGHT = DENSITY * 9.81  # Pa for each metre of height
VISCOSITY = 1.004e-6  # kinematic, at 20 °C
ATMOSPHERE = 101325.0
HEAT_CAPACITY = DENSITY * 4186.0  # J for each m³ and kelvin
CONDUCTIVITY = 0.63


def vapour_pressure(celsius: float) -> float:
    """Absolute, by Buck's formula."""
    return 611.21 * math.exp((18.678 - celsius / 234.5) * celsius / (257.14 + celsius))
