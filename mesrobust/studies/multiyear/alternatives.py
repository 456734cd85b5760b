"""How much freedom the optimum leaves: the ends of each capacity among near-optimal designs."""

import xarray as xr

from mesrobust.model.design import Goal
from mesrobust.results.cells import capacity_data
from mesrobust.solve.benders.design import Design
from mesrobust.solve.benders.extremes import Extreme
from mesrobust.studies.multiyear.matrix import Matrix
from mesrobust.studies.multiyear.record import Finding


def alternatives(matrix: Matrix, goal: Goal, share: float) -> Finding:
    """The least and the most of each capacity within `share` of the best design by `goal`."""
    optimiser, years, system = matrix.optimiser, matrix.record.years, matrix.optimiser.system
    if not any(capacity.is_free for capacity in system.capacities.values()):
        return Finding(notes=["Every capacity is fixed, so there are no near-optimal designs."])
    best = matrix.made.get("all_years") or optimiser.design_for_all(years, goal)
    found = optimiser.extremes(years, goal, best, share)
    # With on/off rules, the design found for one end may pass that found for another.
    known, offset = [best, *(each.design for each in found)], goal.risk == "regret"
    furthest = [_furthest(each, known) for each in found]
    sizes = capacity_data(system, [design.capacities for design in furthest])
    data = {
        "of": ("point", [each.name for each in found]),
        "extreme": ("point", [each.side for each in found]),
        "risk": ("point", [design.objective - offset for design in furthest]),
        "limit": ("point", [each.limit for each in found]),
        "capacity": sizes.rename(design="point"),
        "best": capacity_data(system, [best.capacities]).isel(design=0),
        "best_risk": best.objective - offset,
        "gap": best.gap,
    }
    designs = {"all_years": best} | {f"the {end.side} {end.name}": end.design for end in found}
    # An end is meant to be dearer than the best, so its gap says nothing.
    return Finding(xr.Dataset(data), designs={k: d for k, d in designs.items() if d.stopped})


def _furthest(end: Extreme, others: list[Design]) -> Design:
    sign = 1 if end.side == "least" else -1
    return min([end.design, *others], key=lambda design: sign * design.capacities[end.name])
