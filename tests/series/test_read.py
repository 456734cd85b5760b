"""Files, patterns, names and units."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from mesrobust.errors import InputError
from mesrobust.series.export import series_table
from mesrobust.series.options import DataOptions
from mesrobust.series.read import read_series
from tests.series.saved import hourly, notes, save, table_of, wavy


def test_a_plain_file_becomes_years_without_the_leap_day(tmp_path):
    table = table_of(2019, 2020)
    series = read_series(save(tmp_path, table))
    assert dict(series.sizes) == {"year": 2, "hour": 8760}
    assert series["year"].values.tolist() == [2019, 2020]
    expected = table["load"].drop(table.loc["2020-02-29"].index)
    assert hourly(series).to_dict() == expected.to_dict()
    assert series.attrs["notes"] == []


def test_keeping_the_leap_day_drops_the_last_day(tmp_path):
    table = table_of(2020)
    series = read_series(save(tmp_path, table), leap_day="keep")
    assert hourly(series).to_dict() == table.loc[:"2020-12-30", "load"].to_dict()


def test_a_year_may_start_in_july(tmp_path):
    table = table_of(2019, 2021)
    series = read_series(save(tmp_path, table), start_month=7)
    assert series["year"].values.tolist() == [2019, 2020]
    first = hourly(series.sel(year=[2019]))
    assert (first.index[0], first.index[-1]) == tuple(
        pd.to_datetime(["2019-07-01 00:00", "2020-06-30 23:00"])
    )
    assert first["2020-03-01 00:00"] == table.loc["2020-03-01 00:00", "load"]


@pytest.mark.parametrize("options", [{}, {"start_month": 7}, {"leap_day": "keep"}])
def test_an_exported_table_reads_back(tmp_path, options):
    series = read_series(save(tmp_path, table_of(2018, 2021)), years=[2018, 2020], **options)
    for chosen in (series, series.sel(year=2020)):
        again = read_series(save(tmp_path, series_table(chosen), "out.csv", index=False), **options)
        assert hourly(again).to_dict() == hourly(chosen).to_dict()
        assert again.attrs["notes"] == []


def test_every_kind_of_source_gives_the_same(tmp_path):
    table = table_of(2021, 2022)
    paths = [save(tmp_path, table.loc[year], f"{year} [a].csv") for year in ("2021", "2022")]
    pattern = str(tmp_path / "*.csv")
    for source in (paths, pattern, {"path": pattern}, DataOptions(path=pattern)):
        assert np.array_equal(hourly(read_series(source)), table["load"])


def test_files_are_joined_with_their_own_names_units_and_scales(tmp_path):
    gas = save(tmp_path, table_of(freq="15min", Value=2.0, Status=1), "gas.csv")
    power = save(tmp_path, table_of(freq="30min", Value=lambda t: 1 + t.minute / 30), "power.csv")
    series = read_series(
        {
            "files": [
                {"path": gas, "series": {"heat": {"column": "value", "unit": "kWh", "scale": 0.9}}},
                {"path": power, "series": {"Power": {"column": "Value", "unit": "MW"}}},
            ]
        }
    )
    assert list(series) == ["heat", "Power"]
    assert np.allclose(series["heat"], 4 * 2.0 * 0.9)
    assert np.allclose(series["Power"], 1500)


@pytest.mark.parametrize(
    ("header", "written", "meant"),
    [
        ("x [MW]", 2, 2000),
        ("x (Wh)", 500, 0.5),
        ("x [GJ]", 3.6, 1000),
        ("x [°F]", 50, 10),
        ("x [K]", 283.15, 10),
        ("x [km/h]", 36, 10),
        ("x [J/cm²]", 36, 100),
        ("x [€/MWh]", 80, 0.08),
        ("x [ct/kWh]", 30, 0.3),
        ("x [gCO2/kWh]", 200, 0.2),
        ("x [%]", 40, 0.4),
    ],
)
def test_a_unit_in_the_header_is_applied(tmp_path, header, written, meant):
    series = read_series(save(tmp_path, table_of(**{header: written})))
    assert np.allclose(series["x"], meant)
    assert "converted" in notes(series)


def test_a_unit_that_the_name_only_hints_at_is_never_applied(tmp_path):
    series = read_series(save(tmp_path, table_of(load_mw=2.0, price_eur_mwh=80.0)))
    assert (series["load_mw"].mean(), series["price_eur_mwh"].mean()) == (2, 80)
    assert "'load_mw' was not converted" in notes(series)
    with pytest.raises(InputError, match="energy per row"):
        read_series(save(tmp_path, table_of(freq="30min", load_kwh=2.0)))


def test_a_running_total_becomes_power(tmp_path):
    power = table_of(freq="30min")["load"]
    path = save(tmp_path, (power / 2).cumsum().shift(fill_value=0))
    assert "only ever rises" in notes(read_series(path))
    series = read_series(path, series={"load": {"cumulative": True}})
    assert np.allclose(hourly(series)[:-1], power.resample("h").mean()[:-1])


def test_needed_names_are_found_in_any_spelling_and_other_faults_stop_nothing(tmp_path):
    table = table_of(**{"HEAT demand": wavy, "spare": wavy})
    table.loc["2021-05", "spare"] = np.nan
    path = save(tmp_path, table)
    series = read_series(path, needed=["Heat_Demand"])
    assert list(series) == ["Heat_Demand"]
    assert "Left out 'spare'" in notes(series)
    with pytest.raises(InputError, match="'spare' has no values from 2021-05-01"):
        read_series(path)


def test_overlapping_files_must_agree(tmp_path):
    table = table_of()
    paths = [save(tmp_path, table[:5000], "a.csv"), save(tmp_path, table[4000:], "b.csv")]
    assert np.array_equal(hourly(read_series(paths)), table["load"])
    save(tmp_path, table[4000:] + 1, "b.csv")
    with pytest.raises(InputError, match=r"a.csv, line 4002, and .*b.csv, line 2: 'load' has two"):
        read_series(paths)


def test_an_entry_may_give_only_some_of_its_years(tmp_path):
    path = save(tmp_path, table_of(2021, 2022))
    assert read_series({"files": [{"path": path, "years": 2022}]})["year"].values.tolist() == [2022]


def test_netcdf_units_are_applied_and_a_grid_is_refused(tmp_path):
    time = table_of().index.to_numpy()
    point = xr.Dataset(
        {"t2m": (("time", "x"), np.full((8760, 2), 283.15), {"units": "K"})}, {"time": time}
    )
    point["sun"] = ("time", np.full(8760, 360_000.0), {"units": "J m**-2"})
    point.isel(x=[0]).to_netcdf(tmp_path / "point.nc", engine="h5netcdf")
    series = read_series(tmp_path / "point.nc")
    assert np.allclose(series["t2m"], 10)
    assert np.allclose(series["sun"], 100)
    point.to_netcdf(tmp_path / "grid.nc", engine="scipy")
    with pytest.raises(InputError, match="'t2m' also varies along x"):
        read_series(tmp_path / "grid.nc")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"yeers": [2021]}, "yeers: unknown key. Did you mean 'years'"),
        ({"timezone": "Berlin"}, "'Berlin' is not a time zone"),
        ({"years": [2020]}, "data.years has 2020.*Choose from 2021"),
        ({"series": {"a": "lode"}}, "no column of numbers called 'lode'. Did you mean 'load'"),
        ({"series": {"load": {"unit": "horses"}}}, "'horses' is no known unit"),
        ({"series": {"time": "load"}}, "cannot be called 'time'"),
        ({"repeat": ["lode"]}, "data.repeat: no file has a series 'lode'"),
        ({"hindcast": ["load"]}, "needs a measured series called 'temperature'"),
        ({"derive": {"cop": {"model": "cop"}}}, "data.derive.cop: needs a series called"),
        ({"derive": {"load": {"model": "tariff", "high": 1, "low": 1}}}, "is also a column"),
        ({"encoding": "klingon"}, "no known encoding"),
        ({"path": "absent.csv"}, "absent.csv: no such file"),
        ({"path": "."}, "is a folder"),
        ({"path": None}, "Add data.path"),
    ],
)
def test_bad_options_are_refused_with_their_mend(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        read_series(save(tmp_path, table_of()), **options)


def test_a_misspelt_built_in_name_is_recognised():
    with pytest.raises(InputError, match="Did you mean 'davos'"):
        read_series("davoss")
