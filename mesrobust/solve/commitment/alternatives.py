"""Near-optimal designs that keep the on/off rules."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from mesrobust.model.design import Goal
from mesrobust.progress import report
from mesrobust.series.year import Year
from mesrobust.solve.benders.design import Design
from mesrobust.solve.benders.master import Point
from mesrobust.solve.commitment.candidates import Operations, as_design, point_of, scheduled
from mesrobust.solve.lp.highs import Deadline, TimeLimitError
from mesrobust.system.system import System

_TRIES = 5


def within_level(
    system: System,
    years: Sequence[Year],
    goal: Goal,
    operations: Operations,
    best: Design,
    share: float,
    time_limit: float,
    relaxed: Design,
) -> Design:
    """The design `relaxed`, drawn towards `best` until it is at most `share` dearer with the rules.

    Each try goes to where a straight line between the two costs meets that level, or half way.
    When the time runs out, the answer is a try that is near enough, or else `best`.
    """
    room, reach = share * abs(best.objective), 1.0
    near, far = point_of(best, years), point_of(relaxed, years)
    deadline = Deadline(time_limit)
    for _ in range(_TRIES):
        report(f"scheduling a design {reach:.0%} of the way to an extreme")
        sizes = _between(near.capacities, far.capacities, reach)
        sizes = {name: each.allowed(sizes[name]) for name, each in system.capacities.items()}
        budgets = [_between(*ends, reach) for ends in zip(near.budgets, far.budgets, strict=True)]
        known = best
        try:
            found = scheduled(system, goal, operations, Point(sizes, budgets))
            excess, is_allowed = found.objective - best.objective, not system.missed(sizes)
            if is_allowed and not found.missed and excess <= room:
                known = as_design(found, relaxed, years, goal)
                thorough = scheduled(system, goal, operations, found.point, found.schedules)
                return as_design(thorough, relaxed, years, goal)
        except TimeLimitError:
            return replace(known, stopped=True)
        if deadline.has_passed():
            return replace(best, stopped=True)
        reach *= max(0.98 * room / excess, 0.5) if excess > room else 0.5
    return replace(best, stopped=best.stopped or relaxed.stopped)


def _between(near: Mapping[str, float], far: Mapping[str, float], reach: float) -> dict[str, float]:
    return {name: (1 - reach) * near[name] + reach * far[name] for name in near}
