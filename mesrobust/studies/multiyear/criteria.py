"""What the user asks of a design, and which design answers it best."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import xarray as xr

from mesrobust.errors import InputError
from mesrobust.model.design import Goal
from mesrobust.model.limits import Limits
from mesrobust.results.cells import NOISE_SHARE, yearly_mean
from mesrobust.schema import suggest
from mesrobust.studies.multiyear.record import Record
from mesrobust.studies.options.multiyear import MultiyearOptions
from mesrobust.system.system import System

_NOISE_KW = 1e-3


def goal_for(record: Record, options: MultiyearOptions, strict: bool = False) -> Goal:
    """The options as a goal, once their names are checked against the system and the data."""
    system = record.system
    for key in ("carriers", "unserved_limit", "mean_unserved_limit"):
        _check_carriers(system, getattr(options, key), key)
    weights = [1.0] * len(record.years)
    for label, weight in options.weights.items():
        weights[record.position(label, "study.weights")] = weight
    if not any(weights):
        raise InputError("study.weights: every year has a weight of zero. Raise one.")
    limits = Limits.for_design(system, strict)
    return Goal(
        risk=options.risk,
        level=options.cvar_level if options.risk == "cvar" else 0.0,
        weights=tuple(weights),
        limits=replace(limits, unserved={**options.unserved_limit, **limits.unserved}),
        mean_unserved=dict(options.mean_unserved_limit),
    )


def with_best_costs(goal: Goal, record: Record, costs: Iterable[float]) -> Goal:
    """`goal`, told what each year costs under its own design."""
    goal = replace(goal, best_costs=tuple(costs))
    for label, cost in zip(record.labels, goal.best_costs, strict=True):
        if cost <= 0:
            raise InputError(
                f"study.risk: regret is a ratio of costs, and the best design for {label} costs "
                f"{cost:g}, which is not positive. Choose mean, cvar or worst."
            )
    return goal


def without_year(goal: Goal, position: int) -> Goal:
    weights, best = (
        tuple(value for j, value in enumerate(values or ()) if j != position)
        for values in (goal.weights, goal.best_costs)
    )
    return replace(goal, weights=weights, best_costs=best)


def weighed(cells: xr.Dataset, goal: Goal, carriers: Iterable[str]) -> xr.Dataset:
    """`cells` with the `weight` of each year, and the carriers that are `counted`."""
    names = cells["carrier"].values
    return cells.assign(
        weight=("year", goal.shares(cells.sizes["year"])),
        counted=("carrier", np.isin(names, list(carriers) or names)),
    )


def judged(cells: xr.Dataset, system: System, goal: Goal, gap: float) -> xr.Dataset:
    """`cells` with each design's `risk`, whether it `meets_limits`, and the one `recommended`.

    That is the design of lowest risk among those that meet the limits or, if none does, the one
    that misses them least. Within the solver's gap, the later design wins, which is `all_years`.
    """
    risk = np.array([goal.measure(row) for row in cells["penalised_cost"].to_numpy()])
    miss = _miss(cells, system, goal)
    allowed = np.where(miss <= miss.min(), risk, np.inf)
    best = int(allowed.argmin())
    if cells["kind"][-1] == "all_years" and allowed[-1] <= risk[best] + gap * abs(risk[best]):
        best = len(risk) - 1
    return cells.assign(
        risk=("design", risk - (goal.risk == "regret")),
        meets_limits=("design", miss == 0),
        recommended=("design", np.arange(len(risk)) == best),
    )


def _miss(cells: xr.Dataset, system: System, goal: Goal) -> np.ndarray:
    """For each design, its largest overshoot of a limit, as a share of the demand or of a cap."""
    shares = [xr.zeros_like(cells["cost"])]
    for name in system.demands:
        own = cells.sel(carrier=name, drop=True)
        over = [
            own["unserved"] - goal.limits.unserved.get(name, np.inf),
            yearly_mean(own["unserved"], cells) - goal.mean_unserved.get(name, np.inf),
        ]
        shares += [amount / max(float(own["demand"].mean()), 1.0) for amount in over]
        if (most := system.carriers[name].max_unserved) is not None:
            shares.append((own["deepest_shortage"] - most - _NOISE_KW) / max(most, 1.0))
    if goal.limits.co2_cap and system.co2.cap is not None:
        shares.append((cells["co2"] - system.co2.cap) / max(system.co2.cap, 1.0))
    worst = np.max([share.max(set(share.dims) - {"design"}) for share in shares], axis=0)
    return np.where(worst > NOISE_SHARE, worst, 0.0)


def _check_carriers(system: System, names: Iterable[str], key: str) -> None:
    for name in names:
        if name not in system.demands:
            hint = suggest(name, system.demands)
            raise InputError(f"study.{key}: {name!r} is not a carrier with a demand. {hint}")
