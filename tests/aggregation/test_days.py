from typing import get_args

import numpy as np
import pytest
from statsmodels.tsa.seasonal import MSTL

from mesrobust.aggregation.clustering import cluster
from mesrobust.aggregation.days import extreme_days, series_error, typical_days
from mesrobust.aggregation.decomposition import decompose, mstl_trend
from mesrobust.aggregation.options import (
    Clustering,
    Decomposed,
    Extreme,
    TypicalDays,
    read_aggregation,
)
from mesrobust.errors import InputError
from mesrobust.series.sums import by_day
from tests.builders import year_of
from tests.weeks import weather

each_method = pytest.mark.parametrize("method", get_args(Clustering))


def flat_days(*levels):
    return np.repeat(np.array(levels, dtype=float), 24)


@each_method
def test_clusters_are_numbered_by_their_first_rows(method):
    rows = np.array([[10.0], [0], [11], [1], [15], [5], [50]])
    found = cluster(rows, 3, method)
    assert found.labels.tolist() == [0, 1, 0, 1, 0, 1, 2]
    centres = [11, 1, 50] if method == "kmedoids" else [12, 2, 50]
    assert found.centres(rows).ravel() == pytest.approx(centres)


@each_method
def test_equal_rows_give_fewer_clusters(method):
    assert cluster(np.array([[3.0], [1], [3], [1], [3]]), 4, method).labels.tolist() == [
        0,
        1,
    ] * 2 + [0]


@pytest.mark.parametrize("method", ["kmeans", "kmedoids"])
def test_the_seed_decides(method):
    rows = np.random.default_rng(0).random((200, 3))
    first, again, other = (cluster(rows, 40, method, seed).labels.tolist() for seed in (1, 1, 2))
    assert first == again != other


def test_weights_count_and_units_do_not():
    year = year_of(large=flat_days(0, 0, 1000, 1000), small=flat_days(0, 1, 0, 1))
    by = {name: TypicalDays(days=2, weights={name: 1.5}) for name in year.series}
    assert typical_days(year, by["large"]).labels.tolist() == [0, 0, 1, 1]
    assert typical_days(year, by["small"]).labels.tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize(
    ("kind", "days", "expected"),
    [
        ("max_total", 1, [1]),
        ("max_total", 2, [4, 5]),
        ("min_total", 2, [2, 3]),
        ("max_hour", 1, [3]),
        ("max_hour", 2, [3, 4]),
        ("min_hour", 1, [5]),
    ],
)
def test_extreme_days(kind, days, expected):
    values = flat_days(3, 9, 1, 2, 7, 8)
    values[3 * 24], values[5 * 24] = 20, 0
    found = extreme_days(year_of(x=values), Extreme(series="x", kind=kind, days=days))
    assert list(found) == expected


@each_method
def test_an_event_is_kept_day_by_day_besides_the_typical_days(method):
    year = year_of(**weather())
    event = Extreme(series="demand", days=3)
    found = typical_days(year, TypicalDays(days=2, clustering=method, extremes=(event,)), kept=[0])
    alone, table = [0, *extreme_days(year, event)], by_day(year.series["demand"])
    assert found.count == 2 + 4
    assert found.centres(table)[found.labels][alone] == pytest.approx(table[alone])


@pytest.mark.parametrize("trend", ["mstl", "daily_mean"])
@each_method
def test_decomposition_keeps_daily_totals_and_kept_days(method, trend):
    year = year_of(**weather(), constant=np.full(16 * 24, 0.3), zero=np.zeros(16 * 24))
    found = decompose(year, Decomposed(days=3, clustering=method, trend=trend), kept=[5])
    for name, values in year.series.items():
        daily, hourly = found.split(values, name)
        rebuilt = daily[:, None] + hourly[found.clusters.labels]
        assert rebuilt.sum(axis=1) == pytest.approx(by_day(values).sum(axis=1))
        assert rebuilt[5] == pytest.approx(by_day(values)[5])


def test_the_trend_is_that_of_mstl_without_interpolation():
    values = weather(days=30)["demand"]
    exact = MSTL(values, periods=(24, 168)).fit().trend
    assert np.abs(mstl_trend(values) - exact).max() < 1e-3 * np.ptp(values)


def test_series_error_is_a_share_of_the_range():
    assert series_error(np.array([0.0, 10, 0, 10]), np.array([2.0, 10, 0, 10])) == pytest.approx(
        0.1
    )
    assert series_error(np.zeros(3), np.zeros(3)) == 0


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"days": 17}, "aggregation.days: is 17, but 2001 has only 16 days"),
        ({"days": 0}, "days: should be greater than or equal to 1"),
        ({"days": True}, "days: should be a number, but is true"),
        ({"weights": {"son": 2}}, "no series 'son'. Did you mean 'sun'"),
        ({"weights": {"sun": 0, "demand": 0}}, "all are 0"),
        ({"weights": {"sun": -1}}, "weights.sun"),
        ({"extremes": [{"series": "heat"}]}, "aggregation.extremes: the system uses no series"),
        ({"extremes": [{"series": "sun", "days": 30}]}, "extremes.0.days: is 30"),
        ({"name": "typical"}, "Did you mean 'typical_days'"),
        ({"name": "decomposed", "linking": "cyclic"}, "linking: unknown key"),
    ],
)
def test_bad_options_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        typical_days(year_of(**weather()), read_aggregation({"name": "typical_days", **keys}))


def test_part_of_a_day_is_refused():
    with pytest.raises(InputError, match="needs whole days, but 2001 has 30 hours"):
        typical_days(year_of(x=range(30)), TypicalDays(days=1))
