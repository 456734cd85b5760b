"""The hourly work of every study: design, operate, and remember what each solve has shown."""

import math
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Self

from mesrobust.execution.cache import fingerprint
from mesrobust.execution.runner import Runner, Task
from mesrobust.model.design import Goal
from mesrobust.model.dispatch import Dispatch
from mesrobust.model.limits import NO_LIMITS, Limits
from mesrobust.series.year import Year
from mesrobust.solve import tasks
from mesrobust.solve.basis import Basis
from mesrobust.solve.cells import Cell
from mesrobust.solve.cuts import Probe
from mesrobust.solve.cutting import size_coarse_to_fine
from mesrobust.solve.design import Design
from mesrobust.solve.highs import Deadline
from mesrobust.solve.master import Master, Point
from mesrobust.solve.options import SolverOptions
from mesrobust.solve.policy import choose_guides, experience
from mesrobust.solve.rolling import Rolled, check_rollable, roll_year
from mesrobust.solve.tasks import Run
from mesrobust.studies.memory import Memory, in_tour
from mesrobust.system.system import Capacities, System


class Workbench:
    """One system, with the means to solve it. Tasks run on `runner` and are cached there."""

    def __init__(self, system: System, solver: SolverOptions, runner: Runner) -> None:
        self.system, self.solver, self.runner = system, solver, runner
        self._memory = Memory()
        self._cells: dict[str, Cell] = {}

    def with_gap(self, gap: float) -> Self:
        """The same bench, sharing what it has learnt, with another gap."""
        other = copy(self)
        other.solver = self.solver.model_copy(update={"gap": gap})
        return other

    def with_unserved_cost(self, prices: Mapping[str, float]) -> "Workbench":
        """A bench for the same system at other charges for unserved energy."""
        carriers = dict(self.system.carriers)
        dearer = all(price >= carriers[name].unserved_cost for name, price in prices.items())
        for name, price in prices.items():
            carriers[name] = carriers[name].model_copy(update={"unserved_cost": float(price)})
        system = self.system.model_copy(update={"carriers": carriers})
        other = Workbench(system, self.solver, self.runner)
        other._memory = self._memory.for_other_prices(keep_cuts=dearer)
        return other

    def design_each(
        self, years: Sequence[Year], *, strict: bool = False, label: str = "Sizing each year"
    ) -> list[Design]:
        """The best design for each year on its own."""
        limits = Limits.for_design(self.system, strict)
        found = self.runner.map(
            tasks.size_year,
            [(self.system, year, limits, self.solver) for year in years],
            label=label,
            keys=self._keys("design", [(self._memory.key(y), limits, self._method) for y in years]),
        )
        for year, sized in zip(years, found, strict=True):
            self._memory.of(year).learn(limits, sized.cuts, sized.basis, sized.design.capacities)
        return [sized.design for sized in found]

    def design_for_all(
        self,
        years: Sequence[Year],
        goal: Goal,
        *,
        start: Capacities | None = None,
        label: str = "Sizing for all years",
    ) -> Design:
        """The one design that is best for `years` together."""
        named = [self._memory.key(year) for year in years]
        (key,) = self._keys("joint design", [(named, goal, self._method)])
        if self.solver.method == "one_piece" or self.system.switches:
            task = (self.system, list(years), goal, self.solver)
            return self.runner.map(tasks.size_whole, [task], label=label, keys=[key])[0]
        if (design := self.runner.cache.get(key)) is None:
            design = self._search(years, goal, start or self._memory.best(years, goal), label)
            self.runner.cache.put(key, design)
        return design

    def lower_bound(self, year: Year, strict: bool = False) -> float:
        """What the cuts so far prove about a year's best design; -inf while they bound nothing."""
        goal = Goal(limits=Limits.for_design(self.system, strict))
        master = Master(self.system, goal, 1, Deadline(self.solver.time_limit))
        master.add(0, self._memory.of(year).cuts(goal.limits))
        lowest = master.lowest()
        return -math.inf if lowest is None else lowest.bound

    def operate(
        self,
        designs: Sequence[Design | Capacities],
        years: Sequence[Year],
        *,
        label: str = "Operating the designs",
    ) -> list[list[Cell]]:
        """Every design on every year, as rows of designs. One task is one year."""
        columns, work = [], []
        for year in years:
            runs = [self._run(design, year) for design in designs]
            keys = self._cell_keys("cell", [(year, run) for run in runs])
            columns.append(keys)
            missing = {}
            for key, run in zip(keys, runs, strict=True):
                if cell := self._cells.get(key) or self.runner.cache.get(key):
                    self._learn(key, year, run, cell)
                else:
                    missing[key] = run
            if missing:
                work.append((year, in_tour(self.system, missing, self._memory.of(year).position)))

        def keep(index: int, outcome: tuple[list[Cell], Basis | None]) -> None:
            (year, tour), (cells, basis) = work[index], outcome
            for (key, run), cell in zip(tour.items(), cells, strict=True):
                self.runner.cache.put(key, cell)
                self._learn(key, year, run, cell)
            landmark = tasks.largest(self.system, tour.values())
            self._memory.of(year).learn(NO_LIMITS, (), basis, landmark.capacities)

        jobs = [self._task(year, list(tour.values())) for year, tour in work]
        self.runner.map(tasks.operate_year, jobs, label=label, done=keep)
        return [[self._cells[key] for key in row] for row in zip(*columns, strict=True)]

    def operate_each(
        self,
        pairs: Sequence[tuple[Design | Capacities, Year]],
        *,
        label: str = "Operating hour by hour",
    ) -> list[tuple[Cell, Dispatch]]:
        """Each design on its own year, with the hourly operation."""
        runs = [(year, self._run(design, year)) for design, year in pairs]
        jobs, keys = [self._task(*each) for each in runs], self._cell_keys("dispatch", runs)
        outcomes = self.runner.map(tasks.dispatch_year, jobs, label=label, keys=keys)
        for key, run, (cell, _) in zip(self._cell_keys("cell", runs), runs, outcomes, strict=True):
            self._learn(key, *run, cell)
        return outcomes

    def dispatch(
        self,
        pairs: Sequence[tuple[Design | Capacities, Year]],
        *,
        label: str = "Operating hour by hour",
    ) -> list[Dispatch]:
        """The hourly operation of each design on its year."""
        return [dispatch for _, dispatch in self.operate_each(pairs, label=label)]

    def roll(
        self,
        designs: Sequence[Design | Capacities],
        years: Sequence[Year],
        own_years: Sequence[Sequence[Year]],
        *,
        window: int = 48,
        keep: int = 24,
    ) -> list[list[Rolled]]:
        """Every design on every year without foresight, as rows of designs.

        `own_years` are those that each design was made from; see `choose_guides`.
        """
        check_rollable(self.system, years)
        sizes = [self._run(design, years[0]).capacities for design in designs]
        guides = {
            (i, year): choose_guides(year, own, years)
            for i, own in enumerate(own_years)
            for year in years
        }
        lessons = list(dict.fromkeys((i, g) for (i, _), chosen in guides.items() for g in chosen))
        learnt = self.runner.map(
            experience,
            [self._task(guide, sizes[i]) for i, guide in lessons],
            label="Learning operating rules",
            keys=self._keys("experience", [(self._memory.key(g), sizes[i]) for i, g in lessons]),
        )
        known = dict(zip(lessons, learnt, strict=True))
        work = []
        for year in years:
            plants = [(c, [known[i, g] for g in guides[i, year]]) for i, c in enumerate(sizes)]
            work.append((year, plants, window, keep))
        columns = self.runner.map(
            roll_year,
            [(self.system, *task, self.solver) for task in work],
            label="Operating without foresight",
            keys=self._keys("rolled", work),
        )
        return [
            [
                column[i].settled(cell.start_prices)
                for column, cell in zip(columns, row, strict=True)
            ]
            for i, row in enumerate(self.operate(designs, years))
        ]

    def _search(
        self, years: Sequence[Year], goal: Goal, start: Capacities | None, label: str
    ) -> Design:
        limits, known = goal.yearly_limits, [self._memory.of(year) for year in years]
        names = self._keys("operator", [self._memory.key(year) for year in years])
        bases = [each.basis if start else None for each in known]

        def oracle(point: Point, hours: int) -> list[Probe]:
            runs = [Run(point.capacities, replace(limits, unserved=b)) for b in point.budgets]
            jobs = [
                (self.system, year, run, basis, self.solver, hours, name)
                for year, run, basis, name in zip(years, runs, bases, names, strict=True)
            ]
            outcomes = self.runner.map(tasks.probe_year, jobs, label=label)
            bases[:] = [basis for _, basis in outcomes]
            for each, (probe, basis) in zip(known, outcomes, strict=True):
                if hours == 1:
                    each.learn(limits, probe.cuts, basis, point.capacities)
            return [probe for probe, _ in outcomes]

        cuts = [each.cuts(limits) for each in known]
        deadline = Deadline(self.solver.time_limit)
        return size_coarse_to_fine(
            self.system, years, goal, oracle, self.solver.gap, deadline, start, cuts
        )

    def _run(self, design: Design | Capacities, year: Year) -> Run:
        sizes = design.capacities if isinstance(design, Design) else design
        limits = (
            design.limits.get(year.label, NO_LIMITS) if isinstance(design, Design) else NO_LIMITS
        )
        return Run({name: float(sizes[name]) for name in self.system.devices}, limits)

    def _task(self, year: Year, work: object) -> Task:
        return self.system, year, work, self._memory.of(year).basis, self.solver

    def _learn(self, key: str, year: Year, run: Run, cell: Cell) -> None:
        if key not in self._cells:
            self._cells[key] = cell
            self._memory.of(year).learn_cell(*run, cell)

    def _cell_keys(self, kind: str, runs: Sequence[tuple[Year, Run]]) -> list[str]:
        exactness = self.solver.mip_gap if self.system.switches else None
        return self._keys(kind, [(self._memory.key(year), run, exactness) for year, run in runs])

    def _keys(self, kind: str, contents: Sequence[object]) -> list[str]:
        system = fingerprint(self.system)
        return [fingerprint(kind, system, content) for content in contents]

    @property
    def _method(self) -> object:
        """The solver's settings that decide a design."""
        return self.solver.model_dump(exclude={"time_limit"})
