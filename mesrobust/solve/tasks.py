"""The work that a worker does. Each function is pure: its answer depends on its arguments alone,
starting basis included, and not on what the worker did before."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from mesrobust.model.design import Goal, build_design
from mesrobust.model.dispatch import Dispatch
from mesrobust.model.hours import Hours
from mesrobust.model.investment import solved_capacities
from mesrobust.model.limits import Limits
from mesrobust.model.one_way import decides, has_decisions
from mesrobust.model.stencil import Stencil
from mesrobust.model.switches import Schedule
from mesrobust.series.year import Year
from mesrobust.solve.benders.design import NEAR_ZERO, Design
from mesrobust.solve.benders.master import Point
from mesrobust.solve.benders.oracles import YearOracle
from mesrobust.solve.benders.rays import check_bounded
from mesrobust.solve.benders.resuming import resumed
from mesrobust.solve.checks.accounts import account
from mesrobust.solve.checks.commitment import verify_switches
from mesrobust.solve.checks.explain import explained
from mesrobust.solve.checks.verify import verify
from mesrobust.solve.commitment.cells import commit_cell
from mesrobust.solve.commitment.held import Held
from mesrobust.solve.commitment.scheduler import Scheduled, Scheduler
from mesrobust.solve.commitment.sizing import Start, size
from mesrobust.solve.dispatch.cells import Cell, operate_cell
from mesrobust.solve.dispatch.cuts import Cut, Probe
from mesrobust.solve.dispatch.kept import Name, kept
from mesrobust.solve.dispatch.operator import Operator
from mesrobust.solve.lp.basis import Basis
from mesrobust.solve.lp.highs import Deadline, NumericalError, UnboundedError
from mesrobust.solve.lp.one_piece import solve_one_piece
from mesrobust.solve.options import SolverOptions
from mesrobust.system.system import System

_TOLERANCE = 1e-6
"""Of the gross cost, by which the flows of a one-piece model may exceed its objective."""


class Setup(NamedTuple):
    """A design, the limits under which it is operated, and the schedule that it was made with."""

    capacities: dict[str, float]
    limits: Limits
    schedule: Schedule | None = None


@dataclass(frozen=True, eq=False)
class Sized:
    """A year's own design, and what its search learnt about that year."""

    design: Design
    cuts: tuple[Cut, ...] = ()
    basis: Basis | None = None


def size_year(
    system: System,
    year: Year,
    limits: Limits,
    solver: SolverOptions,
    earlier: Sized | None = None,
    cores: int = 1,
) -> Sized:
    """The best design for one year. An `earlier` search that was stopped is continued."""
    goal, before = Goal(limits=limits), earlier.design if earlier else None
    in_one_piece = partial(size_one_piece, system, [year], goal, solver)
    if solver.method == "one_piece":
        return Sized(resumed(before, in_one_piece, solver.gap))
    oracle = YearOracle(system, year, limits, solver, earlier.basis if earlier else None, cores)
    work, cuts = _OneYear(system, year, limits, solver, oracle), earlier.cuts if earlier else ()
    start = Start(before.capacities, before.objective) if before else None
    search = partial(size, system, [year], goal, work, solver, start, [cuts])
    try:
        design = resumed(before, search, solver.gap)
    except NumericalError as error:
        return Sized(resumed(before, partial(in_one_piece, str(error)), solver.gap))
    return Sized(design, (*cuts, *oracle.cuts), oracle.basis)


class _OneYear:
    """The `Operations` of a search that runs in one process, and so stays warm."""

    def __init__(
        self, system: System, year: Year, limits: Limits, solver: SolverOptions, oracle: YearOracle
    ) -> None:
        self.system, self.year, self.limits, self.solver = system, year, limits, solver
        self.relaxed = oracle

    def schedule(self, point: Point, known: Sequence[Schedule] | None) -> list[Scheduled]:
        setup = Setup(point.capacities, self.limits.with_budgets(point.budgets[0]))
        operator = Operator(self.system, Stencil(self.year), self.limits)
        operator.restart(self.relaxed.basis)
        self._latest = _scheduler(operator, setup, self.solver)
        return [self._latest.run(known[0] if known else None, thorough=bool(known))]

    def held(self, schedules: Sequence[Schedule], point: Point, _: int) -> list[Probe]:
        held, deadline = self._latest.held, Deadline(self.solver.operation_limit)
        held.hold(schedules[0])
        return [held.probe(point.capacities, point.budgets[0], deadline, self.solver.gap)]


