"""Small random sites with lumpy investment and huge limits, and their optima by enumeration.

Each capacity is a list of ranges on which its cost is a straight line. One linear program for each
choice of ranges needs no integer and no big M, and shares nothing with the model.
"""

from itertools import pairwise, product

import numpy as np
from scipy.optimize import linprog

from tests.builders import year_of

HOURS = 5
_WORTH = 60.0
"""No site gains from adding more than this to a capacity."""


def random_site(seed):
    """A system's mapping and a year: PV, a heat pump and a tank beside the markets."""
    rng = np.random.default_rng(seed)

    def draw(low, high):
        return round(float(rng.uniform(low, high)), 2)

    def capacity(price):
        huge, cost = 10.0 ** int(rng.integers(4, 15)), price * draw(0.5, 1.5)
        sizes = np.cumsum([rng.choice([0, draw(1, 4)]), draw(1, 5), draw(1, 5), huge])
        totals = np.cumsum(np.diff(sizes, prepend=0) * cost * rng.uniform(0.3, 2, 4))
        kinds = [
            {"cost": cost, "min_if_built": draw(2, 12), "max": huge},
            {"cost": cost, "install_cost": draw(0.1, 2), "max": huge},
            {"cost": cost, "install_cost": draw(0.1, 1), "min_if_built": draw(2, 9), "max": huge},
            {"cost_curve": np.c_[sizes, totals].tolist()},
            {"cost": cost, "unit_size": huge, "unit_cost": draw(0.1, 2)},
            {"cost": cost, "unit_size": draw(7, 12), "max": huge},
        ]
        existing = rng.choice([0, draw(0.1, 3), draw(1e3, 9e3) * 10], p=[0.4, 0.5, 0.1])
        kind = kinds[rng.integers(len(kinds))]
        limit = {"max": float(existing + huge)} if "max" in kind else {}
        return {"lifetime": 1, "existing": float(existing), **kind, **limit}

    lost_load = 10.0 ** int(rng.integers(1, 8))
    pump = {"input": "power", "outputs": {"heat": 3}, "rated_on": "heat"}
    system = {
        "carriers": {"power": {"demand": "power"}, "heat": {"demand": "heat"}},
        "markets": {
            "grid": {"carrier": "power", "buy_price": "price"},
            "district": {"carrier": "heat", "buy_price": 0.5, "max_buy": draw(2, 20)},
        },
        "generators": {
            "pv": {"carrier": "power", "availability": "sun", "capacity": capacity(0.6)}
        },
        "converters": {"pump": {**pump, "capacity": capacity(0.3)}},
        "storages": {"tank": {"carrier": "heat", "hours": 0, "capacity": capacity(0.1)}},
    }
    for carrier in system["carriers"].values():
        carrier["unserved_cost"] = lost_load
    ranges = {"power": (1, 6), "heat": (0.5, 10), "price": (0.1, 1.2), "sun": (0.2, 1)}
    return system, year_of(**{name: rng.uniform(*ends, HOURS) for name, ends in ranges.items()})


def _ranges(capacity):
    """(least added, most added, lump sum, cost per kW) for each way to build."""
    cost, unit = capacity.get("cost"), capacity.get("unit_size")
    yield 0, 0, 0, 0
    if "cost_curve" in capacity:
        for (low, paid), (high, more) in pairwise(capacity["cost_curve"]):
            slope = (more - paid) / (high - low)
            yield low, min(high, _WORTH), paid - slope * low, slope
    elif "unit_cost" in capacity:
        yield 0, _WORTH, capacity["unit_cost"], cost
    elif unit:
        yield from ((size, size, 0, cost) for size in np.arange(unit, _WORTH, unit))
    else:
        yield capacity.get("min_if_built", 0), _WORTH, capacity.get("install_cost", 0), cost


def enumerated_optimum(system, year):
    """Columns: three added sizes, then each hour's PV, pump, level, purchases and shortages."""
    devices = system["generators"] | system["converters"] | system["storages"]
    capacities, series = [each["capacity"] for each in devices.values()], year.series
    added, hourly = np.split(np.eye(3 + 7 * HOURS), [3])
    pv, pump, level, grid, district, no_power, no_heat = np.split(hourly, 7)
    shares = [series["sun"], np.ones(HOURS), np.ones(HOURS)]
    within = [
        (flow - np.outer(share, size), share * capacity["existing"])
        for flow, share, size, capacity in zip(
            (pv, pump, level), shares, added, capacities, strict=True
        )
    ]
    within += [(district, np.full(HOURS, system["markets"]["district"]["max_buy"]))]
    within += [(no_power, series["power"]), (no_heat, series["heat"])]
    heat = pump + district + no_heat + np.roll(level, 1, axis=0) - level
    rows = (
        *map(np.concatenate, zip(*within, strict=True)),
        np.r_[pv + grid + no_power - pump / 3, heat],
        np.r_[series["power"], series["heat"]],
    )
    lost = system["carriers"]["heat"]["unserved_cost"] * (no_power + no_heat)
    running = series["price"] @ grid + (0.5 * district + lost).sum(axis=0)
    costs = []
    for choice in product(*map(_ranges, capacities)):
        least, most, lumps, slopes = np.array(choice).T
        bounds = [*zip(least, most, strict=True), *[(0, None)] * len(hourly)]
        costs.append(linprog(running + slopes @ added, *rows, bounds).fun + lumps.sum())
    return min(costs)
