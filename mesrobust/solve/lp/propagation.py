"""The bounds that the rows of a program imply for its columns."""

import numpy as np

from mesrobust.series.year import Array
from mesrobust.solve.lp.program import Program

_ROUNDING = 1e-12
_OUTWARD = 1e-14
"""The share of a sum's terms by which rounding may have moved it."""
_PASSES = 6


class Propagator:
    def __init__(self, program: Program) -> None:
        entries, height = program.matrix.tocoo(copy=True), len(program.row_lower)
        entries.eliminate_zeros()
        # Each side of a row is one inequality:  sum of factor x <= most.
        self._rows = np.r_[entries.row, entries.row + height]
        self._columns = np.r_[entries.col, entries.col]
        self._factors = np.r_[entries.data, -entries.data]
        self._most = np.r_[program.row_upper, -program.row_lower]

    def implied(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """Tighter bounds that keep every point. A column with no room left is fixed."""
        columns, factors, given = self._columns, self._factors, (lower, upper)
        rising, most = factors > 0, self._most[self._rows]
        for _ in range(_PASSES):
            least = factors * np.where(rising, lower[columns], upper[columns])
            others, gross = self._others(least), self._others(np.abs(least))
            edges = (most - others + _OUTWARD * (np.abs(most) + gross)) / factors
            lows, highs = lower.copy(), upper.copy()
            np.minimum.at(highs, columns[rising], edges[rising])
            np.maximum.at(lows, columns[~rising], edges[~rising])
            if np.array_equal(lows, lower) and np.array_equal(highs, upper):
                break
            lower, upper = lows, highs
        # Bounds that meet but for rounding become one, on a side that did not move if there is one.
        with np.errstate(invalid="ignore"):
            meet = np.abs(upper - lower) < _ROUNDING * np.abs(upper)
            at = np.select([lower == given[0], upper == given[1]], given, (lower + upper) / 2)
        return np.where(meet, at, lower), np.where(meet, at, upper)

    def _others(self, terms: Array) -> Array:
        """For each entry, the sum of the other terms in its row. A row's largest term is added
        last and never taken off again, as that would wipe out the digits of the others."""
        rows, count, sizes = self._rows, len(self._most), np.abs(terms)
        largest = np.zeros(count)
        np.maximum.at(largest, rows, sizes)
        candidates, chosen = np.flatnonzero(sizes == largest[rows]), np.zeros(count, dtype=int)
        chosen[rows[candidates]] = candidates
        is_chosen = chosen[rows] == np.arange(len(rows))
        rest = np.bincount(rows, np.where(is_chosen, 0.0, terms), count)[rows]
        without = rest - np.where(np.isinf(terms), 0.0, terms)
        return np.where(is_chosen, rest, without + terms[chosen[rows]])
