"""A linear program as arrays, and the way back from its columns to Pyomo's variables."""

from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray
from pyomo.common.collections import ComponentMap
from pyomo.common.gc_manager import PauseGC
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat
from scipy import sparse

from mesrobust.series.year import Array

Indices: TypeAlias = NDArray[np.integer[Any]]


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise  cost x + offset  with  row_lower <= matrix x <= row_upper,  lower <= x <= upper."""

    cost: Array
    offset: float
    lower: Array
    upper: Array
    integer: NDArray[np.bool_]
    matrix: sparse.csc_array
    row_lower: Array
    row_upper: Array
    money: tuple[int, ...] = ()
    """The continuous columns that are sums of money. The others are flows or sizes."""

    def rows(self, kept: NDArray[np.bool_]) -> Self:
        """The same program with only these rows."""
        lower, upper = self.row_lower[kept], self.row_upper[kept]
        return replace(self, matrix=self.matrix[kept], row_lower=lower, row_upper=upper)

    @property
    def has_integer(self) -> NDArray[np.bool_]:
        """For each row. The side of such a row may be a big M, which says nothing of the flows."""
        return np.asarray(abs(self.matrix) @ self.integer > 0)

    def objective(self, x: Array) -> float:
        return float(self.cost @ x) + self.offset

    def recession(self) -> Self:
        """The same program with every constant at zero: the directions in which it has no end."""
        edges = ("lower", "upper", "row_lower", "row_upper")
        zeroed: dict[str, Any] = {
            key: np.where(np.isinf(edge := getattr(self, key)), edge, 0.0) for key in edges
        }
        return replace(self, offset=0.0, integer=np.zeros_like(self.integer), **zeroed)


@dataclass(frozen=True, eq=False)
class Compiled:
    """A program, and where each variable and constraint of its model went: to one index, or to an
    array of them for a stencil."""

    program: Program
    columns: ComponentMap
    rows: ComponentMap

    def load(self, x: Array) -> None:
        """Put a solution into the model's variables."""
        for variable, index in self.columns.items():
            value = x[index]
            variable.set_value(value if value.ndim else float(value), skip_validation=True)


def compile_model(model: pyo.ConcreteModel) -> Compiled:
    """The arrays of a linear Pyomo model. Variables that occur nowhere rest at a bound."""
    with PauseGC():
        form = LinearStandardFormCompiler().write(
            model, format=StandardFormFormat.MIXED_STANDARD_FORM
        )
        columns = ComponentMap((variable, i) for i, variable in enumerate(form.columns))
        for variable in model.component_data_objects(pyo.Var):
            if variable not in columns and variable.value is None:
                variable.set_value(variable.lb or 0.0, skip_validation=True)
        bounds = np.array([bounds_of(variable) for variable in form.columns]).reshape(-1, 2)
        sense = np.array([int(row.bound_type) for row in form.rows])
        rhs = np.asarray(form.rhs, dtype=float)
        program = Program(
            cost=form.c.toarray()[0].astype(float),
            offset=float(form.c_offset[0]),
            lower=bounds[:, 0],
            upper=bounds[:, 1],
            integer=np.array([variable.is_integer() for variable in form.columns], dtype=bool),
            matrix=sparse.csc_array(form.A, dtype=float),
            row_lower=np.where(sense <= 0, rhs, -np.inf),
            row_upper=np.where(sense >= 0, rhs, np.inf),
        )
        rows = ComponentMap((row.constraint, i) for i, row in enumerate(form.rows))
    return Compiled(program, columns, rows)


def bounds_of(variable: Any) -> tuple[float, float]:
    lower, upper = variable.bounds
    return -np.inf if lower is None else lower, np.inf if upper is None else upper