def size_one_piece(
    system: System, years: Sequence[Year], goal: Goal, solver: SolverOptions, fault: str = ""
) -> Design:
    """The best design for all of `years`, from one model that holds them all.

    `fault` says why the fast path could not settle it, if that was tried.
    """
    deadline, gap = (
        Deadline(solver.time_limit),
        solver.mip_gap if decides(system, years) else solver.gap,
    )
    with PauseGC():
        model, first, operations = build_design(system, [Hours(year) for year in years], goal)
    with explained(system, years, goal, deadline):
        try:
            solved = solve_one_piece(model, solver, gap, may_stop=True)
        except UnboundedError:
            check_bounded(system, years, goal, deadline)
            raise NumericalError(
                "the solver calls the model unbounded, but no design earns without limit."
            ) from None
    capacities, limits, accounts = solved_capacities(model, system), {}, []
    for place in system.missed(capacities):
        raise NumericalError(f"the solver's design misses {place}, so it is not used.")
    for year, operation, budgets in zip(years, operations, first.budgets, strict=True):
        dispatch, running = operation.dispatch(), year.system or system
        verify(running, year, capacities, dispatch)
        verify_switches(running, year, capacities, dispatch)
        accounts.append(account(running, year, capacities, dispatch))
        amounts = {name: max(float(pyo.value(budget)), 0.0) for name, budget in budgets.items()}
        limits[year.label] = goal.yearly_limits.with_budgets(amounts)
    objective, cost = (
        solved.objective / goal.scale,
        goal.measure([each.penalised_cost for each in accounts]),
    )
    gross = sum(abs(part) for each in accounts for part in each.costs.values())
    gross /= len(years) * goal.scale
    if cost > objective + _TOLERANCE * (abs(objective) + gross):
        raise NumericalError(
            f"the solver's design has the objective {objective:.9g}, but its flows add up to "
            f"{cost:.9g}, so it is not used."
        )
    note = f"Benders decomposition could not settle it, so it was solved in one piece: {fault}"
    return Design(
        capacities,
        objective,
        solved.lower_bound / goal.scale,
        limits,
        seconds=deadline.spent(),
        near_zero=NEAR_ZERO * gross,
        stopped=solved.stopped,
        notes=(note,) * bool(fault) + solved.notes,
    )


def probe_year(
    system: System,
    year: Year,
    setup: Setup,
    basis: Basis | None,
    solver: SolverOptions,
    name: Name,
    step_hours: int,
    periods: int,
) -> tuple[Probe, Basis | None]:
    """One round of a search that spans several years."""
    deadline, limits = Deadline(solver.operation_limit), setup.limits
    with _operator(system, year, limits, basis, name, step_hours) as operator:
        probe = operator.probe(setup.capacities, limits.budgets, deadline, solver.gap, periods)
        return probe, operator.basis


def probe_held_year(
    system: System, year: Year, setup: Setup, basis: Basis | None, solver: SolverOptions, name: Name
) -> tuple[Probe, Basis | None]:
    """Such a round, with the schedule of `setup` held."""
    deadline, limits = Deadline(solver.operation_limit), setup.limits
    with kept(name, ("held", limits.kinds), partial(Held, system, year, limits), None) as held:
        held.hold(setup.schedule or {})
        held.restart(basis)  # It fits only once the schedule's columns are held.
        return held.probe(setup.capacities, limits.budgets, deadline, solver.gap), held.basis


def schedule_year(
    system: System, year: Year, setup: Setup, basis: Basis | None, solver: SolverOptions, name: Name
) -> tuple[Scheduled, Basis | None]:
    """A quick schedule or, from that of `setup`, a thorough one; and the basis that keeps it."""
    with _operator(system, year, setup.limits, basis, name) as operator:
        scheduler = _scheduler(operator, setup, solver)
        return scheduler.run(setup.schedule, thorough=bool(setup.schedule)), scheduler.held.basis


def operate_year(
    system: System,
    year: Year,
    setups: Sequence[Setup],
    basis: Basis | None,
    solver: SolverOptions,
    name: Name,
) -> tuple[list[Cell], Basis | None]:
    """Operate each design on one year, in order. Also returns the basis of the largest design,
    near which a design for all years will be sought."""
    cells, found, landmark = [], basis, largest(system, setups)
    with ExitStack() as stack:
        operators = {
            kinds: stack.enter_context(_operator(system, year, limits, basis, name))
            for kinds, limits in {setup.limits.kinds: setup.limits for setup in setups}.items()
        }
        for setup in setups:
            cells.append(_cell(operator := operators[setup.limits.kinds], setup, solver)[0])
            if setup is landmark:
                found = operator.basis
    return cells, found


def dispatch_year(
    system: System, year: Year, setup: Setup, basis: Basis | None, solver: SolverOptions, name: Name
) -> tuple[Cell, Dispatch]:
    """One design on one year, with its hourly operation."""
    with _operator(system, year, setup.limits, basis, name) as operator:
        return _cell(operator, setup, solver)


def largest(system: System, setups: Iterable[Setup]) -> Setup:
    """The setup whose design costs most to own."""
    return max(setups, key=lambda setup: system.fixed_cost(setup.capacities))


def _cell(operator: Operator, setup: Setup, solver: SolverOptions) -> tuple[Cell, Dispatch]:
    if has_decisions(operator.system, operator.time.year):
        return commit_cell(operator, *setup, solver)
    return operate_cell(operator, setup.capacities, setup.limits, solver)


def _scheduler(operator: Operator, setup: Setup, solver: SolverOptions) -> Scheduler:
    bound = operator.probe(setup.capacities, setup.limits.budgets, Deadline(solver.operation_limit))
    return Scheduler(operator, bound, setup.capacities, setup.limits, solver)


def _operator(
    system: System, year: Year, limits: Limits, basis: Basis | None, name: Name, step_hours: int = 1
) -> AbstractContextManager[Operator]:
    def make() -> Operator:
        return Operator(system, Stencil(year, step_hours), limits)

    return kept(name, (step_hours, limits.kinds), make, basis)
