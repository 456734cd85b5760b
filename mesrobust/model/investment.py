"""Sizes, what owning them costs, and the rules that bind them."""

import math
from itertools import pairwise

import pyomo.environ as pyo

from mesrobust.model.stencil import linear_terms
from mesrobust.model.timeline import Expr
from mesrobust.system.capacity import Capacity, Segment
from mesrobust.system.system import System


def add_investment(block: pyo.Block, system: System) -> tuple[dict[str, Expr], Expr]:
    """min <= sum of weight size <= max  for each constraint,   sum of investment <= max_investment

    Returns each capacity's size, a number where it is fixed, and the yearly fixed cost.
    """
    block.investment, block.size_rule = pyo.Block(list(system.capacities)), pyo.Constraint(pyo.Any)
    sizes: dict[str, Expr] = {}
    fixed_cost = invested = 0.0
    for name, capacity in system.capacities.items():
        sizes[name], paid = _add_size(block.investment[name], capacity)
        fixed_cost += system.owning_cost(name, sizes[name], paid)
        invested += paid
    for name, rule in system.constraints.items():
        if rule.binds_designs:
            total = sum(rule.size_terms(sizes))
            _bound(block, f"constraints.{name}", rule.min, total, rule.max, rule.scale)
    if system.max_investment is not None:
        scale = max((each.typical_cost for each in system.capacities.values()), default=0.0)
        _bound(block, "max_investment", None, invested, system.max_investment, scale or 1.0)
    return sizes, fixed_cost


def solved_capacities(block: pyo.Block, system: System) -> dict[str, float]:
    """The sizes in a solved model, freed of the solver's tolerances."""
    capacities = {}
    for name, capacity in system.capacities.items():
        solved = block.investment[name]
        size = capacity.lower if capacity.fixed is not None else solved.size.value
        if hasattr(solved, "lots"):
            size = max(size, capacity.existing + capacity.least_built)
        if hasattr(solved, "units") and capacity.unit_size:
            held = capacity.existing + round(solved.units.value) * capacity.unit_size
            size = held if capacity.in_whole_units or size > held * (1 - 1e-9) else size
        decisions = [solved.component(key) for key in ("built", "lots") if hasattr(solved, key)]
        if not all(round(decision.value) for decision in decisions):
            size = capacity.existing
        capacities[name] = float(min(max(size, capacity.lower), capacity.upper)) + 0.0
    return capacities


def _bound(
    block: pyo.Block, place: str, low: float | None, total: Expr, high: float | None, scale: float
) -> None:
    """low <= total <= high.  A sum of given sizes that misses this leaves no solution."""
    least, most = (None if bound is None else bound / scale for bound in (low, high))
    if linear_terms(total)[0]:
        block.size_rule[place] = (least, total / scale, most)
        return
    given, slack = pyo.value(total), 1e-9 * abs(pyo.value(total))
    if (low is not None and given < low - slack) or (high is not None and given > high + slack):
        block.add_component(f"impossible {place}", never := pyo.Var(within=pyo.NonNegativeReals))
        block.size_rule[place] = never <= -1


def _add_size(block: pyo.Block, capacity: Capacity) -> tuple[Expr, Expr]:
    """With  added = size - existing:

    added <= room built,   added <= unit_size units  (= without a unit_cost)
    investment = cost added + install_cost built + unit_cost units
    """
    if capacity.fixed is not None:
        return capacity.fixed, capacity.investment(capacity.fixed)
    bounded, room = math.isfinite(capacity.upper), capacity.upper - capacity.existing
    bounds = capacity.lower, capacity.upper if bounded else None
    block.size = pyo.Var(bounds=bounds, initialize=capacity.lower)
    added = block.size - capacity.existing
    paid = capacity.cost * added
    if capacity.cost_curve:
        paid = _add_curve(block, capacity.segments, added)
    if capacity.install_cost:
        if not hasattr(block, "built"):
            block.built = pyo.Var(within=pyo.Binary)
        block.only_if_built = pyo.Constraint(expr=added <= room * block.built)
        paid += capacity.install_cost * block.built
    if least := capacity.least_built:
        # Without a largest size, the ranges from k to 2 k times `least` cover all that is allowed.
        block.lots = pyo.Var(within=pyo.Binary if bounded else pyo.NonNegativeIntegers)
        block.enough = pyo.Constraint(expr=least * block.lots <= added)
        block.or_none = pyo.Constraint(expr=added <= (room if bounded else 2 * least) * block.lots)
    if capacity.unit_size:
        most = capacity.units(capacity.upper) if bounded else None
        block.units = pyo.Var(within=pyo.NonNegativeIntegers, bounds=(0, most))
        over = added - capacity.unit_size * block.units
        block.in_units = pyo.Constraint(expr=over == 0 if capacity.in_whole_units else over <= 0)
        paid += (capacity.unit_cost or 0.0) * block.units
    return block.size, paid


def _add_curve(block: pyo.Block, segments: list[Segment], added: Expr) -> Expr:
    """low[j] on[j] <= size[j] <= high[j] on[j],   sum of on = built <= 1,   sum of size = added

    investment = sum of (intercept[j] on[j] + slope[j] size[j])

    A convex curve that starts from nothing needs no integers: it is the highest of its lines.
    """
    every = range(len(segments))
    rising = all(a.slope <= b.slope for a, b in pairwise(segments))
    block.curve = pyo.ConstraintList()
    if rising and not segments[0].intercept:
        unit = segments[-1].slope or 1.0
        block.paid = pyo.Var(within=pyo.NonNegativeReals)
        for _, _, intercept, slope in segments:
            block.curve.add(block.paid >= (intercept + slope * added) / unit)
        return unit * block.paid
    on = block.on = pyo.Var(every, within=pyo.Binary)
    size = block.in_segment = pyo.Var(every, within=pyo.NonNegativeReals)
    block.built = pyo.Var(within=pyo.Binary)
    for j, segment in enumerate(segments):
        block.curve.add(segment.low * on[j] <= size[j])
        block.curve.add(size[j] <= segment.high * on[j])
    block.curve.add(sum(on.values()) == block.built)
    block.curve.add(sum(size.values()) == added)
    return sum(each.intercept * on[j] + each.slope * size[j] for j, each in enumerate(segments))
