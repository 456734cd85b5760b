"""Size a system by a level method: cutting planes, with short steps.

A year's running cost is a convex function of the capacities, and each operation gives a plane below
it. The planes' lowest point is a proven bound. The next design is the one nearest to the best so
far at which the planes promise a certain saving; the promise grows while it is kept.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from mesrobust.errors import InputError, SolveError
from mesrobust.model.design import Goal
from mesrobust.series.year import HOURS_PER_DAY, Year
from mesrobust.solve.cuts import Cut, Probe
from mesrobust.solve.design import Design
from mesrobust.solve.highs import Deadline, InfeasibleError
from mesrobust.solve.master import Master, Point
from mesrobust.solve.unmeetable import explain_limits
from mesrobust.system.system import Capacities, System

Oracle: TypeAlias = Callable[[Point, int], Sequence[Probe]]
"""Operates a design on every year, in steps of so many hours."""

_MAX_ROUNDS = 5000
_UNBOUNDED_SIZE = 1e12
_COARSE_FROM_DAYS = 28


@dataclass(frozen=True)
class _Stage:
    step_hours: int
    saving: float
    """The share of the start's cost that the first step tries to save."""
    gap: float


_COARSE = (_Stage(12, 0.5, 1e-2), _Stage(4, 1e-2, 1e-2))


def size_coarse_to_fine(
    system: System,
    years: Sequence[Year],
    goal: Goal,
    oracle: Oracle,
    gap: float,
    deadline: Deadline,
    start: Capacities | None = None,
    cuts: Sequence[Sequence[Cut]] = (),
) -> Design:
    """The best design for `years`, to a proven gap. `cuts` are those known for each year.

    Without a `start`, one is found on longer steps of time, which are far cheaper to solve.
    """
    hours, saving = years[0].hours, 1e-3
    if start is None:
        start, saving = {name: d.capacity.lower for name, d in system.devices.items()}, 0.5
        is_long = hours % HOURS_PER_DAY == 0 and hours >= _COARSE_FROM_DAYS * HOURS_PER_DAY
        for stage in _COARSE if is_long else ():
            try:
                start = _Search(system, years, goal, oracle, stage, deadline).run(start).capacities
            except (InfeasibleError, InputError):
                break  # Only the hourly model may judge the system.
            saving = 1e-3
    search = _Search(system, years, goal, oracle, _Stage(1, saving, gap), deadline)
    for year, known in enumerate(cuts):
        search.master.add(year, known)
    try:
        return replace(search.run(start), seconds=deadline.spent())
    except InfeasibleError:
        raise explain_limits(system, years, goal, deadline) from None


class _Search:
    def __init__(
        self,
        system: System,
        years: Sequence[Year],
        goal: Goal,
        oracle: Oracle,
        stage: _Stage,
        deadline: Deadline,
    ) -> None:
        self.system, self.years, self.goal = system, years, goal
        self.oracle, self.stage = oracle, stage
        self.master = Master(system, goal, len(years), deadline)
        self.rounds = 0

    def run(self, start: Capacities) -> Design:
        best, upper = self._first_feasible(start)
        step = self.stage.saving * max(abs(upper), 1.0)
        while True:
            lower, lowest = self.master.lowest()
            if upper - lower <= self.stage.gap * abs(upper) + 1e-9:
                break
            saving = min(step, 0.5 * (upper - lower))
            trial = self._nearest(best, upper - saving, saving) or lowest
            if lowest and self.master.distance(best, lowest) < 3 * self.master.distance(
                best, trial
            ):
                trial, saving = lowest, upper - lower
            cost, feasible = self._evaluate(trial)
            if feasible and cost < upper:
                if upper - cost > 0.5 * saving:
                    step = max(step, 2 * saving)
                best, upper = trial, cost
            elif feasible and cost > upper + saving:
                step = max(0.5 * saving, self.stage.gap * abs(upper))
        limits = {
            year.label: replace(self.goal.yearly_limits, unserved=budgets)
            for year, budgets in zip(self.years, best.budgets, strict=True)
        }
        scale = self.goal.scale
        return Design(
            best.capacities, upper / scale, min(lower, upper) / scale, limits, self.rounds
        )

    def _first_feasible(self, start: Capacities) -> tuple[Point, float]:
        budgets = {
            name: min(most, self.goal.mean_unserved.get(name, most))
            for name, most in self.goal.yearly_limits.unserved.items()
        }
        point, margin = Point(dict(start), [budgets] * len(self.years)), 0.0
        while nearest := self._nearest(point, np.inf, margin):
            point, (cost, feasible) = nearest, self._evaluate(nearest)
            if feasible:
                return point, cost
            margin = max(1.5 * margin, 1e-3 * self.system.fixed_cost(point.capacities))
        raise InfeasibleError("no design keeps the limits.")

    def _nearest(self, centre: Point, level: float, saving: float) -> Point | None:
        return self.master.nearest(centre, level, 0.2 * saving) or self.master.nearest(
            centre, level
        )

    def _evaluate(self, point: Point) -> tuple[float, bool]:
        """The objective at `point`, and whether it keeps the limits."""
        self.rounds += 1
        if self.rounds > _MAX_ROUNDS:
            raise SolveError(f"a design was not proven within its gap in {_MAX_ROUNDS} rounds.")
        for name, capacity in point.capacities.items():
            if capacity > _UNBOUNDED_SIZE:
                raise InputError(
                    f"the system is unbounded: the larger {name!r} is built, the more it earns. "
                    "Give it a `capacity.max`, or limit sales with `max_sell`."
                )
        probes = self.oracle(point, self.stage.step_hours)
        for year, probe in enumerate(probes):
            self.master.add(year, probe.cuts)
        costs = [self.system.fixed_cost(point.capacities) + probe.running_cost for probe in probes]
        return self.goal.scale * self.goal.measure(costs), not any(p.missed for p in probes)
