"""Solve a Pyomo model in one piece, with HiGHS or any other solver that Pyomo knows."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyomo.environ as pyo
from pyomo.opt import TerminationCondition as Ending

from mesrobust.errors import InputError, SolveError
from mesrobust.model.linking import RARELY_BINDING
from mesrobust.series.year import Array
from mesrobust.solve.lp.big_m import TRUSTED, BigM
from mesrobust.solve.lp.certified import proven
from mesrobust.solve.lp.guarded import DOUBT, optimise
from mesrobust.solve.lp.highs import Deadline, InfeasibleError, UnboundedError
from mesrobust.solve.lp.penalties import softened
from mesrobust.solve.lp.program import Compiled, Indices, Program, compile_model
from mesrobust.solve.lp.row_generation import Optimum
from mesrobust.solve.lp.scaling import Scaling, typical
from mesrobust.solve.options import SolverOptions

_DWARFING = 1e2
"""At most so many times an answer's whole cost is charged for one typical hour of a flow."""
_LOOSE = (
    "the prices or sizes span too many orders of magnitude for the solver to close the gap of the "
    "one-piece model. Lower the largest penalty or `max`."
)


@dataclass(frozen=True)
class Solved:
    """What a one-piece solve proved, and how large its model was."""

    objective: float
    lower_bound: float
    stopped: bool
    """The time ran out, and this is the best point found."""
    variables: int
    """Continuous and integer ones together."""
    binaries: int
    """Integer variables of any range."""
    constraints: int
    compile_seconds: float
    solve_seconds: float
    notes: tuple[str, ...]
    """Why the gap is open, if time was not the cause."""


def solve_one_piece(
    model: pyo.ConcreteModel, solver: SolverOptions, gap: float, *, may_stop: bool = False
) -> Solved:
    """Solve `model` and load its variables. `gap` is the one to prove if it has integers.

    With `may_stop`, a MILP that runs out of time or cannot be proven gives its best point.
    """
    started, stopped, is_loose = time.perf_counter(), False, False
    compiled = compile_model(model)
    program, compiled_at = compiled.program, time.perf_counter()
    if solver.name == "highs":
        deadline = Deadline(solver.time_limit)
        x, bound, stopped, doubted = _solve_with_highs(model, compiled, gap, deadline)
        if stopped and not may_stop:
            raise deadline.missed()
        compiled.load(x)
        objective = program.objective(x)
        gross = float(np.abs(program.cost) @ np.abs(x)) + abs(program.offset)
        is_loose = not stopped and bool(objective - bound > 2 * max(gap, 1e-6) * gross)
    else:
        objective, bound = _solve_with_pyomo(model, program, solver)
        if doubted := BigM(Scaling.of(program).applied(program)).largest > TRUSTED:
            bound = -math.inf
        gross = abs(objective)
    if doubted and not may_stop:
        raise InputError(DOUBT)
    return Solved(
        objective,
        proven(bound, objective, gross, gap),
        stopped,
        variables=program.matrix.shape[1],
        binaries=int(program.integer.sum()),
        constraints=program.matrix.shape[0],
        compile_seconds=compiled_at - started,
        solve_seconds=time.perf_counter() - compiled_at,
        notes=(DOUBT,) if doubted else (_LOOSE,) * is_loose,
    )


def _solve_with_highs(
    model: pyo.ConcreteModel, compiled: Compiled, gap: float, deadline: Deadline
) -> Optimum:
    """With huge penalties softened at first, which is exact unless one is paid."""
    program, waiting = compiled.program, np.zeros(len(compiled.program.row_lower), dtype=bool)
    for constraint, row in compiled.rows.items():
        waiting[row] = constraint.parent_block().local_name == RARELY_BINDING
    for softer in softer_programs(model, compiled):
        found = optimise(softer, waiting, gap, deadline)
        if not _pays_softened(softer, program, found):
            break
    if found.stopped or not hasattr(model, "running"):
        return found

    # A price that dwarfs the whole answer has drowned the costs that decide it. Without that price,
    # the answer is the same or better, and the bound can be trusted.
    entries, prices, columns = _prices(model, compiled, softer)
    gross = np.abs(softer.cost) @ np.abs(found.x) + np.abs(prices) @ np.abs(found.x[columns])
    plain = ~softer.has_integer
    ceiling = _DWARFING * gross / (typical(softer.row_lower[plain], softer.row_upper[plain]) or 1.0)
    if not 0 < 10 * ceiling < prices.max(initial=0):
        return found
    softer = _repriced(softer, entries, np.minimum(prices, ceiling))
    again = optimise(softer, waiting, gap, deadline)
    return again._replace(x=found.x) if _pays_softened(softer, program, again) else again


def softer_programs(model: pyo.ConcreteModel, compiled: Compiled) -> Iterator[Program]:
    """The program with its penalties ever less softened, and last as it is."""
    sums = [model.component(name) for name in ("running_cost", "threshold", "tail")]
    variables = [each for var in sums if var is not None for each in var.values()]
    money = tuple(compiled.columns[each] for each in variables if each in compiled.columns)
    program = replace(compiled.program, money=money)
    if hasattr(model, "running"):
        entries, prices, columns = _prices(model, compiled, program)
        *softer, _ = softened(prices, program.lower[columns])
        yield from (_repriced(program, entries, each) for each in softer)
    yield program


def _prices(
    model: pyo.ConcreteModel, compiled: Compiled, program: Program
) -> tuple[Indices, Array, Indices]:
    """The entries of the rows  running_cost[j] = sum of price x flow,  their prices and columns."""
    matrix = program.matrix.tocoo()
    is_total = np.isin(matrix.col, [compiled.columns[each] for each in model.running_cost.values()])
    in_sum = np.isin(matrix.row, [compiled.rows[each] for each in model.running.values()])
    sign = np.zeros(matrix.shape[0])
    sign[matrix.row[in_sum & is_total]] = -matrix.data[in_sum & is_total]
    entries = np.flatnonzero(in_sum & ~is_total)
    return entries, (sign[matrix.row] * matrix.data)[entries], matrix.col[entries]


def _repriced(program: Program, entries: Indices, prices: Array) -> Program:
    matrix = program.matrix.copy()
    matrix.data[entries] = np.copysign(prices, matrix.data[entries])
    return replace(program, matrix=matrix)


def _pays_softened(softer: Program, program: Program, found: Optimum) -> bool:
    return bool(found.x[(softer.matrix != program.matrix).nonzero()[1]].any())


def _solve_with_pyomo(
    model: pyo.ConcreteModel, program: Program, options: SolverOptions
) -> tuple[float, float]:
    """Gaps are named differently by each solver, so its own default holds, and is reported."""
    if options.name not in pyo.SolverFactory or not (
        solver := pyo.SolverFactory(options.name)
    ).available(exception_flag=False):
        raise InputError(f"solver.name: Pyomo finds no solver {options.name!r}. Install it.")
    seconds = math.ceil(min(options.time_limit, 2e6))  # GLPK takes an integer of milliseconds.
    answer = solver.solve(model, load_solutions=False, timelimit=seconds)
    ending = answer.solver.termination_condition
    if ending == Ending.infeasible:
        raise InfeasibleError("the model has no solution.")
    if ending == Ending.unbounded:
        raise UnboundedError("the model is unbounded.")
    if ending != Ending.optimal:
        raise SolveError(f"{options.name} ended with the status '{ending}'.")
    model.solutions.load_from(answer)
    (objective,) = (pyo.value(each) for each in model.component_data_objects(pyo.Objective))
    return objective, answer.problem.lower_bound if program.integer.any() else objective
