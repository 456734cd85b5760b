"""A small linear program whose every bound is proven from its duals, after Neumaier and Shcherbina
(2004). Any duals give a true bound, so an inexact solve can weaken it but not falsify it."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from highspy import HighsModelStatus as Status
from highspy import HighsStatus
from scipy import sparse

from mesrobust.series.year import Array
from mesrobust.solve.lp.highs import (
    DEVEX,
    Deadline,
    InfeasibleError,
    NumericalError,
    UnboundedError,
    add_rows,
    attempt,
    load,
    run,
)
from mesrobust.solve.lp.program import Program
from mesrobust.solve.lp.propagation import Propagator

_TOLERANCE = 1e-9
_LOOSE = 1e3 * _TOLERANCE
_ROUNDING = 1e-15
_OPTIONS: dict[str, Any] = {
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "primal_feasibility_tolerance": _TOLERANCE,
    "dual_feasibility_tolerance": _TOLERANCE,
    "small_matrix_value": 1e-12,
    **DEVEX,
}
_SIGHT = 1e5
"""How many units from the optimum a reduced cost within the tolerance is taken to act. A binary's
acts in full: behind a huge `max`, its range is very many units."""


class Lowest(NamedTuple):
    """A proven lower bound, and the point at which the solver reaches it."""

    bound: float
    x: Array


def proven(bound: float, cost: float, gross: float, gap: float) -> float:
    """`bound`, less what rounding may have added to it, of the `gross` money that it was added up
    from. A bound that is still above a known `cost` is a fault of the solve, and is refused."""
    for share in (min(gap, 1e-8) / 100 or 1e-10, 1e-8):
        if (lowered := bound - share * gross) <= cost:
            return lowered
    raise NumericalError(f"the solver's bound of {bound:.9g} is above a known cost of {cost:.9g}.")


class Certified:
    """`program` without its integrality, under changing bounds and with rows added.

    The solver sees  z = (x - origin) / units,  each row with a largest coefficient of 1. The caller
    picks units in which the interesting points have entries of up to a few thousand.
    """

    def __init__(self, program: Program, units: Array, origin: Array) -> None:
        self.units, self.origin = units, origin
        self.money = float(np.abs(program.cost * units).max(initial=0)) or 1.0
        self.offset = program.offset + float(program.cost @ origin)
        self.cost = program.cost * units / self.money
        self.matrix, self.row_lower, self.row_upper = self._scaled(
            program.matrix, program.row_lower, program.row_upper
        )
        self._columns = np.arange(len(units), dtype=np.int32)
        is_binary = program.integer & (program.upper - program.lower <= 1)
        self._sight = np.where(is_binary, np.inf, _SIGHT)
        scaled = replace(
            program,
            cost=self.cost,
            offset=0.0,
            integer=np.zeros_like(program.integer),
            matrix=self.matrix.tocsc(),
            row_lower=self.row_lower,
            row_upper=self.row_upper,
        )
        self._highs: Any = load(scaled, **_OPTIONS)
        self._transposed, self._sizes = self.matrix.T, abs(self.matrix).T
        self.implied = Propagator(program).implied
        """The bounds that the first rows imply."""

    def add(self, rows: sparse.sparray, lower: Array, upper: Array) -> None:
        """lower <= rows x <= upper"""
        matrix, lower, upper = self._scaled(rows, lower, upper)
        add_rows(self._highs, matrix, lower, upper)
        self.matrix = sparse.vstack([self.matrix, matrix], format="csr")
        self.row_lower, self.row_upper = np.r_[self.row_lower, lower], np.r_[self.row_upper, upper]
        self._transposed, self._sizes = self.matrix.T, abs(self.matrix).T

    def scaled(self, x: Array) -> Array:
        return (x - self.origin) / self.units

    def lowest(self, lower: Array, upper: Array) -> Lowest | None:
        """The optimum within these bounds; None if there is no point. The bound is -inf for an
        unbounded program, and for one that the solver cannot settle, as is often the same."""
        if (lower > upper).any():
            return None
        highs, bounds = self._highs, (self.scaled(lower), self.scaled(upper))
        highs.changeColsBounds(len(self._columns), self._columns, *bounds)
        status = attempt(highs, Deadline())
        if status == Status.kInfeasible and self._is_refuted(*bounds):
            return None
        if status == Status.kOptimal:
            bound, z = self._read(*bounds)
            if self.cost @ z - bound <= _LOOSE:
                return self._lowest(bound, z, lower, upper)
        # From cold, and with the solver's own scaling, which copes better with very steep rows.
        highs.clearSolver()
        highs.setOptionValue("simplex_scale_strategy", 2)
        try:
            run(highs, Deadline())
            return self._lowest(*self._read(*bounds), lower, upper)
        except InfeasibleError:
            return None if self._is_refuted(*bounds) else Lowest(-np.inf, self.origin)
        except (UnboundedError, NumericalError):
            return Lowest(-np.inf, self.origin)
        finally:
            highs.setOptionValue("simplex_scale_strategy", 0)

    def _lowest(self, bound: float, z: Array, lower: Array, upper: Array) -> Lowest:
        x = np.clip(self.origin + self.units * z, lower, upper)
        for edge in (lower, upper):  # Scaling must not move a point off its bounds.
            x = np.where(z == self.scaled(edge), edge, x)
        return Lowest(self.offset + self.money * bound, x)

    def _read(self, lower: Array, upper: Array) -> tuple[float, Array]:
        solution = self._highs.getSolution()
        z, duals = np.array(solution.col_value), np.array(solution.row_dual)
        bound = self._bound(self.cost, duals, z, lower, upper)
        if self.cost @ z - bound > _LOOSE and self.matrix.nnz:
            bound = max(bound, self._bound(self.cost, self._refined(duals), z, lower, upper))
        return bound, z

    def _refined(self, duals: Array) -> Array:
        """Iterative refinement: a basic column's reduced cost should be zero, and where that column
        has no bound, even a slight one ruins the proof."""
        _, basic = self._highs.getBasicVariables()
        residual = (self.cost - self._transposed @ duals)[basic.clip(min=0)] * (basic >= 0)
        size = float(np.abs(residual).max(initial=0)) or 1.0
        status, step = self._highs.getBasisTransposeSolve(residual / size)
        return duals + size * step if status == HighsStatus.kOk else duals

    def _is_refuted(self, lower: Array, upper: Array) -> bool:
        """Whether the solver's ray proves that no point exists."""
        _, exists, ray = self._highs.getDualRay()
        if not exists or not ray.any():
            return False
        nothing, ray = np.zeros(len(lower)), ray / np.abs(ray).max()
        ray[np.abs(ray) < _ROUNDING] = 0.0
        return self._bound(nothing, ray, nothing.clip(lower, upper), lower, upper) > 0

    def _bound(self, cost: Array, duals: Array, z: Array, lower: Array, upper: Array) -> float:
        """cost z >= duals x sides + the least of (cost - duals x matrix) z within the bounds"""
        sides = np.where(duals > 0, self.row_lower, self.row_upper)
        used = np.isfinite(sides)
        duals, sides = np.where(used, duals, 0.0), np.where(used, sides, 0.0)
        reduced = cost - self._transposed @ duals
        terms = np.abs(cost) + self._sizes @ np.abs(duals)
        # A ray has no costs to be measured by, so only what cancels in it counts as noise.
        noise = _TOLERANCE * (1.0 if cost.any() else terms)
        sight = np.where(np.abs(reduced) <= noise, self._sight, np.inf)
        edges = np.where(reduced > 0, lower, upper).clip(z - sight, z + sight)
        gross = np.abs(duals) @ np.abs(sides) + terms @ np.abs(np.where(terms > 0, edges, 0.0))
        return float(duals @ sides + reduced @ np.where(reduced, edges, 0.0) - _ROUNDING * gross)

    def _scaled(
        self, rows: sparse.sparray, lower: Array, upper: Array
    ) -> tuple[sparse.csr_array, Array, Array]:
        matrix, shift = sparse.csr_array(rows, copy=True), rows @ self.origin
        matrix.data *= self.units[matrix.indices]
        row, largest = (
            np.repeat(np.arange(len(shift)), np.diff(matrix.indptr)),
            np.zeros(len(shift)),
        )
        np.maximum.at(largest, row, np.abs(matrix.data))
        largest[largest == 0] = 1.0
        matrix.data /= largest[row]
        return matrix, (lower - shift) / largest, (upper - shift) / largest
