"""Design on a reduced year."""

import time
from dataclasses import dataclass

from pyomo.common.gc_manager import PauseGC

from mesrobust.aggregation.clustering import Labels
from mesrobust.aggregation.options import Aggregation
from mesrobust.model.design import Goal, build_design
from mesrobust.model.investment import solved_capacities
from mesrobust.model.limits import Limits
from mesrobust.model.one_way import has_decisions
from mesrobust.model.superposed import Superposed
from mesrobust.model.switches import Counted
from mesrobust.series.year import Array, Year
from mesrobust.solve.benders.rays import check_bounded
from mesrobust.solve.checks.accounts import account
from mesrobust.solve.checks.commitment import verify_switches
from mesrobust.solve.checks.explain import check_sizes, explain_reduced, explain_unbounded
from mesrobust.solve.commitment.meters import check_guesses, with_guessed_limits
from mesrobust.solve.lp.expand import expand
from mesrobust.solve.lp.highs import Deadline, InfeasibleError, UnboundedError
from mesrobust.solve.lp.one_piece import solve_one_piece
from mesrobust.solve.options import SolverOptions
from mesrobust.solve.reduced.timelines import timeline_for
from mesrobust.system.system import System


@dataclass(frozen=True)
class Effort:
    """How large a model was, and how many seconds each stage took."""

    variables: int
    """Continuous and integer ones together."""
    binaries: int
    constraints: int
    aggregation_seconds: float = 0.0
    build_seconds: float = 0.0
    solve_seconds: float = 0.0

    @property
    def seconds(self) -> float:
        return self.aggregation_seconds + self.build_seconds + self.solve_seconds


@dataclass(frozen=True, eq=False)
class Reduced:
    """What a reduced model chose and believes. Arrays span all hours of the year."""

    capacities: dict[str, float]
    estimate: float
    """Its objective, which bounds the true optimum in neither direction."""
    costs: dict[str, float]
    """The parts of its `cost`, as in `Accounts`."""
    effort: Effort
    series: dict[str, Array]
    levels: dict[str, Array]
    typical_day: Labels | None
    """Of each day, where days are clustered over the year."""
    daily_parts: dict[str, Array]
    """Of each series on each day, where the series are decomposed."""
    stopped: bool
    """The time ran out, and this is the best answer found to a MILP."""
    notes: tuple[str, ...]


def size_reduced(
    system: System,
    year: Year,
    aggregation: Aggregation,
    limits: Limits,
    solver: SolverOptions,
    kept: tuple[int, ...] = (),
) -> Reduced:
    """The best design for the reduced year, in which the `kept` days stay as they are."""
    check_sizes(system)
    started = time.perf_counter()
    timeline = timeline_for(system, year, aggregation, solver, kept)
    aggregated = time.perf_counter()
    guessed, guesses = with_guessed_limits(system, year)
    with PauseGC():
        model, _, (operation,) = build_design(guessed, [timeline], Goal(limits=limits))
    built = time.perf_counter()
    try:
        gap = solver.mip_gap if has_decisions(system, year) else solver.gap
        solved = solve_one_piece(model, solver, gap, may_stop=True)
    except InfeasibleError:
        deadline = Deadline(solver.time_limit)
        raise explain_reduced(guessed, timeline, limits, deadline, aggregation.name) from None
    except UnboundedError:
        check_bounded(system, [year], Goal(), Deadline(solver.time_limit))
        raise explain_unbounded([year], "reduced model") from None
    capacities, dispatch = solved_capacities(model, system), operation.dispatch()
    verify_switches(system, year, capacities, dispatch, curves=False)
    check_guesses(guesses, dispatch)
    daily_parts = {}
    if isinstance(timeline, Superposed):
        daily_parts = {name: timeline.parts(name)[0] for name in year.series}
    return Reduced(
        capacities,
        solved.objective,
        account(system, timeline.year, capacities, dispatch).costs,
        Effort(
            solved.variables,
            solved.binaries,
            solved.constraints,
            aggregation_seconds=aggregated - started,
            build_seconds=built - aggregated + solved.compile_seconds,
            solve_seconds=solved.solve_seconds,
        ),
        {name: timeline.hourly(timeline.profile(name)) for name in year.series},
        dispatch.level,
        timeline.clusters.labels if hasattr(timeline, "clusters") else None,
        daily_parts,
        solved.stopped,
        solved.notes,
    )


def full_size(system: System, year: Year, limits: Limits) -> Effort:
    """The size of the hourly model in one piece."""
    stencil = Counted(year)
    model, _, _ = build_design(system, [stencil], Goal(limits=limits))
    program = expand(model, stencil).program
    return Effort(program.matrix.shape[1], int(program.integer.sum()), program.matrix.shape[0])
