"""Time the reading of hourly CSV files of growing length.

    python experiments/benchmarks/reading.py [--years 25 50 100 200] [--series 7]

Each file is read in a fresh process, so the figures include imports.
"""

import argparse
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

DIALECTS = {
    "plain": {},
    "German": {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"},
}
READ = """
import resource, sys
from mesrobust import read_series
years = read_series(sys.argv[1]).sizes["year"]
used = resource.getrusage(resource.RUSAGE_SELF)
print(years, used.ru_utime + used.ru_stime, used.ru_maxrss / 1e6)
"""


def write(path: Path, years: int, series: int, dialect: dict[str, str]) -> None:
    """Write a year at a time, so that this process stays small beside the one that is measured."""
    values = np.random.default_rng(0).uniform(100, 2000, (366 * 24, series)).round(2)
    for i in range(years):
        stamps = pd.date_range(f"{1901 + i}", f"{1902 + i}", freq="h", inclusive="left")
        table = pd.DataFrame(values[: len(stamps)], stamps).add_prefix("series_")
        table.to_csv(path, mode="a" if i else "w", header=not i, index_label="time", **dialect)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--years", type=int, nargs="+", default=[25, 50, 100, 200])
    parser.add_argument("--series", type=int, default=7)
    parser.add_argument("--dialects", nargs="+", choices=DIALECTS, default=list(DIALECTS))
    options = parser.parse_args()
    print("dialect  years       MB  seconds  CPU seconds  peak GB")
    with TemporaryDirectory() as folder:
        path = Path(folder, "site.csv")
        for dialect in options.dialects:
            for years in options.years:
                write(path, years, options.series, DIALECTS[dialect])
                start = time.perf_counter()
                output = subprocess.check_output([sys.executable, "-c", READ, path], text=True)
                seconds = time.perf_counter() - start
                read, cpu, memory = map(float, output.split())
                size = path.stat().st_size / 1e6
                print(
                    f"{dialect:8} {read:5.0f} {size:8.0f} {seconds:8.1f} {cpu:12.1f} {memory:8.2f}"
                )


if __name__ == "__main__":
    main()
