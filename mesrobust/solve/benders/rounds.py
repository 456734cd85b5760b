"""One search by Benders decomposition, on steps of one length.

A year's running cost is a convex function of the capacities, and each operation gives a plane below
it: a cut. The lowest point of the cuts is a proven bound, and the search ends when that is close to
the best design. With integer investment it first closes in on the relaxation, whose cuts then prune
most of a branch-and-bound tree.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mesrobust.errors import SolveError
from mesrobust.model.design import Goal
from mesrobust.progress import report
from mesrobust.series.year import Array, Year
from mesrobust.solve.benders.design import NEAR_ZERO, Design
from mesrobust.solve.benders.master import UNITS_PER_SCALE, Master, Point
from mesrobust.solve.benders.oracles import Oracle, at_once
from mesrobust.solve.benders.rays import check_bounded
from mesrobust.solve.benders.stabilisation import Box, TrustRegion
from mesrobust.solve.benders.tree import Leaf
from mesrobust.solve.lp.certified import proven
from mesrobust.solve.lp.highs import Deadline, InfeasibleError, NumericalError, TimeLimitError
from mesrobust.system.system import Capacities, System

_MAX_ROUNDS = 5000
_OVERTIME_ROUNDS = 10
"""After its time limit, a search may take this many rounds to get a design and a bound."""
_ROUNDS_A_BOUND, _ROUNDS_BEYOND = 16, 40
_REMEMBERED = 24
_RELAXED_GAP = 1e-3
_SUSPECT_RADIUS = 30.0
"""A box this large that still has no bound beyond it calls for a look at the rays."""


@dataclass(frozen=True)
class Stage:
    step_hours: int
    radius: float
    """Of the first box, as a share of the money that is at stake."""
    gap: float


@dataclass(frozen=True, eq=False)
class Trial:
    """A design that has been operated."""

    point: Point
    cost: float
    """`goal.scale` x the goal's measure."""
    kept: bool
    """Whether it keeps the limits."""
    gross: float
    """The money that changes hands in a mean year, without penalties."""
    running_costs: list[float]
    leaf: Leaf | None = None


