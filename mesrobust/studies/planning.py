"""Design years under an aggregation, and find out what those designs really cost."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mesrobust.aggregation.options import (
    Aggregation,
    Clustered,
    Decomposed,
    Full,
    SharedBinaries,
)
from mesrobust.aggregation.states import states_notes
from mesrobust.aggregation.states_options import States
from mesrobust.execution.cache import fingerprint
from mesrobust.model.design import Goal
from mesrobust.model.limits import NO_LIMITS, Limits
from mesrobust.results.wording import listed
from mesrobust.series.year import Year
from mesrobust.solve.accounts import Accounts
from mesrobust.solve.design import Design
from mesrobust.solve.reduced import Reduced, size_reduced
from mesrobust.solve.timelines import check_aggregation
from mesrobust.studies.workbench import Workbench
from mesrobust.system.system import System

_ROUNDS = 4
_DAYS_A_ROUND = 4
_REFINING = "Refining"


@dataclass(frozen=True)
class Step:
    """One design on the way to a refined one."""

    kept_days: tuple[int, ...] | None
    """The days added to the typical ones; None for the closing search on all hours."""
    penalised_cost: float
    lower_bound: float


@dataclass(frozen=True, eq=False)
class Plan:
    """A year's design under one aggregation."""

    year: Year
    aggregation: Aggregation
    design: Design
    """Unrefined, its objective is the reduced model's estimate, and it has no lower bound."""
    reduced: Reduced | None = None
    """The last reduced model on the way to it."""
    steps: tuple[Step, ...] = ()


def design_years(
    bench: Workbench,
    years: Sequence[Year],
    aggregation: Aggregation,
    *,
    strict: bool = False,
    label: str = "Sizing each year",
) -> list[Design]:
    """A design for each year on its own."""
    plans = make_plans(bench, [(year, aggregation) for year in years], strict=strict, label=label)
    return [plan.design for plan in plans]


def make_plans(
    bench: Workbench,
    cases: Sequence[tuple[Year, Aggregation]],
    *,
    strict: bool = False,
    label: str = "Sizing each year",
) -> list[Plan]:
    """A plan for each pair of a year and an aggregation."""
    for year, aggregation in cases:
        check_aggregation(bench.system, year, aggregation)
    reducing = [i for i, (_, each) in enumerate(cases) if _reduces(bench.system, each)]
    found = _size(bench, [(*cases[i], ()) for i in reducing], strict, label)
    plans = {i: _unproven(*cases[i], reduced) for i, reduced in zip(reducing, found, strict=True)}
    # Before the hourly designs, whose cuts would make any refinement look instant.
    for i, plan in plans.items():
        if isinstance(plan.aggregation, Clustered) and plan.aggregation.gap is not None:
            plans[i] = _refine(bench, plan, plan.aggregation.gap, strict)

    hourly = list(dict.fromkeys(year for i, (year, _) in enumerate(cases) if i not in plans))
    designs = dict(zip(hourly, bench.design_each(hourly, strict=strict, label=label), strict=True))
    return [plans.get(i) or Plan(*case, designs[case[0]]) for i, case in enumerate(cases)]


def reduction_notes(system: System, aggregation: Aggregation) -> list[str]:
    """What an aggregation assumes of this system that its name does not say."""
    if isinstance(aggregation, States):
        return states_notes(system)
    if isinstance(aggregation, SharedBinaries) and not system.switches:
        return ["The system has no on/off decisions to share, so shared_binaries is the full year."]
    short = [n for n, s in system.storages.items() if not s.seasonal and s.cycle == "year"]
    if isinstance(aggregation, Decomposed) and short:
        return [
            "In the decomposed model, a store that is not marked `seasonal` returns to one level "
            f"at every midnight: {listed(short)}."
        ]
    return []


def _reduces(system: System, aggregation: Aggregation) -> bool:
    if isinstance(aggregation, SharedBinaries):
        return system.switches
    return not isinstance(aggregation, Full)


def _size(
    bench: Workbench,
    cases: Sequence[tuple[Year, Aggregation, tuple[int, ...]]],
    strict: bool,
    label: str,
) -> list[Reduced]:
    system, solver, limits = bench.system, bench.solver, Limits.for_design(bench.system, strict)
    context = fingerprint(system, limits, solver.model_dump(exclude={"time_limit"}))
    return bench.runner.map(
        size_reduced,
        [(system, year, aggregation, limits, solver, kept) for year, aggregation, kept in cases],
        label=label,
        keys=[
            fingerprint("reduced", context, year, aggregation.model_dump(exclude={"gap"}), kept)
            for year, aggregation, kept in cases
        ],
    )


def _unproven(year: Year, aggregation: Aggregation, reduced: Reduced) -> Plan:
    design = Design(reduced.capacities, reduced.estimate, -math.inf, seconds=reduced.effort.seconds)
    return Plan(year, aggregation, design, reduced)


def _refine(bench: Workbench, plan: Plan, gap: float, strict: bool) -> Plan:
    """Add the days on which the design fails while that pays, then close the gap on all hours.

    Every design that is operated adds a cut, and the cuts give the lower bound.
    """
    assert plan.reduced is not None
    year, reduced, best = plan.year, plan.reduced, replace(plan.design, objective=math.inf)
    gap /= 1 + gap  # A design's gap is a share of its own cost; the user's, of the optimum.
    kept: tuple[int, ...] = ()
    steps: list[Step] = []
    while True:
        accounts = bench.operate([reduced.capacities], [year], label=_REFINING)[0][0].accounts
        cost, bound = accounts.penalised_cost, bench.lower_bound(year, strict)
        steps.append(Step(kept, cost, bound))
        # What the last days saved, and the most that further days can be expected to.
        stalled = min(best.objective - cost, accounts.unserved_charge) <= gap * abs(cost)
        if cost < best.objective:
            best = replace(best, capacities=reduced.capacities, objective=cost)
        best = replace(best, lower_bound=bound)
        failing = _failing_days(accounts, bench.system, kept)
        if best.gap <= gap or stalled or not failing or len(steps) == _ROUNDS:
            break
        kept = tuple(sorted((*kept, *failing)))
        (reduced,) = _size(bench, [(year, plan.aggregation, kept)], strict, _REFINING)
        best = replace(best, seconds=best.seconds + reduced.effort.seconds)

    limits = Limits.for_design(bench.system, strict)
    if best.gap > gap or limits != NO_LIMITS:
        best = _close_gap(bench, year, best, gap, limits)
        steps.append(Step(None, best.objective, best.lower_bound))
    return replace(plan, design=best, reduced=reduced, steps=tuple(steps))


def _close_gap(bench: Workbench, year: Year, start: Design, gap: float, limits: Limits) -> Design:
    """Search on all hours. Cuts cannot see on/off decisions, so those take the one-piece model."""
    closing = bench.with_gap(gap)
    if bench.system.switches:
        solver = bench.solver.model_copy(update={"mip_gap": gap})
        closing = Workbench(bench.system, solver, bench.runner)
    goal = Goal(limits=limits)
    design = closing.design_for_all([year], goal, start=start.capacities, label=_REFINING)
    return replace(design, seconds=start.seconds + design.seconds)


def _failing_days(accounts: Accounts, system: System, kept: Sequence[int]) -> list[int]:
    """The few days, not yet kept, whose unserved energy costs most."""
    charges = np.zeros(1) + sum(
        system.carriers[name].unserved_cost * daily
        for name, daily in accounts.daily_unserved.items()
    )
    worst = np.argsort(-charges, kind="stable").tolist()
    return [day for day in worst if charges[day] > 0 and day not in kept][:_DAYS_A_ROUND]
