import math

import numpy as np
import pytest

from mesrobust import InputError, read_series, robustness, save_result
from mesrobust.solve import tasks
from tests.boiler import boiler, cold_spells, hours_of
from tests.builders import priced, series_of


def custom(years=None, system=None, driver=None, **recipe):
    years = cold_spells() if years is None else years
    return robustness(system or boiler(), years, designs="custom", driver=driver, custom=recipe)


def days_of(result, name="demand"):
    return result.tables["custom_year"][name].to_numpy()[::24]


def test_the_donors_days_replace_the_same_dates_in_every_series():
    result = custom(days=2)
    expected = np.ones(30)
    expected[2:4], expected[14:16] = 2, 8
    assert days_of(result) == pytest.approx(expected)
    assert days_of(result, "temperature") == pytest.approx(10 - 3 * expected)
    assert result.data["custom.base"] == 2001
    assert result.data["custom.start"].item() == "2004-01-15"
    assert result.data["capacity"].item() == pytest.approx(8, abs=1e-3)
    assert list(result.data["year"]) == list(range(2001, 2007))


def test_further_events_are_the_next_largest():
    assert list(custom(days=2, events=3).data["custom.year"]) == [2004, 2006, 2002]


def test_it_says_so_when_base_and_donor_are_one_year():
    years = series_of(demand=hours_of([[0, 5, 0], [3, 3, 3]]))
    assert any("base and donor are the same" in note for note in custom(years, days=1).notes)


def test_without_heat_the_residual_load_finds_the_lull():
    wind = {"carrier": "power", "availability": "wind", "capacity": priced(5)}
    system = boiler("power", more={"generators": {"wind": wind}})
    years = series_of(
        demand=hours_of([[1, 1, 1], [1.2, 1, 1]]), wind=hours_of([[1, 1, 1], [1, 1, 0.25]])
    )
    lull, peak = (custom(years, system, driver, days=1) for driver in (None, "demand"))
    assert lull.data["custom.start"].item() == "2002-01-03"
    assert lull.data["capacity"].item() == pytest.approx(4, abs=1e-3)
    assert peak.data["custom.start"].item() == "2002-01-01"


def test_a_critical_event_is_what_breaks_the_base_design():
    # The largest sum is in 2002, but only the sharp peak of 2003 is beyond the base design.
    days = np.ones((3, 30))
    days[0, 2], days[1, 10:20], days[2, 25] = 4, 3, 6
    years = series_of(demand=hours_of(days))
    assert custom(years).data["custom.year"].item() == 2002
    result = custom(years, source="critical")
    assert (result.data["custom.start"].item(), result.data["custom.days"]) == ("2003-01-26", 1)
    assert result.data["capacity"].item() == pytest.approx(6, abs=1e-3)


def test_the_event_is_scaled_to_its_return_level():
    # Peaks of 2, 3, 4, 5, 6 and 8 have the L-moments 14 / 3 and 4 / 3.
    scale = 4 / 3 / math.log(2)
    level = 14 / 3 - np.euler_gamma * scale - scale * math.log(-math.log(1 - 1 / 50))
    result = custom(days=2, return_period=50)
    assert days_of(result)[13:17] == pytest.approx([1, level, level, 1], rel=1e-4)
    assert days_of(result, "temperature")[14] == 10 - 3 * 8
    assert result.data["capacity"].item() == pytest.approx(level, rel=1e-3)
    assert result.data["custom.level_low"] < 48 * level < result.data["custom.level_high"]
    assert any("far beyond a record of 6 years" in note for note in result.notes)
    assert any("scaled down" in note for note in custom(days=2, return_period=2).notes)


def test_a_driver_that_cannot_be_scaled_is_refused():
    years = cold_spells().assign(frost=lambda years: years["demand"] - 20)
    with pytest.raises(InputError, match=r"study\.custom\.return_period: no positive factor"):
        custom(years, driver="frost", return_period=10)


def test_the_exported_year_reads_back(tmp_path):
    years = series_of(demand=np.random.default_rng(1).uniform(1, 2, (2, 8760)))
    result = custom(years)
    again = read_series(save_result(result, tmp_path) / "custom_year.csv")
    assert again["demand"].values == pytest.approx(result.data["custom.values"].values)


def test_critical_events_are_dated_and_carry_their_weather():
    events = robustness(boiler(), cold_spells()).tables["events"].set_index("kind")
    # The best design just meets this peak, where a plain shadow price could be that of fuel.
    sizing = events.loc[["sizes"]].iloc[0]
    assert list(sizing[["start", "end", "mean_temperature"]]) == ["2004-01-15", "2004-01-16", -14]
    assert sizing["value_share"] == pytest.approx(2 * 8 * 10 / (2 * 8 * 10 + 28))
    breaking = events.loc["breaks"]
    assert list(breaking["year"]) == [2004, 2006, 2002, 2005]
    assert list(breaking["designs_short"]) == [5, 4, 3, 2]
    assert list(breaking["worst_unserved"]) == pytest.approx(
        [48 * 6, 48 * 4, 48 * 3, 48 * 2], abs=0.1
    )
    assert breaking["return_period"].is_monotonic_decreasing


def test_the_week_in_the_report_holds_the_hardest_episode():
    # 2002 has the week with the most demand, but the peak of 2003 sizes the boiler.
    days = np.ones((3, 30))
    days[1, 10:20], days[2, 15] = 3, 6
    result = robustness(boiler(), series_of(demand=hours_of(days)), designs="all_years")
    week = result.data["hardest.time"].values[result.data["hardest.week"].values]
    assert week[[0, -1]].astype("datetime64[D]").astype(str).tolist() == [
        "2003-01-13",
        "2003-01-19",
    ]


def test_years_put_together_from_others_keep_their_place_in_the_calendar(monkeypatch):
    years = cold_spells()
    years["time"] = years["time"] + np.timedelta64(181, "D")
    seen, size_year = [], tasks.size_year

    def noting(system, year, *rest):
        seen.append((year.label, year.first_day))
        return size_year(system, year, *rest)

    monkeypatch.setattr(tasks, "size_year", noting)
    robustness(boiler(), years, designs="custom", custom={"return_period": 9}, one_at_a_time=True)
    assert ("custom", 181) in seen
    assert any(" with " in label for label, _ in seen)
    assert {first_day for _, first_day in seen} == {181}
