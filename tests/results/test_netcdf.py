"""`format_1.nc` is the robustness study of `tests.app.site`'s system on three years of two days,
as format 1 stored it. It must stay readable: never write it again."""

from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from mesrobust import InputError, Result, load_system, open_result, save_result
from mesrobust.results.netcdf import to_netcdf

STORED = Path(__file__).with_name("format_1.nc")


def test_a_stored_result_gives_its_tables_and_report(tmp_path):
    folder = save_result(open_result(STORED), tmp_path / "new")
    designs = pd.read_csv(folder / "designs.csv", index_col="design")["plant"].to_dict()
    assert designs == pytest.approx({"2001": 10, "2002": 20, "2003": 30, "all_years": 30}, rel=1e-4)
    matrix = pd.read_csv(folder / "matrix.csv", index_col=["design", "year"])
    # 10 kW at 100, 48 hours of 10 kW at 0.01, and 48 hours of 20 kW unserved at 10.
    assert matrix.loc[("2001", 2003), "penalised_cost"] == pytest.approx(10_604.8, rel=1e-4)
    assert "Build design" in (folder / "report.html").read_text("utf-8")
    xr.testing.assert_identical(open_result(folder).data, open_result(STORED).data)


def test_everything_comes_back(tmp_path):
    data = xr.Dataset(
        {
            "cost": ("design", [1.5, np.nan], {"unit": "days", "span": [1, None]}),
            "chosen": ("design", [True, False]),
            "hours": ("design", [3, 4], {"units": "hours"}),
            "none": ("store", []),
            "time": ("design", np.array(["2001-01-01T05", "NaT"], dtype="datetime64[ns]")),
        },
        coords={"design": ["=a/b", "Kühler ☃"]},
        attrs={"nested": {"a": [1, "b"]}},
    )
    store = {"carrier": "heat", "charge_hours": float("inf"), "capacity": {"fixed": 1}}
    system = load_system({"carriers": {"heat": {}}, "storages": {"s": store}})
    result = Result("check", data, system, {"limit": float("inf"), "no": None}, ("Nöte",))
    (tmp_path / "results.nc").write_bytes(to_netcdf(result))
    back = open_result(tmp_path)
    xr.testing.assert_identical(back.data, data)
    assert vars(back) | {"data": None} == vars(result) | {"data": None}


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("format_version", 2, "has format 2.*Upgrade"),
        ("study", "../result", "unknown"),
        ("config", "{", "damaged"),
    ],
)
def test_a_newer_or_altered_file_is_refused(tmp_path, key, value, words):
    (tmp_path / "results.nc").write_bytes(STORED.read_bytes())
    with h5py.File(tmp_path / "results.nc", "r+") as file:
        file.attrs[key] = value
    with pytest.raises(InputError, match=words):
        open_result(tmp_path)


def test_what_is_no_result_is_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        open_result(tmp_path)
    for content in (b"", STORED.read_bytes()[:5000]):
        (tmp_path / "results.nc").write_bytes(content)
        with pytest.raises(InputError, match="damaged"):
            open_result(tmp_path)
