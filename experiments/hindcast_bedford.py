"""Extend one year of metered heat over 23 years of weather, and compare with the later meters.

    python experiments/hindcast_bedford.py WEATHER.csv METERS.csv

WEATHER.csv is Bedford's hourly record (time_utc, temp_C, ghi_Wm2_hour_ending, wind_ms).
METERS.csv has the heat_demand and electricity_demand of Cambridge buildings from 2012 on. Both
derive from the Cambridge University Estates building energy archive. The fit sees 2012 only.
"""

import argparse

import pandas as pd
import xarray as xr

from mesrobust import read_series

DEMANDS = ["heat_demand", "electricity_demand"]


def hindcast(weather: str, meters: str) -> xr.Dataset:
    columns = {
        "temperature": "temp_C",
        "irradiance": "ghi_Wm2_hour_ending",
        "wind_speed": "wind_ms",
    }
    files = [
        {"path": weather, "series": columns},
        {"path": meters, "series": dict.fromkeys(DEMANDS), "years": [2012]},
    ]
    return read_series({"files": files}, timezone="UTC", long_gaps="copy_week", hindcast=DEMANDS)


def figures(demand: xr.DataArray) -> pd.DataFrame:
    days = demand.coarsen(hour=24).sum().to_pandas().T
    peaks = {"5-day peak": days.rolling(5).sum().max(), "peak hour": demand.max("hour").to_series()}
    return pd.DataFrame({"total": days.sum(), **peaks})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("weather")
    parser.add_argument("meters")
    paths = parser.parse_args()
    modelled, metered = hindcast(paths.weather, paths.meters), read_series(paths.meters)
    print(*modelled.attrs["notes"], sep="\n")
    print(f"\n{modelled.sizes['year']} years. Error against the meters, in per cent:")
    for name in DEMANDS:
        errors = (figures(modelled[name]) / figures(metered[name]) - 1).dropna().drop(2012)
        print(f"\n{name}\n{(100 * errors).round(1)}")


if __name__ == "__main__":
    main()
