"""A linear program that is solved again and again for other values of a few of its columns."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import highspy
import numpy as np
from numpy.typing import NDArray

from mesrobust.series.year import Array
from mesrobust.solve.highs import Deadline, load, run
from mesrobust.solve.program import Indices, Program

Basis: TypeAlias = NDArray[np.int8]
"""The simplex status of each column, then of each row."""

_LOWER, _BASIC, _UPPER, _FREE = range(4)
_STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(4)], dtype=object)
_DEVEX = 1


@dataclass(frozen=True, eq=False)
class Solution:
    """An optimum, in the columns and rows of the original program."""

    objective: float
    x: Array
    slope: Array
    """A subgradient of the objective with respect to the parameters."""
    row_duals: Array
    """Zero for rows that became bounds."""
    reduced_costs: Array


class Parametric:
    """`program` with the columns `parameters` taken out and moved to the right-hand sides.

    A row that is left with one column, such as  flow <= a x capacity,  becomes a bound on it. The
    dual simplex method handles bounds almost for free, and their reduced costs give the slope.
    Integrality is ignored.
    """

    def __init__(self, program: Program, parameters: Indices) -> None:
        self.program, self.parameters = program, parameters
        matrix = program.matrix
        self._free = np.ones(matrix.shape[1], dtype=bool)
        self._free[parameters] = False
        every_row = np.ones(matrix.shape[0], dtype=bool)
        self._by_parameter = matrix.part(every_row, ~self._free)
        self._order = np.argsort(np.argsort(parameters))

        by_free = matrix.part(every_row, self._free)
        counts = np.bincount(by_free.rows, minlength=matrix.shape[0])
        single = counts[by_free.rows] == 1
        self._bound_rows = by_free.rows[single]
        self._bound_columns = by_free.columns[single]
        self._bound_factors = by_free.values[single]
        self._kept = counts > 1
        self._own_bounds = program.lower[self._free], program.upper[self._free]
        self._reduced = Program(
            program.cost[self._free],
            0.0,
            *self._own_bounds,
            np.zeros(by_free.shape[1], dtype=bool),
            matrix.part(self._kept, self._free),
            program.row_lower[self._kept],
            program.row_upper[self._kept],
        )
        self._highs = load(self._reduced, simplex_dual_edge_weight_strategy=_DEVEX)
        self._x = np.zeros(by_free.shape[1])
        self._activity = np.zeros(int(self._kept.sum()))

    def solve(self, values: Array, deadline: Deadline, cost: Array | None = None) -> Solution:
        """The optimum at these values of the parameters, for the program's cost or another."""
        offset = self.program.offset if cost is None else 0.0
        cost = self.program.cost if cost is None else cost
        x = np.zeros(len(self._free))
        x[self.parameters] = values
        shift = self._by_parameter.times(x[~self._free])
        row_lower, row_upper = self.program.row_lower - shift, self.program.row_upper - shift
        lows, highs = self._implied_bounds(row_lower, row_upper)
        lower, upper = (bounds.copy() for bounds in self._own_bounds)
        np.maximum.at(lower, self._bound_columns, lows)
        np.minimum.at(upper, self._bound_columns, highs)
        self._change(cost[self._free], lower, upper, row_lower[self._kept], row_upper[self._kept])

        self._x = x[self._free] = run(self._highs, deadline)
        self._activity = self._reduced.matrix.times(self._x)
        duals = np.zeros(len(self._kept))
        duals[self._kept] = self._highs.getSolution().row_dual
        reduced_costs = np.zeros(len(x))
        reduced = self._reduced.cost - self._reduced.matrix.transposed_times(duals[self._kept])
        reduced_costs[self._free] = reduced

        # Each column's reduced cost is the dual of one of the rows that set its active bound.
        at = self._bound_columns
        active = np.flatnonzero(np.where(reduced[at] > 0, lows == lower[at], highs == upper[at]))
        active = active[np.diff(at[active], prepend=-1) > 0]
        all_duals = duals.copy()
        all_duals[self._bound_rows[active]] = reduced[at[active]] / self._bound_factors[active]
        slope = cost[self.parameters] - self._by_parameter.transposed_times(all_duals)[self._order]
        return Solution(float(cost @ x) + offset, x, slope, duals, reduced_costs)

    def settle(self, solution: Solution, preference: Array, deadline: Deadline) -> Solution:
        """Among the optima that are as good as the latest `solution`, the least in `preference`.

        These are the points that keep every bound and row with a dual value where it is.
        """
        now, tolerance = self._reduced, 1e-7
        stays = np.abs(solution.reduced_costs[self._free]) > tolerance
        stays |= now.lower == now.upper
        binds = np.abs(solution.row_duals[self._kept]) > tolerance
        held = now.matrix.times(np.where(stays, self._x, 0.0))
        rows = np.bincount(now.matrix.rows, ~stays[now.matrix.columns], len(binds)) > 0
        face = Program(
            preference[self._free][~stays],
            0.0,
            np.minimum(now.lower, self._x)[~stays],
            np.maximum(now.upper, self._x)[~stays],
            now.integer[~stays],
            now.matrix.part(rows, ~stays),
            (np.where(binds, self._activity, np.minimum(now.row_lower, self._activity)) - held)[
                rows
            ],
            (np.where(binds, self._activity, np.maximum(now.row_upper, self._activity)) - held)[
                rows
            ],
        )
        x = solution.x.copy()
        x[np.flatnonzero(self._free)[~stays]] = run(load(face), deadline)
        return replace(solution, x=x)

    @property
    def basis(self) -> Basis | None:
        """The latest optimum's basis."""
        now = self._reduced
        if not len(now.matrix.values):
            return None
        values = np.concatenate([self._x, self._activity])
        below = values - np.concatenate([now.lower, now.row_lower])
        above = np.concatenate([now.upper, now.row_upper]) - values
        basis = np.where(above < below, _UPPER, _LOWER).astype(np.int8)
        basis[np.isinf(below) & np.isinf(above)] = _FREE
        basic = self._highs.getBasicVariables()[1]
        basis[np.where(basic >= 0, basic, len(self._x) - 1 - basic)] = _BASIC
        return basis

    def restart(self, basis: Basis | None) -> None:
        """Forget all earlier solves, so that what follows depends on `basis` alone."""
        self._highs = load(self._reduced, simplex_dual_edge_weight_strategy=_DEVEX)
        if basis is not None and len(basis) == len(self._x) + len(self._activity):
            start = highspy.HighsBasis()
            statuses = _STATUSES[basis].tolist()
            start.col_status, start.row_status = statuses[: len(self._x)], statuses[len(self._x) :]
            start.alien = False
            self._highs.setBasis(start)

    def _implied_bounds(self, row_lower: Array, row_upper: Array) -> tuple[Array, Array]:
        a = row_lower[self._bound_rows] / self._bound_factors
        b = row_upper[self._bound_rows] / self._bound_factors
        return np.minimum(a, b), np.maximum(a, b)

    def _change(
        self, cost: Array, lower: Array, upper: Array, row_lower: Array, row_upper: Array
    ) -> None:
        """Tell the solver what differs from its last program."""
        old = self._reduced
        at = np.flatnonzero(cost != old.cost).astype(np.int32)
        if len(at):
            self._highs.changeColsCost(len(at), at, cost[at])
        at = np.flatnonzero((lower != old.lower) | (upper != old.upper)).astype(np.int32)
        if len(at):
            self._highs.changeColsBounds(len(at), at, lower[at], upper[at])
        changed = (row_lower != old.row_lower) | (row_upper != old.row_upper)
        at = np.flatnonzero(changed).astype(np.int32)
        if len(at):
            self._highs.changeRowsBounds(len(at), at, row_lower[at], row_upper[at])
        self._reduced = replace(
            old, cost=cost, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper
        )
