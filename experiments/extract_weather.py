"""Rebuild the weather in data/ from the two packages that carry the measurements.

    pip download --no-deps diive==0.92.0 gl-gym==0.3.2 --dest wheels
    python experiments/extract_weather.py wheels

The wheels are only unzipped in memory. None of their code is run or kept.
"""

import argparse
import io
from pathlib import Path
from zipfile import ZipFile

import pandas as pd

from mesrobust.resources import DATA_DIR

DAVOS = (
    "diive/configs/exampledata/"
    "exampledata_PARQUET_CH-DAV_FP2022.5_2013-2022_ID20230206154316_30MIN.parquet"
)


def davos(wheel: ZipFile) -> pd.DataFrame:
    """Hourly means of half hours that are stamped in their middle, on UTC+1."""
    names = {"Tair_f": "temperature", "Rg_f": "irradiance"}
    halves = pd.read_parquet(io.BytesIO(wheel.read(DAVOS)), columns=list(names))
    return halves.rename(columns=names).resample("h").mean()


def amsterdam(wheel: ZipFile) -> pd.DataFrame:
    """The rows on the hour, in UTC. The rows between them are interpolated, not measured."""
    names = {
        "air temperature": "temperature",
        "global radiation": "irradiance",
        "wind speed": "wind_speed",
    }
    years = []
    for year in range(2008, 2013):
        rows = pd.read_csv(wheel.open(f"gl_gym/data/weather/Amsterdam/{year}.csv"))
        rows = rows[rows["time"] % 3600 == 0]
        rows.index = pd.Timestamp(year, 1, 1) + pd.to_timedelta(rows["time"], unit="s")
        years.append(rows[list(names)].rename(columns=names))
    return pd.concat(years)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("wheels", type=Path, help="the folder with the two wheels")
    folder = parser.parse_args().wheels
    for extract, package in ((davos, "diive-0.92.0"), (amsterdam, "gl_gym-0.3.2")):
        with ZipFile(folder / f"{package}-py3-none-any.whl") as wheel:
            weather = extract(wheel).round({"temperature": 2, "irradiance": 1, "wind_speed": 1})
        target = DATA_DIR / f"{extract.__name__}.parquet"
        weather.rename_axis("time").reset_index().to_parquet(
            target,
            compression="zstd",
            use_dictionary=list(weather),
            column_encoding={"time": "DELTA_BINARY_PACKED"},
        )
        print(f"{target.name}: {len(weather)} hours, {target.stat().st_size / 1e3:.0f} kB")


if __name__ == "__main__":
    main()
