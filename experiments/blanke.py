"""The experiment of Blanke et al. (2022): three systems, four linkings, k-medoids.

    python experiments/blanke.py [--days 4 12 48] [--year 2010] [--out outputs/blanke]

Sizes and times are shown as shares of those of `kotzur`, as in their Figures 3 to 5.
"""

import argparse
from pathlib import Path
from typing import get_args

import pandas as pd

import mesrobust
from mesrobust.aggregation.options import Linking

SYSTEMS = ("chp", "neighbourhood", "island")
LINKINGS = get_args(Linking)


def against_kotzur(plans: pd.DataFrame, days: list[int]) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([LINKINGS, days], names=["linking", "days"])
    reduced = plans.query("method != 'full'").set_axis(index)
    effort = reduced[["variables", "constraints"]].assign(
        seconds=reduced["build_seconds"] + reduced["solve_seconds"]
    )
    shares = effort.div(effort.loc["kotzur"], level="days").add_suffix(" / kotzur")
    table = reduced[["estimate_error", "design_error"]].join(shares).join(effort["seconds"])
    return table.swaplevel().sort_index(level="days", sort_remaining=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--days", type=int, nargs="+", default=[4, 12, 48])
    parser.add_argument("--systems", nargs="+", choices=SYSTEMS, default=SYSTEMS)
    parser.add_argument("--year", type=int, default=2010)
    parser.add_argument("--out", type=Path, default=Path("outputs/blanke"))
    options = parser.parse_args()
    series, days = mesrobust.read_series("amsterdam", years=[options.year]), sorted({*options.days})
    methods = [
        {"name": "typical_days", "clustering": "kmedoids", "linking": linking}
        for linking in LINKINGS
    ]
    for name in options.systems:
        result = mesrobust.compare(mesrobust.load_system(name), series, methods=methods, days=days)
        mesrobust.save_result(result, options.out / name)
        table = against_kotzur(result.tables["plans"], days)
        print(f"\n{name}\n{table.round(4).to_string()}", flush=True)


if __name__ == "__main__":
    main()
