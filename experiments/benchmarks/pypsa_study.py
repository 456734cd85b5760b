"""The robustness study as a careful user would script it in PyPSA. It imports nothing of mesrobust.

    python pypsa_study.py WORK SYSTEM.yaml PROFILES.csv OUT [--sizing M] [--operating M]

WORK is `yearly` (a design a year, and the matrix), `all_years` (the two-stage model), or `operate`
(the designs in OUT/designs.csv on every year). M is a method of HiGHS: simplex, ipx or hipo. With
the ending `-limited`, the markets get a limit that never binds, which changes a method's speed.
It knows the keys that the benchmark's systems use.
"""

import argparse
import logging
import math
import os
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import highspy
import pandas as pd
import pypsa
import xarray as xr
import yaml

Spec = dict[str, Any]
WORKERS = 2


def yearly_cost(system: Spec, capacity: Spec) -> float:
    rate = system["interest_rate"]
    annuity = rate / (1 - (1 + rate) ** -capacity["lifetime"])
    return capacity["cost"] * (annuity + capacity.get("fixed_om", 0))


def devices(system: Spec) -> Spec:
    sections = ("generators", "converters", "storages")
    return {name: d for section in sections for name, d in system.get(section, {}).items()}


def build(
    system: Spec, method: str, year: pd.DataFrame, design: pd.Series | None = None
) -> pypsa.Network:
    """A year's network, to be sized, or with the capacities of `design`."""
    n = pypsa.Network(snapshots=year.index)

    def hourly(value: float | str) -> Any:
        return year[value] if isinstance(value, str) else value

    def size(name: str, per_kw: float = 1.0) -> Spec:
        capacity = devices(system)[name]["capacity"]
        if design is not None:
            return {"p_nom": design[name] / per_kw}
        return {
            "p_nom_extendable": True,
            "p_nom_max": capacity.get("max", math.inf) / per_kw,
            "capital_cost": yearly_cost(system, capacity) * per_kw,
        }

    for name, carrier in system["carriers"].items():
        n.add("Bus", name)
        if "demand" in carrier:
            demand, cost = year[carrier["demand"]], carrier.get("unserved_cost", 10)
            n.add("Load", name, bus=name, p_set=demand)
            n.add(
                "Generator",
                f"unserved {name}",
                bus=name,
                p_nom=1,
                p_max_pu=demand,
                marginal_cost=cost,
            )
    for name, market in system["markets"].items():
        trade = {"bus": market["carrier"], "p_nom": 1e6 if "limited" in method else math.inf}
        n.add("Generator", name, marginal_cost=hourly(market["buy_price"]), **trade)
        if "sell_price" in market:
            price = hourly(market["sell_price"])
            n.add(
                "Generator", f"sell {name}", marginal_cost=price, p_min_pu=-1, p_max_pu=0, **trade
            )
    for name, plant in system.get("generators", {}).items():
        n.add(
            "Generator",
            name,
            bus=plant["carrier"],
            p_max_pu=hourly(plant["availability"]),
            **size(name),
        )
    for name, converter in system.get("converters", {}).items():
        ratios = {converter["input"]: -1.0} | {
            c: hourly(e) for c, e in converter["outputs"].items()
        }
        rated = converter.get("rated_on", converter["input"])
        ports = {} if rated == converter["input"] else {"p_min_pu": -1, "p_max_pu": 0}
        for port, carrier in enumerate((c for c in ratios if c != rated), 1):
            ports[f"bus{port}"] = carrier
            ports[f"efficiency{port if port > 1 else ''}"] = -ratios[carrier] / ratios[rated]
        n.add("Link", name, bus0=rated, **ports, **size(name))
    for name, store in system.get("storages", {}).items():
        if not {"hours", "charge_efficiency", "discharge_efficiency"} & set(store):
            # Its power never binds, so the smaller model of a Store is exact.
            sizes = {key.replace("p_nom", "e_nom"): value for key, value in size(name).items()}
            loss = store.get("self_discharge", 0)
            n.add("Store", name, bus=store["carrier"], e_cyclic=True, standing_loss=loss, **sizes)
            continue
        n.add(
            "StorageUnit",
            name,
            bus=store["carrier"],
            max_hours=store.get("hours", 1),
            efficiency_store=store.get("charge_efficiency", 1),
            efficiency_dispatch=store.get("discharge_efficiency", 1),
            standing_loss=store.get("self_discharge", 0),
            cyclic_state_of_charge=True,
            **size(name, store.get("hours", 1)),
        )
    return n


