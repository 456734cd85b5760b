"""Units in which a solver's absolute tolerances mean the same for a house and for a country."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from mesrobust.series.year import Array
from mesrobust.solve.lp.program import Program

TYPICAL_FLOW = 256.0
_COST_RANGE, _PRICE_RANGE = 1e2, 1e3
_CLOSE = 5
"""A row whose coefficients are within this many doublings of 1 keeps the common scale."""


def typical(*arrays: Array) -> float:
    """The median size of the values that are finite and not zero, or 0 if there are none."""
    sizes = np.abs(np.concatenate(arrays))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    return float(np.quantile(sizes, 0.5, method="lower")) if len(sizes) else 0.0


def flow_unit(*bounds: Array) -> float:
    """The unit that makes these bounds a few hundred, or 0 if they are all zero or infinite."""
    size = typical(*bounds)
    return _power_of_two(size / TYPICAL_FLOW) if size else 0.0


@dataclass(frozen=True, eq=False)
class Scaling:
    """x = columns x',  objective = money x objective',  and each row is divided by `rows`.

    All are powers of two, so scaling rounds nothing.
    """

    rows: Array
    columns: Array
    money: float

    @classmethod
    def of(cls, program: Program) -> Self:
        """One unit for all flows, and a price for the columns that are in money and their rows."""
        matrix, free = program.matrix.tocoo(), ~program.integer
        is_money = np.isin(np.arange(len(free)), program.money)
        flowing = free[matrix.col] & ~is_money[matrix.col] & (matrix.data != 0)
        row, sizes, height = matrix.row[flowing], np.abs(matrix.data[flowing]), matrix.shape[0]
        in_row, priced = np.bincount(row, minlength=height), abs(program.matrix) @ is_money > 0
        means = np.round(np.bincount(row, np.log2(sizes), height) / in_row.clip(min=1))
        prices = sizes[priced[row]]
        price = _power_of_two(max(typical(prices), prices.max(initial=0) / _PRICE_RANGE) or 1.0)
        rows = np.where(priced, price, 2.0 ** np.where(np.abs(means) > _CLOSE, means, 0.0))
        columns, in_row = np.where(is_money, price, 1.0), priced | (in_row > 0)
        plain = in_row & ~program.has_integer
        sides = (np.where(plain, side, 0) / rows for side in (program.row_lower, program.row_upper))
        unit = flow_unit(*sides) or flow_unit((program.upper / columns)[free]) or 1.0
        rows, columns = np.where(in_row, unit * rows, 1.0), np.where(free, unit * columns, 1.0)
        costs = np.abs(program.cost * columns)[free & (program.cost != 0)]
        money = max(costs.min(), costs.max() / _COST_RANGE) if len(costs) else 1.0
        return cls(rows, columns, _power_of_two(money))

    def applied(self, program: Program) -> Program:
        matrix = sparse.diags_array(1 / self.rows) @ program.matrix
        return replace(
            program,
            cost=program.cost * self.columns / self.money,
            offset=program.offset / self.money,
            lower=program.lower / self.columns,
            upper=program.upper / self.columns,
            matrix=sparse.csc_array(matrix @ sparse.diags_array(self.columns)),
            row_lower=program.row_lower / self.rows,
            row_upper=program.row_upper / self.rows,
        )


def _power_of_two(value: float) -> float:
    return 2.0 ** round(np.log2(value))
