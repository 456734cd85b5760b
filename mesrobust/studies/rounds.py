"""The rounds of a search that spans several years. In each, every year is one task."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from mesrobust.execution.runner import Task
from mesrobust.model.limits import Limits
from mesrobust.model.switches import Schedule
from mesrobust.series.year import Year
from mesrobust.solve import tasks
from mesrobust.solve.benders.master import Point
from mesrobust.solve.commitment.scheduler import Scheduled
from mesrobust.solve.dispatch.cuts import Probe
from mesrobust.solve.dispatch.kept import Name
from mesrobust.solve.lp.basis import Basis
from mesrobust.solve.options import SolverOptions
from mesrobust.studies.memory import Known
from mesrobust.system.system import System


class Rounds:
    """The `Operations` of such a search. `known` has each year's name and its memory, which gives
    the first bases if `warm`, and learns the cuts of the relaxation. `periods` says into how many
    parts those are split, by the length of a step."""

    def __init__(
        self,
        system: System,
        years: Sequence[Year],
        known: Mapping[Year, tuple[Name, Known]],
        limits: Limits,
        solver: SolverOptions,
        run: Callable[[Callable[..., Any], list[Task]], list[Any]],
        warm: bool,
        periods: Mapping[int, int],
    ) -> None:
        self.system, self.years, self.limits = system, years, limits
        self.solver, self.run = solver, run
        self.names, self.known = zip(*(known[year] for year in years), strict=True)
        self.cuts = [each.cuts(limits) for each in self.known]
        """Those known for each year at the start."""
        self._bases: Sequence[Basis | None] = [each.basis if warm else None for each in self.known]
        self._held_bases: Sequence[Basis | None] = self._bases
        self._periods = periods

    def relaxed(self, point: Point, step_hours: int) -> Sequence[Probe]:
        periods = self._periods.get(step_hours, 1)
        jobs = [(*job, step_hours, periods) for job in self._jobs(point, None, self._bases)]
        probes, self._bases = zip(*self.run(tasks.probe_year, jobs), strict=True)
        for each, probe, basis in zip(self.known, probes, self._bases, strict=True):
            if step_hours == 1:
                each.learn(self.limits, probe.cuts, basis, point.capacities)
        return probes

    def schedule(self, point: Point, known: Sequence[Schedule] | None) -> Sequence[Scheduled]:
        outcomes = self.run(tasks.schedule_year, self._jobs(point, known, self._bases))
        found, self._held_bases = zip(*outcomes, strict=True)
        return found

    def held(self, schedules: Sequence[Schedule], point: Point, _: int) -> Sequence[Probe]:
        outcomes = self.run(tasks.probe_held_year, self._jobs(point, schedules, self._held_bases))
        probes, self._held_bases = zip(*outcomes, strict=True)
        return probes

    def _jobs(
        self, point: Point, schedules: Sequence[Schedule] | None, bases: Sequence[Basis | None]
    ) -> list[Task]:
        setups = [
            tasks.Setup(
                point.capacities,
                self.limits.with_budgets(budgets),
                schedules[j] if schedules else None,
            )
            for j, budgets in enumerate(point.budgets)
        ]
        work = zip(self.years, setups, bases, self.names, strict=True)
        return [(self.system, *each, self.solver, name) for *each, name in work]