class Search:
    def __init__(
        self,
        system: System,
        years: Sequence[Year],
        goal: Goal,
        oracle: Oracle,
        stage: Stage,
        deadline: Deadline,
    ) -> None:
        self.system, self.years, self.goal = system, years, goal
        self.stage, self.deadline = stage, deadline
        self.master = Master(system, years, goal)
        self._width, self._operate = at_once(oracle)
        self.rounds, self._overtime, self._beyond, self._is_bounded = 0, 0, 0, False

    def run(self, start: Capacities) -> Design:
        """Raises `InfeasibleError` if no design keeps the limits, and `NumericalError` if the
        gap cannot be proven."""
        best, lower, stopped = self.descend(self.first_trial(start))
        gross = max(best.gross, abs(best.cost))
        bound = proven(lower, best.cost, gross, self.stage.gap) / self.goal.scale
        design = replace(self.design_of(best, bound), stopped=stopped)
        for place in self.system.missed(design.capacities):
            raise NumericalError(f"the search ended on a design that misses {place}.")
        if not stopped and design.gap > max(self.stage.gap, 1e-7):
            raise NumericalError(f"the search stalled at a gap of {design.gap:.2g}.")
        return design

    def design_of(self, trial: Trial, lower_bound: float) -> Design:
        limits = {
            year.label: self.goal.yearly_limits.with_budgets(budgets)
            for year, budgets in zip(self.years, trial.point.budgets, strict=True)
        }
        objective, near_zero = (
            trial.cost / self.goal.scale,
            NEAR_ZERO * trial.gross / self.goal.scale,
        )
        return Design(
            trial.point.capacities, objective, lower_bound, limits, self.rounds, near_zero=near_zero
        )

    def first_trial(
        self, start: Capacities, budgets: list[dict[str, float]] | None = None
    ) -> Trial:
        even = {
            name: min(most, self.goal.mean_budgets.get(name, most))
            for name, most in self.goal.yearly_limits.budgets.items()
        }
        sizes = {name: each.allowed(start[name]) for name, each in self.system.capacities.items()}
        (trial,) = self._operated([Point(sizes, budgets or [even] * len(self.years))])
        self._follow(trial)
        return replace(trial, kept=False) if self.system.missed(sizes) else trial

    def descend(self, start: Trial) -> tuple[Trial, float, bool]:
        """The best trial, a bound on every value, and whether the time ran out."""
        floor = -np.inf
        if self.master.own.integer.any():
            relaxed, floor, _ = self._descend(start, floor, relaxed=True)
            if relaxed is not start:
                rounded = self.first_trial(relaxed.point.capacities, relaxed.point.budgets)
                start = min(rounded, start, key=self.value)
                self._follow(start)
        best, lower, stopped = self._descend(start, floor, relaxed=False)
        if not best.kept:
            raise self.deadline.missed() if stopped else self._no_design(lower)
        try:
            return best if stopped else self._polished(best), lower, stopped
        except TimeLimitError:
            return best, lower, True

    def value(self, trial: Trial) -> float:
        """What is minimised."""
        return trial.cost if trial.kept else np.inf

    def tolerance(self, best: Trial, gap: float, lower: float) -> float:
        """Where an unavoidable penalty dwarfs all other costs, the gap is sought on those, for
        some rounds beyond the gap that was asked for."""
        size = max(abs(best.cost), NEAR_ZERO * best.gross)
        self._beyond = self._beyond + 1 if best.kept and best.cost - lower <= gap * size else 0
        if self._beyond > _ROUNDS_BEYOND:
            return 0.98 * gap * size
        return 0.98 * gap * min(size, max(10 * best.gross, 10 * self.master.scale, 1e-6 * size))

    def ceiling(self, best: Trial, box: Box) -> float:
        """The next design is the centre of those that the cuts allow to be below this."""
        room = box.radius * UNITS_PER_SCALE * self.master.program.money
        return best.cost if best.kept else box.lowest.bound + room

    def _descend(self, best: Trial, floor: float, relaxed: bool) -> tuple[Trial, float, bool]:
        tree, region = self.master.tree(relaxed), TrustRegion(self.master, self.stage.radius)
        gap, leaf = max(self.stage.gap, _RELAXED_GAP * relaxed), None
        self._tried = deque([best.point], _REMEMBERED)
        while True:
            upper, tolerance = self.value(best), self.tolerance(best, gap, tree.bound)
            around = self.master.vector(best.point)
            # With periods, the bound over all designs is dear. It waits while the box has promise.
            lazy = self.master.has_periods and self.rounds % _ROUNDS_A_BOUND and not self._overtime
            box = region.box(leaf, around, upper, tolerance, widen=False) if lazy and leaf else None
            if is_current := box is None:
                patience = self.deadline if best.kept and floor > -np.inf else Deadline()
                try:
                    cutoff = upper - tolerance
                    leaf = tree.promising(self.master.program, cutoff, tolerance / 4, patience)
                except TimeLimitError:
                    return best, max(tree.bound, floor), True
            lower = max(tree.bound, floor)
            if leaf is None or self._must_stop(np.isfinite(upper - lower)):
                return best, lower, leaf is not None
            self._report(best, lower, relaxed)
            if lower == -np.inf:
                region.radius *= 4 if self._overtime else 1
                self._check_rays(region.radius)

            box = box or region.box(leaf, around, upper, tolerance)
            try:
                trial = box and self._step(region, box, best, relaxed)
            except TimeLimitError:
                if not best.kept:
                    raise
                return best, lower, True
            if not trial:
                if is_current:  # The cuts can learn no more here. The gap shows what is lost.
                    tree.close()
                leaf = None
            elif not best.kept or self.value(trial) < upper:
                best = replace(trial, leaf=leaf)
                self._follow(best)

    def _step(self, region: TrustRegion, box: Box, best: Trial, relaxed: bool) -> Trial | None:
        """Operate designs in the box, and return the best of them. None if it holds no new one."""
        xs: list[Array] = []
        points = []
        # A shorter step from a design that misses a limit on the sizes would miss it too.
        width = self._width if self.master.has_periods and best.kept else 1
        for x in region.proposals(box, self.ceiling(best, box)):
            if len(xs) < width and (point := self.master.point(x, relaxed)) not in self._tried:
                xs.append(x)
                points.append(point)
                self._tried.append(point)
        if not xs:
            return None
        trials = self._operated(points, list(map(self.master.fixed_cost, xs)) if relaxed else None)
        x, trial = min(zip(xs, trials, strict=True), key=lambda pair: self.value(pair[1]))
        region.adapt(box, x, self.value(best), self.value(trial))
        return trial

    def _check_rays(self, radius: float) -> None:
        if radius > _SUSPECT_RADIUS and not self._is_bounded:
            check_bounded(self.system, self.years, self.goal, Deadline())
            self._is_bounded = True

    def _polished(self, best: Trial) -> Trial:
        """Where the cuts are exact around the optimum, their lowest point is the optimum itself.

        With periods, every step has gone to such a point already.
        """
        own = self.master.own
        if self.master.has_periods or (best.leaf is None and own.integer.any()):
            return best
        lowest = self.master.program.lowest(*(best.leaf or (None, own.lower, own.upper))[1:])
        if not lowest or not -np.inf < lowest.bound < self.value(best):
            return best
        if (point := self.master.point(lowest.x)) == best.point:
            return best
        return min(*self._operated([point]), best, key=self.value)

    def _operated(
        self, points: Sequence[Point], fixed_costs: Sequence[float] | None = None
    ) -> list[Trial]:
        self.rounds += 1
        if self.rounds > _MAX_ROUNDS:
            raise NumericalError(f"the search did not end in {_MAX_ROUNDS} rounds.")
        answers, trials = self._operate(points, self.stage.step_hours), []
        fixed_costs = fixed_costs or [self.system.fixed_cost(p.capacities) for p in points]
        for point, fixed_cost, probes in zip(points, fixed_costs, answers, strict=True):
            for year, probe in enumerate(probes):
                self.master.add(year, probe.cuts, point)
                if probe.periods is not None:
                    self.master.add_periods(year, probe.periods)
            running = [probe.running_cost for probe in probes]
            cost = self.goal.scale * self.goal.measure([fixed_cost + each for each in running])
            gross = abs(fixed_cost) + float(np.mean([probe.gross for probe in probes]))
            kept = not any(probe.missed for probe in probes)
            trials.append(Trial(point, cost, kept, gross, running))
        return trials

    def _follow(self, best: Trial) -> None:
        """Sizes are measured by the money at stake, as far as it could be spent on them. Cuts are
        measured by all of it, and by a share of a shortage that dwarfs it."""
        plant = self.master.yardstick.plant_cost or np.inf
        stake = max(best.gross, min(plant, abs(best.cost))) or self.master.scale
        spent = max(plant, abs(self.system.fixed_cost(best.point.capacities)))
        depth = max(stake, abs(best.cost) / UNITS_PER_SCALE)
        self.master.focus(min(stake, 100 * spent), depth, best.running_costs, best.cost)

    def _must_stop(self, has_answer: bool) -> bool:
        self._overtime += self.deadline.has_passed()
        return self._overtime > (0 if has_answer else _OVERTIME_ROUNDS)

    def _no_design(self, lower: float) -> SolveError:
        if lower == np.inf:
            return InfeasibleError("the model has no solution.")
        return NumericalError("the search stalled before it found a design that keeps the limits.")

    def _report(self, best: Trial, lower: float, relaxed: bool) -> None:
        if not best.kept:
            report("seeking a design that keeps the limits")
            return
        gap = (best.cost - lower) / (abs(best.cost) or 1.0)
        state = f"gap {100 * gap:.2g} %" if gap < 1 else "no useful bound yet"
        steps = f", on steps of {self.stage.step_hours} hours" * (self.stage.step_hours > 1)
        what = "cost with fractions of units" if relaxed else "best cost"
        report(f"{what} {best.cost:{',.0f' if abs(best.cost) > 1e5 else ',.6g'}}, {state}{steps}")