def solve(n: pypsa.Network, system: Spec, years: list[pd.DataFrame], method: str) -> float:
    """Add the yearly budgets, which PyPSA has no priced form of, and return the objective."""
    model = n.optimize.create_model(include_objective_constant=False)
    bought = model["Generator-p"].sum("snapshot")
    scenarios = [n.scenarios] if n.has_scenarios else []
    for name, market in system["markets"].items():
        if "max_share" in market:
            sums = [year[system["carriers"][market["carrier"]]["demand"]].sum() for year in years]
            demand = xr.DataArray(sums, scenarios) if scenarios else sums[0]
            model.add_constraints(bought.sel(name=name, drop=True) <= market["max_share"] * demand)
    if "co2" in system:
        excess = model.add_variables(lower=0, coords=scenarios or None, name="excess")
        emitted = sum(
            m["co2"] * bought.sel(name=k, drop=True) for k, m in system["markets"].items()
        )
        model.add_constraints(emitted - excess <= system["co2"]["cap"])
        model.objective += system["co2"].get("excess_cost", 2) / len(years) * excess.sum()
    solver = method.removesuffix("-limited")
    options = {"solver": solver, "threads": WORKERS if scenarios else 1, "output_flag": False}
    status = n.optimize.solve_model(solver_name="highs", io_api="direct", solver_options=options)
    if tuple(status) != ("ok", "optimal"):
        raise SystemExit(f"PyPSA ended with {status}.")
    return n.objective


def size_year(system: Spec, method: str, year: pd.DataFrame) -> tuple[pd.Series, float]:
    n = build(system, method, year)
    cost = solve(n, system, [year], method)
    units = n.storage_units.p_nom_opt * n.storage_units.max_hours
    sizes = pd.concat([n.generators.p_nom_opt, n.links.p_nom_opt, n.stores.e_nom_opt, units])
    return sizes[list(devices(system))], cost


def operate(system: Spec, method: str, design: pd.Series, year: pd.DataFrame) -> float:
    fixed = sum(yearly_cost(system, d["capacity"]) * design[k] for k, d in devices(system).items())
    return fixed + solve(build(system, method, year, design), system, [year], method)


def size_all_years(system: Spec, method: str, years: dict[int, pd.DataFrame]) -> float:
    networks = {str(label): build(system, method, year) for label, year in years.items()}
    n = build(system, method, next(iter(years.values())))
    n.set_scenarios(dict.fromkeys(networks, 1 / len(networks)))
    for component in n.components:
        for key, table in component.dynamic.items():
            if not table.empty:
                each = {s: other.c[component.name].dynamic[key] for s, other in networks.items()}
                component.dynamic[key] = pd.concat(each, axis=1, names=table.columns.names)
    return solve(n, system, list(years.values()), method)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", choices=["yearly", "all_years", "operate"])
    for name in ("system", "profiles", "out"):
        parser.add_argument(name, type=Path)
    for name in ("--sizing", "--operating"):
        parser.add_argument(name, default="simplex-limited")
    given = parser.parse_args()
    for method in (each.removesuffix("-limited") for each in (given.sizing, given.operating)):
        if highspy.Highs().setOptionValue("solver", method) != highspy.HighsStatus.kOk:
            raise SystemExit(f"HiGHS has no {method}. For hipo, install 'highspy[extras]'.")
    system = yaml.safe_load(given.system.read_text())
    table = pd.read_csv(given.profiles, index_col=0, parse_dates=True)
    years = {label: year.reset_index(drop=True) for label, year in table.groupby(table.index.year)}
    given.out.mkdir(exist_ok=True)

    costs = {}
    if given.work == "all_years":
        costs["all_years", "mean"] = size_all_years(system, given.sizing, years)
    else:
        with ProcessPoolExecutor(WORKERS) as pool:
            if given.work == "yearly":
                sized = list(pool.map(partial(size_year, system, given.sizing), years.values()))
                designs = pd.DataFrame([design for design, _ in sized], index=list(years))
                designs.to_csv(given.out / "designs.csv", index_label="design")
                costs = {(y, y): cost for y, (_, cost) in zip(years, sized, strict=True)}
            else:
                designs = pd.read_csv(given.out / "designs.csv", index_col="design")
            cells = {
                (label, j): pool.submit(operate, system, given.operating, design, year)
                for label, design in designs.iterrows()
                for j, year in years.items()
                if (label, j) not in costs
            }
            costs |= {cell: future.result() for cell, future in cells.items()}
    matrix = pd.Series(costs, name="penalised_cost").rename_axis(["design", "year"])
    matrix.to_csv(given.out / "matrix.csv")


if __name__ == "__main__":
    os.environ["OMP_NUM_THREADS"] = "1"
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    main()
