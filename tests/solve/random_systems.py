"""Small random systems that use every linear feature, with a few short years."""

import numpy as np

from tests.builders import priced, year_of


def random_case(seed, years=3, hours=12):
    rng = np.random.default_rng(seed)

    def between(low, high):
        return round(float(rng.uniform(low, high)), 3)

    def some(chance=0.5, **keys):
        return {key: value for key, value in keys.items() if rng.random() < chance}

    def size(low, high):
        lumps = [{}, {}, {}, {"unit_size": 2}, {"install_cost": between(1, 20), "max": 40}]
        bounds = some(0.2, min=between(0, 2), max=between(4, 20))
        return priced(between(low, high), **{**bounds, **lumps[rng.integers(len(lumps))]})

    def storage(carrier):
        options = some(
            charge_efficiency=between(0.7, 1),
            discharge_efficiency=between(0.7, 1),
            self_discharge=between(0, 0.05),
            hours=between(0.5, 4),
        )
        rare = some(0.2, min_level=0.2, variable_cost=0.05, inflow="sun", refill_price=3)
        return {"carrier": carrier, "capacity": size(0.1, 2), **options, **rare}

    grid = some(sell_price=0.1, max_buy=between(1, 6), max_share=between(0.1, 1), peak_charge=2)
    grid["max_sell"] = 5
    engine = {"input": "gas", "outputs": {"power": 0.35, "heat": 0.5}, **some(rated_on="power")}
    system = {
        "carriers": {
            "power": {"demand": "load", "unserved_cost": between(3, 12)},
            "heat": {"demand": "warmth", **some(dump_cost=0.1)},
            "gas": {},
        },
        "markets": {
            "grid": {"carrier": "power", "buy_price": "price", "co2": 0.4, **grid},
            "supplier": {"carrier": "gas", "buy_price": between(0.2, 1), "co2": 0.2},
        },
        "generators": {
            "pv": {
                "carrier": "power",
                "availability": "sun",
                "capacity": size(1.5, 6),
                **some(0.3, curtailment_cost=0.2),
            }
        },
        "converters": {
            "pump": {"input": "power", "outputs": {"heat": "cop"}, "capacity": size(1, 12)},
            **some(engine={**engine, "capacity": size(1, 8)}),
        },
        "storages": some(0.7, battery=storage("power"), tank=storage("heat")),
        "co2": some(price=between(0, 1), cap=between(2, 25)),
    }
    return system, [
        year_of(
            str(2001 + i),
            load=rng.uniform(0, 6, hours),
            warmth=rng.uniform(0, 8, hours) ** 2 / 8,
            sun=rng.uniform(-0.5, 1, hours).clip(min=0),
            cop=rng.uniform(2, 4, hours),
            price=rng.choice([0.5, 1.5], hours),
        )
        for i in range(years)
    ]
