"""Size a system that takes on/off decisions.

Benders decomposition of the relaxation gives the lower bound and a first design. With a schedule
held, the cost is convex in the sizes again, and the same search resizes every device. That is blind
to what other sizes would do to the schedule, so the sizes are also stepped directly (a pattern
search): each move changes them, schedules the years anew and resizes.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import nullcontext, suppress
from contextvars import copy_context
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from mesrobust.errors import InputError
from mesrobust.model.design import Goal
from mesrobust.model.one_way import decides
from mesrobust.model.switches import Schedule
from mesrobust.progress import listening, report
from mesrobust.series.year import Year
from mesrobust.solve.benders.design import Design
from mesrobust.solve.benders.master import Point
from mesrobust.solve.benders.search import size_coarse_to_fine
from mesrobust.solve.checks.explain import explained
from mesrobust.solve.commitment.candidates import (
    Candidate,
    Operations,
    as_design,
    point_of,
    scheduled,
)
from mesrobust.solve.commitment.exact import is_small, solve_exactly
from mesrobust.solve.dispatch.cuts import Cut
from mesrobust.solve.lp.highs import Deadline, InfeasibleError, NumericalError, TimeLimitError
from mesrobust.solve.options import SolverOptions
from mesrobust.system.system import Capacities, System

_GAPS_A_MOVE, _MOST_MOVES = 20, 40
"""One move may fail for each so many `mip_gap`s in the gap; and the most moves in all."""
_LONGEST_STEP, _SHORTEST_STEP = 0.3, 0.01
"""As shares of a size."""
_WORTHWHILE = 0.01
"""A saving counts from this share of the gap, or from `mip_gap`."""
_WIDE = 0.1
"""A wider gap is taken as this in steps and savings, and lets any number of moves fail."""
_TIGHT = 1e-7
_RADII = 1e-5, 1e-2
"""The first box of a resizing is half the gap, within these shares of the cost."""


class Start(NamedTuple):
    """A design from which to search, with its objective if that is known."""

    capacities: Capacities
    objective: float = math.inf


def size(
    system: System,
    years: Sequence[Year],
    goal: Goal,
    operations: Operations,
    solver: SolverOptions,
    start: Start | None,
    cuts: Sequence[Sequence[Cut]],
) -> Design:
    """The best design that the fast path finds. `cuts` are those known for each year.

    With on/off decisions, it ends once it has proven `mip_gap`, or has run out of moves or of time.
    """
    deadline, is_linear = Deadline(solver.time_limit), not decides(system, years)
    gap, sizes = (
        max(solver.gap, 0 if is_linear else solver.mip_gap / 100),
        start and start.capacities,
    )
    outside = copy_context()
    heard = listening(lambda text: outside.run(report, f"relaxation: {text}"))
    with explained(system, years, goal, deadline), nullcontext() if is_linear else heard:
        relaxed = size_coarse_to_fine(
            system, years, goal, operations.relaxed, gap, deadline, sizes, cuts
        )
    if is_linear:
        return relaxed
    search = _Search(system, years, goal, operations, relaxed, solver.mip_gap, deadline)
    with suppress(TimeLimitError):
        search.run(start)
    stopped = relaxed.stopped or deadline.has_passed()
    try:
        search.finish()
    except TimeLimitError:
        stopped = True
    best, labels = search.best, [year.label for year in years]
    if best.missed:
        if stopped:
            raise deadline.missed()
        raise InputError(
            f"no design was found that keeps the limits in {', '.join(labels)} with the on/off "
            "rules, though some keep them without. Ease the limits or the rules, or add a store "
            "or a `dump_cost`."
        )
    design = as_design(best, relaxed, years, goal).with_bound(search.bound, gap)
    return replace(design, rounds=search.rounds, seconds=deadline.spent(), stopped=stopped)


class _Search:
    def __init__(
        self,
        system: System,
        years: Sequence[Year],
        goal: Goal,
        operations: Operations,
        relaxed: Design,
        gap: float,
        deadline: Deadline,
    ) -> None:
        self.system, self.years, self.goal, self.operations = system, years, goal, operations
        self.relaxed, self.wanted, self.deadline = relaxed, gap, deadline
        self.bound, self.rounds, self.moves = relaxed.lower_bound, relaxed.rounds, 0
        self.failures = 0
        self.best = self._scheduled(point_of(relaxed, years))

    @property
    def gap(self) -> float:
        design = replace(self.relaxed, objective=self.best.objective, lower_bound=self.bound)
        return math.inf if self.best.missed else design.gap

    def run(self, rival: Start | None) -> None:
        if self.gap > self.wanted / 10:
            self._offer(self._resized(self.best, min(self._worthwhile, self.gap / 10)))
        if rival and self.gap > self.wanted and (0.0, rival.objective) < self.best.rank:
            self._move(rival.capacities)
        if is_small(self.years) and self.gap > self.wanted:
            self._solve_exactly()
        while self._has_moves and self._move(self.best.point.capacities):
            pass
        for sizes in self._without_units():
            self._move(sizes)
        self._step_each_size()

    def finish(self) -> None:
        self._offer(self._scheduled(self.best.point, self.best.schedules))

    def _step_each_size(self) -> None:
        """Ever shorter steps, of each size in turn. A step that saves is repeated, with all that
        resizing added. The cost is jagged in an on/off unit's size, so that goes both ways."""
        share, units = min(math.sqrt(max(self.gap, 0)), _LONGEST_STEP), self._units
        others = [n for n, c in self.system.capacities.items() if c.is_free and n not in units]
        while abs(share) >= _SHORTEST_STEP:
            steps = [(name, sign * abs(share)) for sign in (-1, 1) for name in units]
            for name, step in (*steps, *((name, share) for name in others)):
                here = self.best.point.capacities
                sizes = {**here, name: here[name] + self._stride(name, step)}
                while self._has_moves and self._allowed(sizes) != here and self._move(sizes):
                    before, here = here, self.best.point.capacities
                    sizes = {each: 2 * here[each] - before[each] for each in here}
            share /= -2

    def _stride(self, name: str, share: float) -> float:
        """A share of a size. One that is not built is tried at that share of the gap's money."""
        capacity, size = self.system.capacities[name], self.best.point.capacities[name]
        if size == 0 and (price := self.system.money_per_unit(name)) > 0:
            size = min(self.gap, _WIDE) * abs(self.best.objective) * self.goal.scale / price
        least = (capacity.unit_size or 0.0) * capacity.in_whole_units
        return math.copysign(max(abs(share) * size, least), share)

    def _without_units(self) -> Iterator[Capacities]:
        """The best design with each on/off unit left out, where the gap leaves room for that."""
        for name in self._units:
            sizes = self.best.point.capacities
            if self._has_moves and self.gap > _WIDE / 10 and sizes[name] > 0:
                yield {**sizes, name: 0.0}

    def _solve_exactly(self) -> None:
        ceiling = math.inf if self.best.missed else self.best.objective
        oracle = self.operations.relaxed
        found = solve_exactly(
            self.system, self.years, self.goal, oracle, ceiling, self.wanted, self.deadline
        )
        if found is not None:
            point = replace(self.best.point, capacities=found.capacities)
            self._offer(
                self._resized(Candidate(math.inf, math.inf, point, found.schedules), _TIGHT)
            )
            # A bound above a cost that has been seen is a fault of that solve.
            if not self.best.missed and self.bound < found.bound <= self.best.objective:
                self.bound = found.bound

    @property
    def _units(self) -> list[str]:
        converters = self.system.converters.items()
        return [name for name, unit in converters if unit.switches and unit.capacity.is_free]

    @property
    def _has_moves(self) -> bool:
        allowed = self.gap / (_GAPS_A_MOVE * max(self.wanted, _TIGHT))
        has_room = (self.gap > _WIDE or self.failures + 1 <= allowed) and self.moves < _MOST_MOVES
        is_open = self.gap > self.wanted and any(c.is_free for c in self.system.capacities.values())
        return is_open and has_room and not self.deadline.has_passed()

    @property
    def _worthwhile(self) -> float:
        return max(self.wanted, _WORTHWHILE * min(self.gap, _WIDE), _TIGHT)

    def _move(self, sizes: Capacities) -> bool:
        """Schedule and resize this design. Returns whether that saved enough to count."""
        self.moves += 1
        before, worthwhile = self.best, self._worthwhile
        trial = self._scheduled(replace(before.point, capacities=self._allowed(sizes)))
        self._offer(self._resized(trial._replace(missed=math.inf), worthwhile))
        enough = before.objective - worthwhile * abs(before.objective)
        has_saved = self.best.rank < (before.missed, enough)
        self.failures += not has_saved
        return has_saved

    def _allowed(self, sizes: Capacities) -> dict[str, float]:
        return {name: each.allowed(sizes[name]) for name, each in self.system.capacities.items()}

    def _offer(self, candidate: Candidate) -> None:
        if candidate.rank < self.best.rank:
            self.best = candidate
        if not self.best.missed:
            cost = self.goal.scale * self.best.objective
            report(f"best cost {cost:,.7g}, gap {100 * self.gap:.2g} %")

    def _scheduled(self, point: Point, known: Sequence[Schedule] | None = None) -> Candidate:
        self.rounds += 1
        return scheduled(self.system, self.goal, self.operations, point, known)

    def _resized(self, start: Candidate, gap: float) -> Candidate:
        """The best design under the schedules of `start`, or `start` if none keeps the limits."""
        oracle, sizes = partial(self.operations.held, start.schedules), start.point.capacities
        radius = min(max(self.gap / 2, _RADII[0]), _RADII[1])
        # Its own gap holds for these schedules alone, so it is not shown.
        with suppress(InfeasibleError, NumericalError), listening(lambda _: None):
            design = size_coarse_to_fine(
                self.system, self.years, self.goal, oracle, gap, self.deadline, sizes, radius=radius
            )
            self.rounds += design.rounds
            return Candidate(0.0, design.objective, point_of(design, self.years), start.schedules)
        return start
