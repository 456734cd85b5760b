"""The experiment of Ma et al. (2024) on the built-in campus: three tables and the error curve.

    python experiments/ma.py [--year 2010] [--days 10] [--binaries] [--out outputs/ma]

PV and wind are fixed at r = 2 times the year's electricity demand, half of it each. Curtailment is
charged at the electricity price, and there is no CO2 cap.

`--binaries` makes the short-term stores exclusive, as in the paper. The full year is then designed
without its binaries, which gives a lower bound, and operated with them.
Benchmark 2 never has binaries: with them HiGHS did not reach a gap of 1 % in eight minutes.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import mesrobust
from mesrobust.aggregation.days import series_error, typical_days
from mesrobust.aggregation.decomposition import Decomposition, daily_mean, mstl_trend
from mesrobust.aggregation.options import TypicalDays
from mesrobust.series.sums import by_day
from mesrobust.series.year import split_years

PENETRATION = 2
PROFILES = ("electricity_demand", "heat_demand", "cooling_demand", "pv", "wind")
LARGEST = {"battery": 10_000, "tank": 50_000}
METHODS = {
    "Proposed": {"name": "decomposed"},
    "Benchmark 1": {"name": "typical_days", "linking": "gabrielli"},
}
BENCHMARK_2 = {"name": "decomposed", "seasonal_response": "daily"}


def campus(series: xr.Dataset, exclusive: bool) -> mesrobust.System:
    system = mesrobust.load_system("campus").model_dump()
    wanted = PENETRATION * series["electricity_demand"].sum().item() / len(system["generators"])
    for generator in system["generators"].values():
        generator["capacity"]["fixed"] = wanted / series[generator["availability"]].sum().item()
        generator["curtailment_cost"] = "price"
    for name, largest in LARGEST.items():
        system["storages"][name]["exclusive"] = exclusive
        system["storages"][name]["capacity"]["max"] = largest
    return mesrobust.load_system({**system, "co2": {}})


def figures(result: mesrobust.Result, models: list[str]) -> pd.DataFrame:
    """One column a model. All but the last row are what the model itself says."""
    data = result.data
    parts = data["estimated_costs"].to_pandas()
    investment = parts["investment"] + parts["fixed_om"]
    total = data["estimated_cost"].to_pandas()
    rows = {
        "total cost": total,
        "investment cost": investment,
        "operation cost": total - investment,
        "importing": parts["purchases"],
        "curtailing": parts["curtailment"],
        "binary variables": data["binaries"].to_pandas(),
        "continuous variables": (data["variables"] - data["binaries"]).to_pandas(),
        "constraints": data["constraints"].to_pandas(),
        "true cost": data["penalised_cost"].to_pandas(),
    }
    return pd.DataFrame(rows).set_axis(models).T


def show(title: str, table: pd.DataFrame, models: list[str]) -> None:
    shown = table[["Full year"]].map("{:,.0f}".format)
    for model in models:
        change = (table[model] / table["Full year"] - 1).fillna(0)
        shown[model] = [f"{v:,.0f} ({c:+.2%})" for v, c in zip(table[model], change, strict=True)]
    print(f"\n{title}\n{shown}")


def error_curve(series: xr.Dataset) -> pd.DataFrame:
    """The root mean square error of the five profiles, for 1 to 30 typical days."""
    (year,) = split_years(series, PROFILES)
    finders = {"k-means": np.zeros_like, "MSTL": mstl_trend, "daily mean": daily_mean}
    curve = pd.DataFrame(index=pd.RangeIndex(1, 31, name="days"), columns=finders, dtype=float)
    for method, find in finders.items():
        trends = {name: find(values) for name, values in year.series.items()}
        shapes = {name: values - trends[name] for name, values in year.series.items()}
        for days in curve.index:
            clusters, errors = typical_days(year, TypicalDays(days=days), shapes=shapes), []
            for name, values in year.series.items():
                daily, hourly = Decomposition(clusters, trends).split(values, name)
                reduced = daily[:, None] + hourly[clusters.labels]
                if method == "k-means":
                    reduced = clusters.centres(by_day(values))[clusters.labels]
                errors.append(series_error(values, reduced.ravel()))
            curve.loc[days, method] = np.sqrt(np.mean(np.square(errors)))
    return curve


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--year", type=int, default=2010)
    parser.add_argument("--days", type=int, default=10)
    parser.add_argument("--mip-gap", type=float, default=0.01)
    parser.add_argument("--binaries", action="store_true", help="a much slower run")
    parser.add_argument("--out", type=Path, default=Path("outputs/ma"))
    options = parser.parse_args()
    series = mesrobust.read_series("amsterdam", years=[options.year])
    curve = error_curve(series)
    print(f"Figure 6: series error\n{curve.round(4)}", flush=True)
    result = mesrobust.compare(
        campus(series, exclusive=options.binaries),
        series,
        methods=list(METHODS.values()),
        days=[options.days],
        reference="relaxed",
        solver={"mip_gap": options.mip_gap},
    )
    mesrobust.save_result(result, options.out)
    curve.to_csv(options.out / "error_curve.csv")
    second = mesrobust.plan(
        campus(series, exclusive=False), series, aggregation={**BENCHMARK_2, "days": options.days}
    )
    table = figures(result, ["Full year", *METHODS]).join(figures(second, ["Benchmark 2"]))
    without_parts = table.drop(["importing", "curtailing"])
    show("Table 1", without_parts, ["Proposed"])
    show("Table 2", without_parts, ["Proposed", "Benchmark 1"])
    costs = table.drop(["binary variables", "continuous variables", "constraints"])
    show("Table 3", costs, ["Proposed", "Benchmark 2"])
    print("", *result.notes, f"Results: {options.out}", sep="\n")


if __name__ == "__main__":
    main()
