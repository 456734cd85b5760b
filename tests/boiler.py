"""A case for studies over many years, small enough to work out on paper.

A boiler of x kW costs 5 x a year and 1 a kWh, and an unserved kWh costs 10:

    demand by hour     2001: 2, 2     2002: 4, 1     2003: 7, 3
    x = 2                  14          13 (+ 20)      14 (+ 60)
    x = 4                  24             25          27 (+ 30)
    x = 7                  39             40             45
"""

import numpy as np

from mesrobust import load_system
from tests.builders import priced, series_of

YEARS = series_of(demand=[[2, 2], [4, 1], [7, 3]])
EVERY_OPTION = {
    "leave_one_out": True,
    "reliability_curve": True,
    "one_at_a_time": True,
    "rolling": True,
}


def boiler(carrier="heat", name="boiler", demand="demand", more=None, **capacity):
    plant = {"carrier": carrier, "variable_cost": 1, "capacity": priced(5, **capacity)}
    return load_system(
        {
            "interest_rate": 0,
            "carriers": {carrier: {"demand": demand}},
            "generators": {name: plant},
            **(more or {}),
        }
    )


def hours_of(days):
    """Years that hold each day's value for all its hours."""
    return np.repeat(np.asarray(days, dtype=float), 24, axis=-1)


def cold_spells():
    """Six years of 30 days. Year j has two cold days from day 4 j + 2, and 2001 is the mildest."""
    days = np.ones((6, 30))
    for j, peak in enumerate([2, 5, 3, 8, 4, 6]):
        days[j, 4 * j + 2 : 4 * j + 4] = peak
    return series_of(demand=hours_of(days), temperature=hours_of(10 - 3 * days))
