"""Whole units and install costs, in every study that sizes.

A boiler at 1 a kW serves 7 kW in 12 hours and 3 kW in 36, at 0.1 a kWh for what is unserved. So
each of the first 3 kW saves 4.8, and each of the next 4 saves 1.2. Without lumps: 7 kW, cost 7.
"""

import numpy as np
import pytest

from mesrobust import load_system, plan, robustness, storage_mix
from tests.builders import priced, series_of

DAY = np.repeat([3.0, 7, 3], [9, 6, 9])
SERIES = series_of(demand=[np.tile(DAY, 2)] * 2)

LUMPS = [
    pytest.param({}, 7, 7, id="none"),
    pytest.param({"unit_size": 3}, 6, 6 + 1.2, id="whole units"),
    pytest.param({"unit_size": 4, "unit_cost": 0.4}, 7, 7 + 0.8, id="a unit in part"),
    pytest.param({"unit_size": 4, "unit_cost": 1}, 4, 4 + 1 + 3.6, id="a unit too dear"),
    pytest.param({"install_cost": 12, "max": 20}, 7, 7 + 12, id="built"),
    pytest.param({"install_cost": 13, "max": 20}, 0, 19.2, id="not built"),
]


def boiler(section, lumps):
    kinds = {
        "generators": {"carrier": "heat"},
        "converters": {"input": "gas", "outputs": {"heat": 1}},
        "storages": {"carrier": "heat", "refill_price": 0},
    }
    system = {
        "interest_rate": 0,
        "carriers": {"heat": {"demand": "demand", "unserved_cost": 0.1}, "gas": {}},
        "markets": {"pipe": {"carrier": "gas", "buy_price": 0}},
        "storages": {"idle": {"carrier": "gas", "capacity": {"fixed": 0}}},
    }
    system.setdefault(section, {})["boiler"] = {**kinds[section], "capacity": priced(1, **lumps)}
    return load_system(system)


@pytest.mark.parametrize(("lumps", "size", "cost"), LUMPS)
@pytest.mark.parametrize(
    "aggregation", ["full", {"name": "typical_days", "days": 1}, {"name": "states", "day_types": 1}]
)
def test_in_a_plan(aggregation, lumps, size, cost):
    tables = plan(
        boiler("converters", lumps), SERIES.isel(year=[0]), aggregation=aggregation
    ).tables
    assert tables["designs"]["boiler"].item() == pytest.approx(size, abs=1e-4)
    assert tables["plans"]["estimated_cost"].item() == pytest.approx(cost, rel=1e-5)
    assert tables["plans"]["penalised_cost"].item() == pytest.approx(cost, rel=1e-5)


@pytest.mark.parametrize(("lumps", "size", "cost"), LUMPS)
def test_in_a_robustness_study(lumps, size, cost):
    tables = robustness(boiler("generators", lumps), SERIES, designs=["yearly", "all_years"]).tables
    assert tables["designs"]["boiler"].tolist() == pytest.approx([size] * 3, abs=1e-4)
    assert tables["matrix"]["penalised_cost"].tolist() == pytest.approx([cost] * 6, rel=1e-5)


@pytest.mark.parametrize(("lumps", "size", "cost"), LUMPS)
def test_in_a_storage_mix(lumps, size, cost):
    result = storage_mix(boiler("storages", lumps), SERIES.isel(year=[0]), cases=["unsplit"])
    (row,) = result.tables["cases"].to_dict("records")
    assert (row["boiler"], row["penalised_cost"]) == pytest.approx((size, cost), abs=1e-4)
