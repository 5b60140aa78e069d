"""The limits of good practice that sizing and the rules share."""

LEAST_FLOWING_BAR = 1.0
MOST_STATIC_BAR = 5.0
MOST_STATIC_OUTDOORS_BAR = 10.0
MAIN_SPEED = 2.0  # m/s, also in a reducing valve
LEAST_REDUCER_SPEED = 1.0
BRANCH_SPEED = 4.0
RETURN_SPEED = 1.0
MOST_RATIO = 3.0
NPSH_MARGIN = 0.15
LEAST_AUTHORITY = 0.3
SMALL_HEATER_LITRES = 15.0  # the pipework takes up the expansion of one that holds no more
LEG_LITRES = 3.0
WAIT_S = 30.0
