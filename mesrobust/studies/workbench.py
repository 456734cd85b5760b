"""The hourly work of every study: design, operate, and remember what each solve has shown."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Self

import numpy as np

from mesrobust.execution.cache import fingerprint
from mesrobust.execution.runner import Runner
from mesrobust.model.design import Goal
from mesrobust.model.dispatch import Dispatch
from mesrobust.model.limits import NO_LIMITS, Limits
from mesrobust.series.year import Year
from mesrobust.solve import tasks
from mesrobust.solve.cells import Cell
from mesrobust.solve.cuts import Cut, Probe
from mesrobust.solve.cutting import size_coarse_to_fine
from mesrobust.solve.design import Design
from mesrobust.solve.highs import Deadline
from mesrobust.solve.master import Master, Point
from mesrobust.solve.options import SolverOptions
from mesrobust.solve.parametric import Basis
from mesrobust.solve.policy import choose_guides, experience
from mesrobust.solve.rolling import Rolled, check_rollable, roll_year
from mesrobust.studies.memory import Memory
from mesrobust.system.system import Capacities, System


class Workbench:
    """One system, with the means to solve it. Tasks run on `runner` and are cached there."""

    def __init__(self, system: System, solver: SolverOptions, runner: Runner) -> None:
        self.system, self.solver, self.runner = system, solver, runner
        self._memory = Memory()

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
        return master.lowest()[0]

    def operate(
        self,
        designs: Sequence[Design | Capacities],
        years: Sequence[Year],
        *,
        label: str = "Operating the designs",
    ) -> list[list[Cell]]:
        """Every design on every year, as rows of designs. One task is one year."""
        runs = [[self._run(design, year) for design in designs] for year in years]
        keys = [
            self._keys("cell", [(self._memory.key(year), *run, self._exactness) for run in column])
            for year, column in zip(years, runs, strict=True)
        ]
        cells = {key: self.runner.cache.get(key) for column in keys for key in column}
        work = []
        for year, column, names in zip(years, runs, keys, strict=True):
            missing = {k: run for k, run in zip(names, column, strict=True) if cells[k] is None}
            if missing:
                work.append((year, self._in_tour(missing, self._memory.of(year).position)))

        def keep(index: int, outcome: tuple[list[Cell], Basis | None]) -> None:
            year, tour = work[index]
            for key, cell in zip(tour, outcome[0], strict=True):
                cells[key] = cell
                self.runner.cache.put(key, cell)
            largest = max(
                (capacities for capacities, _ in tour.values()), key=self.system.fixed_cost
            )
            self._memory.of(year).learn(NO_LIMITS, (), outcome[1], largest)

        self.runner.map(
            tasks.operate_year,
            [
                (self.system, year, list(tour.values()), self._memory.of(year).basis, self.solver)
                for year, tour in work
            ],
            label=label,
            done=keep,
        )
        for year, column, names in zip(years, runs, keys, strict=True):
            for (capacities, limits), key in zip(column, names, strict=True):
                self._memory.of(year).learn_cell(capacities, limits, cells[key])
        return [[cells[column[i]] for column in keys] for i in range(len(designs))]

    def dispatch(
        self,
        pairs: Sequence[tuple[Design | Capacities, Year]],
        *,
        label: str = "Operating hour by hour",
    ) -> list[Dispatch]:
        """The hourly operation of each design on its year."""
        runs = [(year, *self._run(design, year)) for design, year in pairs]
        return self.runner.map(
            tasks.dispatch_year,
            [(self.system, *run, self._memory.of(run[0]).basis, self.solver) for run in runs],
            label=label,
            keys=self._keys(
                "dispatch",
                [(self._memory.key(year), *rest, self._exactness) for year, *rest in runs],
            ),
        )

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
        sizes = [self._run(design, years[0])[0] for design in designs]
        guides = [[choose_guides(year, own, years) for own in own_years] for year in years]
        pairs = list(
            dict.fromkeys((i, g) for each in guides for i, gs in enumerate(each) for g in gs)
        )
        lived = self.runner.map(
            experience,
            [(self.system, g, sizes[i], self._memory.of(g).basis, self.solver) for i, g in pairs],
            label="Learning operating rules",
            keys=self._keys("experience", [(self._memory.key(g), sizes[i]) for i, g in pairs]),
        )
        known = dict(zip(pairs, lived, strict=True))
        work = [
            (
                year,
                [(sizes[i], [known[i, g] for g in gs]) for i, gs in enumerate(each)],
                window,
                keep,
            )
            for year, each in zip(years, guides, strict=True)
        ]
        columns = self.runner.map(
            roll_year,
            [(self.system, *task, self.solver) for task in work],
            label="Operating without foresight",
            keys=self._keys("rolled", work),
        )
        return [list(row) for row in zip(*columns, strict=True)]

    def _search(
        self, years: Sequence[Year], goal: Goal, start: Capacities | None, label: str
    ) -> Design:
        limits, known = goal.yearly_limits, [self._memory.of(year) for year in years]
        names = self._keys("operator", [(self._memory.key(year), limits.kinds) for year in years])
        bases: dict[int, list[Basis | None]] = defaultdict(lambda: [None] * len(years))
        bases[1] = [each.basis for each in known]

        def oracle(point: Point, hours: int) -> list[Probe]:
            work = [
                (
                    f"{name} {hours}",
                    self.system,
                    year,
                    hours,
                    replace(limits, unserved=budgets),
                    point.capacities,
                    basis,
                    self.solver,
                )
                for name, year, budgets, basis in zip(
                    names, years, point.budgets, bases[hours], strict=True
                )
            ]
            outcomes = self.runner.map(tasks.probe_year, work, label=label)
            bases[hours] = [basis for _, basis in outcomes]
            for each, (probe, basis) in zip(known, outcomes, strict=True):
                if hours == 1:
                    each.learn(limits, probe.cuts, basis, point.capacities)
            return [probe for probe, _ in outcomes]

        cuts: list[Sequence[Cut]] = [each.cuts(limits) for each in known]
        deadline = Deadline(self.solver.time_limit)
        return size_coarse_to_fine(
            self.system, years, goal, oracle, self.solver.gap, deadline, start, cuts
        )

    def _run(self, design: Design | Capacities, year: Year) -> tuple[dict[str, float], Limits]:
        sizes, limits = design, NO_LIMITS
        if isinstance(sizes, Design):
            sizes, limits = sizes.capacities, sizes.limits.get(year.label, NO_LIMITS)
        return {name: float(sizes[name]) for name in self.system.devices}, limits

    def _in_tour(
        self, runs: Mapping[str, tuple[Capacities, Limits]], start: Capacities | None
    ) -> dict[str, tuple[Capacities, Limits]]:
        """`runs` with each design next to its nearest neighbour, so that warm starts are short."""
        devices = self.system.devices
        money = [self.system.yearly_share(name) * d.capacity.cost for name, d in devices.items()]
        keys, points = list(runs), np.array([list(sizes.values()) for sizes, _ in runs.values()])
        here, order = np.array([start[name] for name in devices]) if start else points[0], []
        left = list(range(len(keys)))
        while left:
            order.append(left.pop(int(np.argmin(np.abs(points[left] - here) @ money))))
            here = points[order[-1]]
        return {keys[i]: runs[keys[i]] for i in order}

    def _keys(self, kind: str, contents: Sequence[object]) -> list[str]:
        system = fingerprint(self.system)
        return [fingerprint(kind, system, content) for content in contents]

    @property
    def _method(self) -> object:
        """The solver's settings that decide a design."""
        return self.solver.model_dump(exclude={"time_limit"})

    @property
    def _exactness(self) -> object:
        """The solver's settings that decide a cell."""
        return self.solver.mip_gap if self.system.switches else None
