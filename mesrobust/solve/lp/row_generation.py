"""Solve a program, adding its rarely binding rows only when they are broken.

A reduced year's limits on the state of charge are most of its rows, and few of them bind, so this
is several times faster than to solve with them all, and has the same optimum.
"""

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
    TimeLimitError,
    add_rows,
    load,
    run,
)
from mesrobust.solve.lp.program import Program

_BROKEN = 1e-6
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
    doubted: bool = False
    """The gap is open because a big M is too large for a proof."""


def is_within(cost: float, bound: float, gap: float) -> bool:
    return cost - bound <= max(gap, 1e-9) * abs(cost)


def solve_by_rows(
    program: Program, waiting: NDArray[np.bool_], gap: float, deadline: Deadline
) -> tuple[Optimum, Array | None]:
    """The relaxation finds most of the rows that matter, and a dive from it often ends a MILP.

    Also returns the dive's point, if there is one.
    """
    waiting, start, bound = waiting.copy(), None, -np.inf
    few = np.count_nonzero(program.integer) <= _FEW_INTEGERS
    if waiting.any() or not program.integer.any():
        relaxed = replace(program.rows(~waiting), integer=np.zeros_like(program.integer))
        method = "ipx" if len(program.cost) > _INTERIOR_POINT_FROM else "simplex"
        highs = load(relaxed, solver=method, **DEVEX)
        x = _until_kept(highs, program, waiting, deadline)
        bound = program.objective(x)
        if not program.integer.any():
            return Optimum(x, bound), None
        if not few:
            highs.setOptionValue("solver", "choose")
            start = dive(highs, program, x, partial(_until_kept, highs, program, waiting, deadline))
        if start is not None and is_within(program.objective(start), bound, gap):
            return Optimum(start, bound), start
    options = _BRANCH_ONLY if few else {}
    highs = load(program.rows(~waiting), mip_rel_gap=gap, mip_abs_gap=0.0, **options)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    try:
        x = _until_kept(highs, program, waiting, deadline)
    except TimeLimitError:
        x = np.array(highs.getSolution().col_value)
        found = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        if found and not (waiting & _broken(program, x)).any():
            return Optimum(x, max(highs.getInfo().mip_dual_bound, bound), stopped=True), start
        if start is None:
            raise
        return Optimum(start, bound, stopped=True), start
    return Optimum(x, highs.getInfo().mip_dual_bound), start


def _until_kept(
    highs: highspy.Highs, program: Program, waiting: NDArray[np.bool_], deadline: Deadline
) -> Array:
    """An optimum that keeps all rows. Those that it adds to `highs` are no longer `waiting`."""
    while (broken := waiting & _broken(program, x := run(highs, deadline))).any():
        waiting[broken], added = False, program.rows(broken)
        add_rows(highs, added.matrix, added.row_lower, added.row_upper)
        highs.setOptionValue("solver", "choose")
    return x


def _broken(program: Program, x: Array) -> NDArray[np.bool_]:
    values = program.matrix @ x
    return np.maximum(program.row_lower - values, values - program.row_upper) > _BROKEN
