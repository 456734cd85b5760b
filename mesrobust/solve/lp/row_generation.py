"""Solve a program once, scaled, adding its rarely binding rows only when they are broken.

A reduced year's limits on the state of charge are most of its rows, and few of them bind, so this
is several times faster than to solve with them all, and has the same optimum.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from mesrobust.series.year import Array
from mesrobust.solve.lp.diving import dive
from mesrobust.solve.lp.highs import (
    DEVEX,
    Deadline,
    InfeasibleError,
    TimeLimitError,
    UnboundedError,
    add_rows,
    load,
    run,
)
from mesrobust.solve.lp.program import Program
from mesrobust.solve.lp.scaling import Scaling

_BROKEN, _TOLERANCE = 1e-6, 1e-7
_INTERIOR_POINT_FROM = 5000  # columns; the simplex method is faster on fewer
_FEW_INTEGERS = 12
_BRANCH_ONLY: dict[str, float] = {
    "mip_allow_restart": False,
    "mip_heuristic_effort": 0.0,
    "mip_pscost_minreliable": 0,
    **{f"mip_heuristic_run_{name}": False for name in ("rens", "rins", "root_reduced_cost")},
    "mip_heuristic_run_feasibility_jump": False,
}
"""With a few integers beside a year of flows, a heuristic costs more than the whole tree."""


class Optimum(NamedTuple):
    x: Array
    bound: float
    stopped: bool = False


def optimise(
    program: Program, waiting: NDArray[np.bool_], gap: float, deadline: Deadline
) -> Optimum:
    """The optimum, to `gap` if there are integers. The rows marked `waiting` are added on need."""
    scaling = Scaling.of(program)
    scaled = scaling.applied(program)
    try:
        x, bound, stopped = _sealed(scaled, waiting, gap, deadline)
    except UnboundedError:
        if not waiting.any():
            raise
        x, bound, stopped = _sealed(scaled, np.zeros_like(waiting), gap, deadline)
    x = np.where(np.abs(x) > _TOLERANCE, x, 0.0)
    return Optimum(scaling.columns * x, scaling.money * bound, stopped)


def _sealed(
    program: Program, waiting: NDArray[np.bool_], gap: float, deadline: Deadline
) -> Optimum:
    """A binary of 1e-7 passes for 0, and yet lets much through a large `max`. So the answer is
    solved again with its integers rounded, and if that costs more, both sides are searched."""
    found, dived = _solve(program, waiting, gap, deadline)
    integer, rounded = program.integer, found.x.round()
    sizes = abs(program.matrix).max(axis=0).toarray() if integer.any() else 0.0
    leaks = np.where(integer, np.abs(found.x - rounded) * sizes, 0.0)
    if leaks.max(initial=0) <= _BROKEN:
        return found
    lower, upper = (np.where(integer, rounded, edge) for edge in (program.lower, program.upper))
    points, bounds, stopped = [] if dived is None else [dived], [], False
    with suppress(InfeasibleError):
        fixed = replace(program, lower=lower, upper=upper, integer=np.zeros_like(integer))
        points.append(_solve(fixed, waiting, gap, Deadline())[0].x)
    if points:
        x = min(points, key=program.cost.dot)
        cost = float(program.cost @ x) + program.offset
        if found.stopped or cost - found.bound <= max(gap, 1e-9) * abs(cost):
            return found._replace(x=x)
    at = np.arange(len(leaks)) == leaks.argmax()
    for side in (
        replace(program, upper=np.where(at, np.floor(found.x), program.upper)),
        replace(program, lower=np.where(at, np.ceil(found.x), program.lower)),
    ):
        try:
            x, bound, was_stopped = _sealed(side, waiting, gap, deadline)
        except InfeasibleError:
            continue
        except TimeLimitError:
            if not points:
                raise
            bound, was_stopped = found.bound, True
        else:
            points.append(x)
        bounds.append(bound)
        stopped |= was_stopped
    if not bounds:
        raise InfeasibleError("the model has no solution.")
    return Optimum(min(points, key=program.cost.dot), min(bounds), stopped)


def _solve(
    program: Program, waiting: NDArray[np.bool_], gap: float, deadline: Deadline
) -> tuple[Optimum, Array | None]:
    """The relaxation finds most of the rows that matter, and a dive from it often ends a MILP.

    Also returns the dive's point, if there is one. Unlike the optimum, it has no leak.
    """
    waiting, start = waiting.copy(), None
    few = np.count_nonzero(program.integer) <= _FEW_INTEGERS
    if waiting.any() or not program.integer.any():
        relaxed = replace(_rows(program, ~waiting), integer=np.zeros_like(program.integer))
        method = "ipx" if len(program.cost) > _INTERIOR_POINT_FROM else "simplex"
        highs = load(relaxed, solver=method, **DEVEX)
        x = _until_kept(highs, program, waiting, deadline)
        bound = float(program.cost @ x) + program.offset
        if not program.integer.any():
            return Optimum(x, bound), None
        if not few:
            highs.setOptionValue("solver", "choose")
            start = dive(highs, program, x, partial(_until_kept, highs, program, waiting, deadline))
        if start is not None:
            cost = float(program.cost @ start) + program.offset
            if cost - bound <= gap * abs(cost):
                return Optimum(start, bound), start
    options = _BRANCH_ONLY if few else {}
    highs = load(_rows(program, ~waiting), mip_rel_gap=gap, mip_abs_gap=0.0, **options)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    try:
        x = _until_kept(highs, program, waiting, deadline)
    except TimeLimitError:
        x = np.array(highs.getSolution().col_value)
        found = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        if found and not (waiting & _broken(program, x)).any():
            return Optimum(x, highs.getInfo().mip_dual_bound, stopped=True), start
        if start is None:
            raise
        return Optimum(start, bound, stopped=True), start
    return Optimum(x, highs.getInfo().mip_dual_bound), start


def _until_kept(
    highs: highspy.Highs, program: Program, waiting: NDArray[np.bool_], deadline: Deadline
) -> Array:
    """An optimum that keeps all rows. Those that it adds to `highs` are no longer `waiting`."""
    while (broken := waiting & _broken(program, x := run(highs, deadline))).any():
        waiting[broken], added = False, _rows(program, broken)
        add_rows(highs, added.matrix, added.row_lower, added.row_upper)
        highs.setOptionValue("solver", "choose")
    return x


def _broken(program: Program, x: Array) -> NDArray[np.bool_]:
    values = program.matrix @ x
    return np.maximum(program.row_lower - values, values - program.row_upper) > _BROKEN


def _rows(program: Program, rows: NDArray[np.bool_]) -> Program:
    lower, upper = program.row_lower[rows], program.row_upper[rows]
    return replace(program, matrix=program.matrix[rows], row_lower=lower, row_upper=upper)
