"""What fixtures draw, and how much of it is drawn at once. Flows are in l/s."""

import math

FIXTURES = {
    "basin": 0.1,
    "bidet": 0.1,
    "wc": 0.1,
    "shower": 0.2,
    "sink": 0.2,
    "washing_machine": 0.2,
    "dishwasher": 0.2,
    "bath": 0.4,
}
FLAT = ("basin", "bidet", "wc", "shower", "sink")

KNEE_TOTAL, KNEE_FLOW, EXPONENT = 30.0, 1.7, 0.59


def design_flow(total: float, largest: float) -> float:
    """Our fit to the chart of EN 806-3: straight in log-log from (largest, largest) to (30, 1.7), and with
    the exponent 0.59 beyond. It is never under the largest fixture, nor over the total."""
    if total <= largest:
        return total
    if total >= KNEE_TOTAL:
        return max(KNEE_FLOW * math.pow(total / KNEE_TOTAL, EXPONENT), largest)
    return largest * math.pow(total / largest, max(slope(largest), 0.0))


def slope(largest: float) -> float:
    return math.log(KNEE_FLOW / largest) / math.log(KNEE_TOTAL / largest)
