"""The hourly work of every study: design, operate, and remember what each solve has shown."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from itertools import cycle
from typing import Self
from uuid import uuid4

import numpy as np

from mesrobust.execution.cache import fingerprint
from mesrobust.execution.runner import Runner, Task
from mesrobust.model.design import Goal
from mesrobust.model.dispatch import Dispatch
from mesrobust.model.limits import NO_LIMITS, Limits
from mesrobust.model.one_way import decides, has_decisions
from mesrobust.series.year import Year
from mesrobust.solve import tasks
from mesrobust.solve.benders.design import Design
from mesrobust.solve.benders.extremes import Extreme, find_extremes
from mesrobust.solve.benders.master import Master
from mesrobust.solve.benders.oracles import period_counts
from mesrobust.solve.benders.resuming import resumed
from mesrobust.solve.checks.explain import check_sizes
from mesrobust.solve.commitment.alternatives import within_level
from mesrobust.solve.commitment.sizing import Start, size
from mesrobust.solve.dispatch.cells import Cell
from mesrobust.solve.dispatch.kept import Name
from mesrobust.solve.lp.basis import Basis
from mesrobust.solve.lp.highs import NumericalError
from mesrobust.solve.options import SolverOptions
from mesrobust.solve.tasks import Setup
from mesrobust.studies.memory import Memory, in_tour
from mesrobust.studies.rounds import Rounds
from mesrobust.system.system import Capacities, System

_EXTREMES, _CLEANEST = "Finding near-optimal designs", "Finding the cleanest design"


class Optimiser:
    """One system, with the means to solve it. Tasks run on `runner` and are cached there."""

    def __init__(self, system: System, solver: SolverOptions, runner: Runner) -> None:
        self.system, self.solver, self.runner = system, solver, runner
        self._memory = Memory()
        self._cells: dict[str, Cell] = {}
        self._designs: dict[str, Design] = {}
        self._system_key, self._study = fingerprint(system), uuid4().hex

    def with_gap(self, gap: float) -> Self:
        """The same optimiser, sharing what it has learnt, with another gap."""
        other = copy(self)
        other.solver = self.solver.model_copy(update={"gap": gap, "mip_gap": gap})
        return other

    def with_unserved_cost(
        self, prices: Mapping[str, float], years: Sequence[Year]
    ) -> tuple["Optimiser", list[Year]]:
        """An optimiser for the same system and years at other charges for unserved energy."""

        def priced(system: System) -> System:
            carriers = dict(system.carriers)
            for name, price in prices.items():
                carriers[name] = carriers[name].model_copy(update={"unserved_cost": float(price)})
            return system.model_copy(update={"carriers": carriers})

        other = Optimiser(priced(self.system), self.solver, self.runner)
        changed = [replace(year, system=year.system and priced(year.system)) for year in years]
        for old, new in zip(years, changed, strict=True):
            carriers = (old.system or self.system).carriers
            dearer = all(price >= carriers[name].unserved_cost for name, price in prices.items())
            other._memory.adopt(new, self._memory.of(old), keep_cuts=dearer)
        return other, changed

    def lend_bases(self, lenders: Sequence[Year], years: Sequence[Year]) -> None:
        """Let each year that was never solved start where its lender stands. They take turns."""
        for year, lender in zip(years, cycle(map(self._memory.of, lenders))):
            if (own := self._memory.of(year)).basis is None:
                own.basis, own.position = lender.basis, lender.position

    def design_each(
        self, years: Sequence[Year], *, strict: bool = False, label: str = "Sizing each year"
    ) -> list[Design]:
        """The best design for each year on its own."""
        check_sizes(self.system)
        limits = {year: Limits.for_design(year.system or self.system, strict) for year in years}
        keys = [self._key("design", [year], limits[year], self.solver.deciding) for year in years]
        found: list[tasks.Sized] = [self.runner.cache.get(key) for key in keys]
        todo = [j for j, sized in enumerate(found) if sized is None or sized.design.stopped]

        def keep(index: int, sized: tasks.Sized) -> None:
            found[todo[index]] = sized
            self.runner.cache.put(keys[todo[index]], sized)

        cores = max(self.runner.workers // len(todo), 1) if todo else 1
        jobs = [
            (self.system, years[j], limits[years[j]], self.solver, found[j], cores) for j in todo
        ]
        self.runner.map(tasks.size_year, jobs, label=label, done=keep)
        for year, sized in zip(years, found, strict=True):
            self._memory.of(year).learn(
                limits[year], sized.cuts, sized.basis, sized.design.capacities
            )
        return [self._keyed(sized.design, [year]) for year, sized in zip(years, found, strict=True)]

    def design_for_all(
        self,
        years: Sequence[Year],
        goal: Goal,
        *,
        start: Capacities | None = None,
        label: str = "Sizing for all years",
    ) -> Design:
        """The one design that is best for `years` together."""
        years, goal = self._memory.distinct(years, goal)
        key = self._key("joint design", years, goal, self.solver.deciding)
        if key in self._designs:
            return self._designs[key]
        earlier, cuts = self.runner.cache.get(key) or (None, [()] * len(years))
        if earlier is not None and not earlier.stopped:
            return earlier
        check_sizes(self.system)
        known, limits = [self._memory.of(year) for year in years], goal.yearly_limits
        if earlier is not None:  # A search that was stopped goes on from its cuts.
            first: Start | None = Start(earlier.capacities, earlier.objective)
            for each, own in zip(known, cuts, strict=True):
                each.learn(limits, own, None, earlier.capacities)
        else:
            first = self._start(years, goal, start)
        search = partial(self._search, years, goal, first, label)
        design = resumed(earlier, search, self.solver.gap)
        design = self._designs[key] = self._keyed(design, years)
        self.runner.cache.put(key, (design, [k.cuts(limits) for k in known if design.stopped]))
        return design

    def extremes(
        self, years: Sequence[Year], goal: Goal, best: Design, share: float
    ) -> list[Extreme]:
        """The least and the most of each capacity among the designs within `share` of `best`.

        With on/off rules, each limit is that of the relaxation, and each design keeps them.
        """
        years, goal = self._memory.distinct(years, goal)
        key = self._key("extremes", years, goal, best.capacities, best.objective, share)
        label = _EXTREMES
        if (found := self.runner.cache.get(key)) is None:
            work, seconds = self._operations(years, goal, label, periods={}), self.solver.time_limit
            with self.runner.progress.hearing(label):
                found = find_extremes(
                    self.system, years, goal, work.relaxed, best, share, work.cuts, seconds
                )
                if decides(self.system, years):
                    pull = partial(
                        within_level, self.system, years, goal, work, best, share, seconds
                    )
                    found = [
                        replace(each, design=self._keyed(pull(each.design), years))
                        for each in found
                    ]
            if not any(extreme.design.stopped for extreme in found):
                self.runner.cache.put(key, found)
        return found

    def cleanest(self, years: Sequence[Year], goal: Goal, best: Design) -> tuple[float, Design]:
        """The best design, after its mean kg of CO2, when CO2 is priced so that those of `best`
        would cost a thousand times as much as all else. Nothing cleaner is worth building."""

        def emitted(optimiser: Optimiser, design: Design) -> float:
            (row,) = optimiser.operate([design], years, label=_CLEANEST)
            return float(goal.shares(len(years)) @ [cell.accounts.co2 for cell in row])

        def priced(system: System) -> System:
            return system.model_copy(update={"co2": system.co2.model_copy(update={"price": price})})

        if not (usual := emitted(self, best)) > 0:
            return usual, best
        price = 1e3 * goal.scale * max(abs(best.objective), best.near_zero) / usual
        years = [replace(year, system=year.system and priced(year.system)) for year in years]
        other = Optimiser(priced(self.system), self.solver, self.runner)
        goal = replace(goal, risk="mean")
        design = other.design_for_all(years, goal, start=best.capacities, label=_CLEANEST)
        return min(usual, emitted(other, design)), design

    def lower_bound(self, year: Year, strict: bool = False) -> float:
        """What the cuts so far prove about a year's best design; -inf while they bound nothing."""
        goal = Goal(limits=Limits.for_design(self.system, strict))
        master = Master(self.system, [year], goal)
        master.add(0, self._memory.of(year).cuts(goal.limits))
        return master.least()

    def operate(
        self,
        designs: Sequence[Design | Capacities],
        years: Sequence[Year],
        *,
        label: str = "Operating the designs",
    ) -> list[list[Cell]]:
        """Every design on every year, as rows of designs. One task is one year."""
        columns, work = {}, []
        for name, year in {self._memory.key(year): year for year in years}.items():
            setups = [self._setup(design, year) for design in designs]
            keys = [self._cell_key("cell", year, setup) for setup in setups]
            columns[name] = keys
            missing = {}
            for key, setup in zip(keys, setups, strict=True):
                if cell := self._cells.get(key) or self.runner.cache.get(key):
                    self._learn(key, year, setup, cell)
                else:
                    missing[key] = setup
            if missing:
                work.append((year, in_tour(self.system, missing, self._memory.of(year).position)))

        def keep(index: int, outcome: tuple[list[Cell], Basis | None]) -> None:
            (year, tour), (cells, basis) = work[index], outcome
            for (key, setup), cell in zip(tour.items(), cells, strict=True):
                self.runner.cache.put(key, cell)
                self._learn(key, year, setup, cell)
            landmark = tasks.largest(self.system, tour.values())
            self._memory.of(year).learn(NO_LIMITS, (), basis, landmark.capacities)

        jobs = [self._task(year, list(tour.values())) for year, tour in work]
        self.runner.map(tasks.operate_year, jobs, label=label, done=keep)
        rows = zip(*(columns[self._memory.key(year)] for year in years), strict=True)
        return [[self._cells[key] for key in row] for row in rows]

    def operate_each(
        self,
        pairs: Sequence[tuple[Design | Capacities, Year]],
        *,
        label: str = "Operating hour by hour",
    ) -> list[tuple[Cell, Dispatch]]:
        """Each design on its own year, with the hourly operation."""
        cells = [(year, self._setup(design, year)) for design, year in pairs]
        jobs = [self._task(*each) for each in cells]
        keys = [self._cell_key("dispatch", *each) for each in cells]
        outcomes = self.runner.map(tasks.dispatch_year, jobs, label=label, keys=keys)
        for each, (cell, _) in zip(cells, outcomes, strict=True):
            self._learn(self._cell_key("cell", *each), *each, cell)
        return outcomes

    def basis(self, year: Year) -> Basis | None:
        """Where the next solve of a year starts."""
        return self._memory.of(year).basis

    def _start(self, years: Sequence[Year], goal: Goal, sizes: Capacities | None) -> Start | None:
        """These sizes or the best that are known, with their objective if that is known too."""
        if (sizes := sizes or self._memory.best(years, goal)) is None:
            return None
        costs = [self._memory.of(year).costs.get(tuple(sizes.items())) for year in years]
        return Start(sizes, np.inf if None in costs else goal.measure(np.array(costs)))

    def _search(self, years: Sequence[Year], goal: Goal, start: Start | None, label: str) -> Design:
        """On the fast path if that is asked for and settles it, or else in one piece."""
        fault = ""
        if self.solver.method != "one_piece":
            try:
                periods = period_counts(self.system, years)
                work = self._operations(years, goal, label, periods, warm=start is not None)
                with self.runner.progress.hearing(label):
                    return size(self.system, years, goal, work, self.solver, start, work.cuts)
            except NumericalError as error:
                fault = str(error)
        task = (self.system, list(years), goal, self.solver, fault)
        (design,) = self.runner.map(tasks.size_one_piece, [task], label=label)
        return design

    def _operations(
        self,
        years: Sequence[Year],
        goal: Goal,
        label: str,
        periods: Mapping[int, int],
        warm: bool = True,
    ) -> Rounds:
        known = {year: (self._name(year), self._memory.of(year)) for year in years}
        run = partial(self.runner.map, label=label)
        return Rounds(
            self.system, years, known, goal.yearly_limits, self.solver, run, warm, periods
        )

    def _keyed(self, design: Design, years: Sequence[Year]) -> Design:
        """With each schedule under its year's fingerprint: another year may have the same label."""
        own = [year for year in years if year.label in design.schedules]
        keyed = {self._schedule_key(year): design.schedules[year.label] for year in own}
        return replace(design, schedules=keyed) if keyed else design

    def _setup(self, design: Design | Capacities, year: Year) -> Setup:
        if not isinstance(design, Design):
            return Setup({name: float(design[name]) for name in self.system.capacities}, NO_LIMITS)
        schedule = design.schedules.get(self._schedule_key(year)) if design.schedules else None
        sizes = self._setup(design.capacities, year).capacities
        return Setup(sizes, design.limits.get(year.label, NO_LIMITS), schedule)

    def _task(self, year: Year, work: object) -> Task:
        return self.system, year, work, self.basis(year), self.solver, self._name(year)

    def _name(self, year: Year) -> Name:
        return Name(self._study, self._memory.key(year))

    def _learn(self, key: str, year: Year, setup: Setup, cell: Cell) -> None:
        if key not in self._cells:
            self._cells[key] = cell
            self._memory.of(year).learn_cell(setup.capacities, setup.limits, cell)

    def _schedule_key(self, year: Year) -> str:
        return fingerprint(self._system_key, replace(year, label=""))

    def _cell_key(self, kind: str, year: Year, setup: Setup) -> str:
        gap = self.solver.mip_gap if has_decisions(self.system, year) else None
        return self._key(kind, [year], setup, gap)

    def _key(self, kind: str, years: Sequence[Year], *more: object) -> str:
        return fingerprint(kind, self._system_key, list(map(self._memory.key, years)), *more)
