"""Clarabel, for linear programs whose cost has squares of single columns added."""

from typing import Any

import numpy as np

from mesrobust.errors import SolveError
from mesrobust.series.year import Array
from mesrobust.solve.bounded import Bounded
from mesrobust.solve.highs import Deadline, InfeasibleError, UnboundedError
from mesrobust.solve.program import Indices, Program

_SOUGHT, _ACCEPTED = 1e-10, 1e-8  # Relative gaps and residuals.
_AT_BOUND = 1e-6  # Of the typical size of a column.
_SCALING_PASSES = 20
_ATTEMPTS = ((False, False), (True, False), (True, True))
"""Whether Clarabel refines each step, and whether it scales again: the fastest way first."""


class Quadratic:
    """Minimise  cost x + offset + sum of curvature x^2 / 2  within the program's limits."""

    def __init__(self, program: Program, curvature: Array, deadline: Deadline) -> None:
        from scipy import sparse

        self._program, self._curvature, matrix = program, curvature, program.matrix
        self._matrix = sparse.csr_array(
            (matrix.values, (matrix.rows, matrix.columns)), shape=matrix.shape
        )
        form = Bounded(program, np.empty(0, dtype=int))
        bounds = form.instance(np.empty(0))
        self._lower, self._upper = bounds.lower, bounds.upper
        sides = np.concatenate([bounds.row_lower, bounds.row_upper, bounds.upper])
        self._size = _typical(sides[np.isfinite(sides)])
        self.shape = form.matrix.shape
        """Rows and columns, once each row of a single column has become a bound on it."""
        self.x, self.duals = self._solve(
            np.where(form.rows, program.row_lower, -np.inf),
            np.where(form.rows, program.row_upper, np.inf),
            deadline,
        )

    @property
    def objective(self) -> float:
        program, x = self._program, self.x
        return float((program.cost + self._curvature * x / 2) @ x) + program.offset

    def raise_duals(self, groups: Indices, ceilings: Array) -> None:
        """Where the duals of some equalities are not unique, move them up as far as is optimal.

        An interior-point method ends in the middle of such a range, which may have no lower end.
        The rows `groups[:, i]` move together, none above its ceiling. No two groups share a column.
        """
        summed = sum(self._matrix[rows] for rows in groups).tocoo()
        group, column, factor = summed.row, summed.col, summed.data
        gradient = self._program.cost + self._curvature * self.x
        reduced = (gradient - self._matrix.T @ self.duals)[column]
        room = np.where(factor > 0, (self._upper - self.x)[column], (self.x - self._lower)[column])
        can_supply = (room > _AT_BOUND * self._size) & (factor != 0)
        rise = (ceilings - self.duals[groups]).min(axis=0)
        np.minimum.at(rise, group[can_supply], reduced[can_supply] / factor[can_supply])
        self.duals[groups] += rise.clip(min=0)

    def _solve(self, row_lower: Array, row_upper: Array, deadline: Deadline) -> tuple[Array, Array]:
        """Columns without a range are taken out, and bounds become rows."""
        from scipy import sparse

        lower, upper, free = self._lower, self._upper, self._upper > self._lower
        x = np.where(free, 0.0, lower)
        shift, count = self._matrix @ x, int(free.sum())
        rows = sparse.vstack([self._matrix[:, free], sparse.eye_array(count)], format="csr")
        lows = np.concatenate([row_lower - shift, lower[free]])
        highs = np.concatenate([row_upper - shift, upper[free]])
        equal = lows == highs
        below, above = np.isfinite(highs) & ~equal, np.isfinite(lows) & ~equal
        values, multipliers = _solve_scaled(
            self._program.cost[free],
            self._curvature[free],
            sparse.vstack([rows[equal], rows[below], -rows[above]], format="coo"),
            np.concatenate([highs[equal], highs[below], -lows[above]]),
            int(equal.sum()),
            deadline,
        )
        x[free] = np.clip(values, lower[free], upper[free])
        of_equal, of_below, of_above = np.split(multipliers, np.cumsum([equal.sum(), below.sum()]))
        duals = np.zeros(len(lows))
        duals[equal] -= of_equal
        duals[below] -= of_below
        duals[above] += of_above
        return x, duals[: len(shift)]


def _solve_scaled(
    cost: Array, curvature: Array, matrix: Any, sides: Array, equal: int, deadline: Deadline
) -> tuple[Array, Array]:
    """matrix x = sides  in the first `equal` rows, and  <=  in the others. Returns x and duals."""
    import clarabel
    from scipy import sparse

    if not len(cost):
        return cost, np.zeros(len(sides))
    by_row, by_column = _scales(matrix, sides)
    money = _typical(np.concatenate([cost * by_column, curvature * by_column**2]))
    problem = (
        sparse.diags_array(curvature * by_column**2 / money, format="csc"),
        cost * by_column / money,
        (sparse.diags_array(by_row) @ matrix @ sparse.diags_array(by_column)).tocsc(),
        by_row * sides,
        [clarabel.ZeroConeT(equal), clarabel.NonnegativeConeT(len(sides) - equal)],
    )
    for refine, equilibrate in _ATTEMPTS:
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.time_limit = False, deadline.left()
        settings.direct_solve_method, settings.max_threads = "qdldl", 1
        settings.iterative_refinement_enable, settings.equilibrate_enable = refine, equilibrate
        for name in ("tol_gap_abs", "tol_gap_rel", "tol_feas"):
            setattr(settings, name, _SOUGHT)
            setattr(settings, f"reduced_{name}", _ACCEPTED)
        solution = clarabel.DefaultSolver(*problem, settings).solve()
        status = str(solution.status)
        if status == "Solved" or (status == "AlmostSolved" and refine):
            return by_column * np.array(solution.x), money * by_row * np.array(solution.z)
        if status == "MaxTime":
            raise deadline.missed()
    if status.endswith("PrimalInfeasible"):
        raise InfeasibleError("the model has no solution.")
    if status.endswith("DualInfeasible"):
        raise UnboundedError("the model is unbounded.")
    raise SolveError(f"Clarabel ended with the status '{status}'.")


def _scales(matrix: Any, sides: Array) -> tuple[Array, Array]:
    """Factors that bring the geometric mean of each row and column, sides included, near 1.

    Clarabel's own scaling ignores the sides, and stalls on a large reservoir beside small units.
    """
    (height, width), given = matrix.shape, np.flatnonzero(sides)
    rows, columns = np.r_[matrix.row, given], np.r_[matrix.col, np.full(len(given), width)]
    logs = np.log(np.abs(np.r_[matrix.data, sides[given]]))
    in_row = np.bincount(rows, minlength=height).clip(min=1)
    in_column = np.bincount(columns, minlength=width + 1).clip(min=1)
    by_column = np.r_[np.full(width, np.log(_typical(sides))), 0.0]
    for _ in range(_SCALING_PASSES):
        by_row = -np.bincount(rows, logs + by_column[columns], height) / in_row
        by_column[:-1] = (-np.bincount(columns, logs + by_row[rows], width + 1) / in_column)[:-1]
    return np.exp(by_row), np.exp(by_column[:-1])


def _typical(values: Array) -> float:
    sizes = np.abs(values[values != 0])
    return float(np.median(sizes)) if len(sizes) else 1.0
