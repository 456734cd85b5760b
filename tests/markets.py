"""Small markets and storage systems for tests."""

import numpy as np

from mesrobust import load_system
from tests.builders import priced, series_of


def unit(cost, size, owner=None, carrier="power", **more):
    fixed = {"capacity": {"fixed": size}, "owner": owner}
    return {"carrier": carrier, "variable_cost": cost, **fixed, **more}


def store(size, owner=None, **more):
    return {"carrier": "power", "capacity": {"fixed": size}, "owner": owner, **more}


def market_of(conjectures=None, **sections):
    agents = {name: {"conjecture": value} for name, value in (conjectures or {}).items()}
    return load_system({"carriers": {"power": {"demand": "demand"}}, "agents": agents, **sections})


def weather(days, years=1, seed=0):
    """A daily pattern of demand, sun by day, and wind and rain that last for days."""
    random, hour = np.random.default_rng(seed), np.arange(24 * days)
    shape = (years, len(hour))
    slow = np.sin(hour / 17 + random.uniform(0, 6, (years, 1)))
    return series_of(
        demand=50 + 20 * np.sin(2 * np.pi * (hour - 11) / 24) + random.uniform(0, 15, shape),
        sun=np.sin(2 * np.pi * (hour - 6) / 24).clip(min=0) * random.uniform(0.5, 1, shape),
        wind=(0.45 + 0.45 * slow + random.normal(0, 0.05, shape)).clip(0, 1),
        rain=6 * (1 - slow),
    )


def oligopoly(scale=1.0, conjectures=(0.004, 0.002, 0.0), **more):
    """Three agents with thermal units, pumped hydro and a battery, for `weather`."""
    lossy = {"charge_efficiency": 0.9, "discharge_efficiency": 0.9, "variable_cost": 0.001}
    return market_of(
        {name: value / scale for name, value in zip("abc", conjectures, strict=True)},
        generators={
            "wind": unit(0, 60 * scale, availability="wind"),
            "coal": unit(0.05, 30 * scale, "a", co2=0.9),
            "gas": unit(0.08, 40 * scale, "b", co2=0.4),
            "oil": unit(0.3, 50 * scale, "c", co2=0.7),
        },
        storages={
            "lake": store(
                200 * scale,
                "a",
                inflow="rain",
                hours=10,
                self_discharge=0.002,
                min_level=0.1,
                **lossy,
            ),
            "battery": store(40 * scale, "b", hours=4, cycle="day", **lossy),
        },
        **{"co2": {"price": 0.02}, **more},
    )


def two_stores(battery=None, hydrogen=None, **carrier):
    """Wind and sun with a battery and hydrogen to be sized, at costs that suit a week."""
    plant = {"curtailment_cost": 0.01}
    return load_system(
        {
            "interest_rate": 0,
            "carriers": {"power": {"demand": "demand", "unserved_cost": 2, **carrier}},
            "generators": {
                "wind": unit(0, 100, availability="wind", **plant),
                "pv": unit(0, 80, availability="sun", **plant),
            },
            "storages": {
                "battery": {
                    "carrier": "power",
                    "charge_efficiency": 0.95,
                    "discharge_efficiency": 0.95,
                    "hours": 4,
                    "cycle": "day",
                    "variable_cost": 0.002,
                    "capacity": priced(0.3, unit_size=40, unit_cost=6),
                    **(battery or {}),
                },
                "hydrogen": {
                    "carrier": "power",
                    "charge_efficiency": 0.6,
                    "discharge_efficiency": 0.5,
                    "hours": 50,
                    "seasonal": True,
                    "variable_cost": 0.03,
                    "refill_price": 0.2,
                    "capacity": priced(0.02, unit_size=300, unit_cost=15),
                    **(hydrogen or {}),
                },
            },
        }
    )
