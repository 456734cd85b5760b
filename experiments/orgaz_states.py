"""Sweep day types x states against the hourly market, after Orgaz et al. (2022).

python experiments/orgaz_states.py [--year 2010] [--day-types 1 5] [--states 2 4] [--csv FILE]

Besides the grid, it runs every split of 48 states a month. Errors are mean absolute errors over the
hours, as shares of the hourly run's mean or, for the batteries, of their capacity.
"""

import argparse
import time
from itertools import product

import numpy as np
import pandas as pd
import xarray as xr

from mesrobust import System, load_system, market, read_series


def observed(system: System, data: xr.Dataset) -> dict[str, np.ndarray]:
    """The hourly results that are compared."""
    thermal = [name for name, unit in system.generators.items() if unit.availability == 1]
    batteries = {n: s.capacity.lower for n, s in system.storages.items() if s.cycle == "day"}
    return {
        "thermal": data["supply"].where(data["flow_part"].isin(thermal)).sum("flow").values,
        "price": data["price"].values,
        "battery": data["level"].sel(store=[*batteries]).sum("store").values
        / sum(batteries.values()),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--year", type=int, default=2010)
    parser.add_argument("--day-types", type=int, nargs="+", default=[1, 2, 5, 10, 20])
    parser.add_argument("--states", type=int, nargs="+", default=[2, 4, 8])
    parser.add_argument("--csv", help="a file for the table")
    arguments = parser.parse_args()
    system, series = load_system("market"), read_series("amsterdam", years=[arguments.year])

    def run(aggregation: dict[str, object]) -> tuple[xr.Dataset, dict[str, float]]:
        started = time.process_time()
        data = market(system, series, aggregation=aggregation).data
        size = {key: data[key].item() for key in ("variables", "constraints")}
        return data, {**size, "CPU s": time.process_time() - started}

    hourly, size = run({"name": "full"})
    exact, rows = observed(system, hourly), {("hourly", ""): size}
    splits = [(48 // states, states) for states in (24, 16, 12, 8, 6, 4, 3, 2)]
    for types, states in sorted({*product(arguments.day_types, arguments.states), *splits}):
        data, size = run({"name": "states", "day_types": types, "states": states})
        miss = {k: np.abs(v - exact[k]).mean() for k, v in observed(system, data).items()}
        rows[str(types), str(states)] = size | {
            "objective %": 100 * (data["objective"].item() / hourly["objective"].item() - 1),
            "thermal %": 100 * miss["thermal"] / exact["thermal"].mean(),
            "price %": 100 * miss["price"] / exact["price"].mean(),
            "battery %": 100 * miss["battery"],
        }
    table = pd.DataFrame(rows.values(), pd.Index([*rows]).set_names(["day types", "states"]))
    print(table.round(2).to_string())
    if arguments.csv:
        table.to_csv(arguments.csv)


if __name__ == "__main__":
    main()
