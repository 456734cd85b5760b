"""Rows whose big M dwarfs the flows. On those, HiGHS can cut off the optimum and call it proven.

No design that is as cheap as a known one has flows beyond some reach, which may serve as M instead.
All of this is in scaled units.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from mesrobust.series.year import Array
from mesrobust.solve.lp.highs import (
    Deadline,
    InfeasibleError,
    NumericalError,
    UnboundedError,
    add_rows,
    load,
    run,
)
from mesrobust.solve.lp.program import Program
from mesrobust.solve.lp.scaling import TYPICAL_FLOW

TRUSTED = 1e6 * TYPICAL_FLOW
"""The largest M under which a bound is believed. False ones appear from a hundred times this."""
MODEST = 1e3 * TYPICAL_FLOW
"""An M that lets little leak through a binary's tolerance."""


class BigM:
    """The rows  flows <= given + M count  and  flows + M on <= M  of a program, with an M far above
    `MODEST`. Of the integers in one row, at most one is not 0.
    """

    def __init__(self, program: Program) -> None:
        self._program, matrix = program, program.matrix.tocoo()
        side = program.row_upper[matrix.row]
        # With more left once one is on, a narrowed row such as a budget would let two be on.
        left = side - matrix.data
        shuts = (program.upper[matrix.col] <= 1) & (left > -MODEST) & (left < MODEST / 4)
        self._entries = (
            (program.integer & (program.lower >= 0))[matrix.col]
            & np.isinf(program.row_lower[matrix.row])
            & (np.abs(matrix.data) > 10 * MODEST)
            & np.where(matrix.data < 0, side >= 0, shuts)
        )
        self._shutting = np.unique(matrix.row[self._entries & (matrix.data > 0)])
        self._rows = np.isin(np.arange(matrix.shape[0]), matrix.row[self._entries])
        self.largest = float(np.abs(matrix.data[self._entries]).max(initial=0))
        """The largest M, or 0 if there is no such row."""

    def narrowed(self, reach: float) -> Program:
        """The program in which the flows of these rows are at most `reach` above what is given."""
        matrix, upper = self._program.matrix.tocoo(copy=True), self._program.row_upper.copy()
        rows, values = matrix.row[self._entries], matrix.data[self._entries]
        when_on = upper[rows] - values
        upper[self._shutting] = np.minimum(upper[self._shutting], reach)
        matrix.data[self._entries] = np.maximum(upper[rows] - when_on, -reach)
        return replace(self._program, matrix=matrix.tocsc(), row_upper=upper)

    def reach(self, ceiling: float) -> float:
        """What the flows of no such row pass at a cost of at most `ceiling`."""
        program, matrix = self._program, self._program.matrix.tocoo()
        flows = self._rows[matrix.row] & ~self._entries
        if (program.lower[matrix.col[flows]] < 0).any():
            return self.largest
        weights = np.zeros_like(program.cost)
        np.maximum.at(weights, matrix.col[flows], matrix.data[flows])
        total = -self._least(-weights, ceiling + 1e-6 * abs(ceiling))
        return min(2 * total + TYPICAL_FLOW, self.largest)

    def floor(self) -> float:
        """A lower bound that owes nothing to these rows."""
        return self._least(self._program.cost, np.inf) + self._program.offset

    def is_far(self) -> bool:
        """Whether the relaxation's optimum needs flows too large for the solver's tolerances."""
        program = self._program
        most = np.where(np.isin(np.arange(len(program.cost)), program.money), np.inf, TRUSTED)
        near = BigM(replace(program, upper=np.minimum(program.upper, most)))
        return not np.isclose(near.floor(), self.floor())

    def _least(self, cost: Array, ceiling: float) -> float:
        program, kept = self._program, ~self._rows
        relaxed = replace(program.rows(kept), cost=cost, integer=np.zeros_like(program.integer))
        try:
            most, costs = ceiling - program.offset, sparse.csr_array(program.cost[None])
            add_rows(highs := load(relaxed), costs, np.array([-np.inf]), np.array([most]))
            return float(cost @ run(highs, Deadline()))
        except (InfeasibleError, NumericalError, UnboundedError):
            return -np.inf
