import numpy as np
import pytest

from mesrobust.aggregation.net_load import Bands, net_load, split_into_bands
from tests.builders import year_of
from tests.markets import market_of, unit

HOURS = np.arange(24 * 20)
DAILY = 10 * np.sin(2 * np.pi * HOURS / 24)


def test_net_load_counts_weather_plants_only():
    system = market_of(generators={"pv": unit(0, 1, availability="sun"), "diesel": unit(1, 9)})
    year = year_of(demand=[5, 5], sun=[0, 0.8])
    assert net_load(system, year, "power", {"pv": 10, "diesel": 9}).tolist() == [5, -3]


def test_a_ramp_is_the_long_band_and_a_daily_wave_the_short_one():
    bands = split_into_bands("power", HOURS / 10 + DAILY, 47)
    assert bands.long == pytest.approx(HOURS / 10, abs=1e-6)
    assert bands.short == pytest.approx(DAILY, abs=1e-6)
    assert (bands.trend_strength, bands.seasonal_strength) == pytest.approx((1, 1))


def test_strengths_follow_their_definition():
    # Var R = 1, Var(T + R) = 10 and Var(S + R) = 1/4: the second strength would be negative.
    remainder = np.array([1.0, -1, 1, -1])
    bands = Bands("power", np.array([3.0, 3, -3, -3]), -remainder / 2, remainder)
    assert (bands.trend_strength, bands.seasonal_strength) == pytest.approx((0.9, 0))


@pytest.mark.parametrize("level", [0.0, -7.3])
def test_a_constant_load_has_no_strength(level):
    bands = split_into_bands("power", np.full(96, level), 47)
    assert bands.long == pytest.approx(np.full(96, level))
    assert (bands.trend_strength, bands.seasonal_strength) == (0, 0)
