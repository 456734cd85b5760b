"""HiGHS, with every status checked."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field

import highspy
import numpy as np
from highspy import HighsModelStatus as Status
from scipy import sparse

from mesrobust.errors import SolveError
from mesrobust.series.year import Array
from mesrobust.solve.lp.program import Program

DEVEX = {"simplex_dual_edge_weight_strategy": 1}
"""The pricing that suits warm starts, as it needs no exact weights."""
_SETTLED = (Status.kOptimal, Status.kModelEmpty, Status.kInfeasible, Status.kUnbounded)
_RETRIES: tuple[dict[str, str | int], ...] = (
    {},  # A warm start can stall or misjudge.
    {"presolve": "off"},  # Presolve may not tell infeasible from unbounded.
    {"presolve": "off", "simplex_strategy": 4},  # The primal method is surer of an unbounded ray.
    {"presolve": "off", "simplex_scale_strategy": 0},  # Undoing the scaling can spoil an answer.
    {"solver": "ipx"},  # An interior point does not stall where the simplex methods do.
)
"""Cold starts, for as long as HiGHS does not know the answer."""
_STALLED = 1000
"""Iterations after which an interior point has stalled. Left alone, it would never end."""


class InfeasibleError(SolveError):
    """No point keeps all constraints."""


class UnboundedError(SolveError):
    """The cost falls without limit."""


class NumericalError(SolveError):
    """The arithmetic of one route did not settle the answer. Another route may."""


class TimeLimitError(SolveError):
    """The time ran out before there was any answer."""


@dataclass(frozen=True)
class Deadline:
    """A time limit that several solves share."""

    seconds: float = math.inf
    start: float = field(default_factory=time.monotonic)

    def spent(self) -> float:
        return time.monotonic() - self.start

    def has_passed(self) -> bool:
        return self.spent() >= self.seconds

    def left(self) -> float:
        left = self.seconds - self.spent()
        if left <= 0:
            raise self.missed()
        return left

    def missed(self) -> TimeLimitError:
        return TimeLimitError(
            f"a solve did not end within {self.seconds:g} s, so it has no result. "
            "Raise `solver.time_limit`, or allow a larger gap."
        )


class _Milp(highspy.Highs):
    """A solver that holds integer columns."""


def load(program: Program, **options: str | float) -> highspy.Highs:
    """A silent solver with one thread that holds `program`."""
    highs = _Milp() if program.integer.any() else highspy.Highs()
    _set(highs, {"output_flag": False, "threads": 1, "ipm_iteration_limit": _STALLED, **options})
    matrix = program.matrix
    status = highs.passModel(
        matrix.shape[1],
        matrix.shape[0],
        matrix.nnz,
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        program.offset,
        program.cost,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        program.integer.astype(np.int32),
    )
    _must(status, "the model, whose numbers are too large or too small, such as a huge `max`")
    return highs


def add_rows(highs: highspy.Highs, rows: sparse.sparray, lower: Array, upper: Array) -> None:
    """Add  lower <= rows x <= upper  to the program that `highs` holds."""
    rows = sparse.csr_array(rows)
    starts, columns = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32)
    _must(highs.addRows(len(lower), lower, upper, rows.nnz, starts, columns, rows.data), "a row")


def run(highs: highspy.Highs, deadline: Deadline) -> Array:
    """Solve to optimality and return the columns' values, or raise."""
    status = attempt(highs, deadline)
    if status != Status.kOptimal:
        for options in _RETRIES:
            if (status := _retry(highs, options, deadline)) in _SETTLED:
                break
    if status == Status.kInfeasible:
        raise InfeasibleError("the model has no solution.")
    if status in (Status.kUnbounded, Status.kUnboundedOrInfeasible):
        raise UnboundedError("the model is unbounded.")
    if status not in _SETTLED:
        raise NumericalError(f"HiGHS ended with the status '{highs.modelStatusToString(status)}'.")
    return np.fromiter(highs.getSolution().col_value, dtype=float)


def _retry(highs: highspy.Highs, options: dict[str, str | int], deadline: Deadline) -> Status:
    usual = highs.getOptions()
    highs.clearSolver()
    _set(highs, options)
    try:
        return attempt(highs, deadline)
    finally:
        highs.passOptions(usual)


def _set(highs: highspy.Highs, options: Mapping[str, str | float]) -> None:
    for name, value in options.items():
        _must(highs.setOptionValue(name, value), f"the option {name}={value}")


def attempt(highs: highspy.Highs, deadline: Deadline) -> Status:
    """Run once, and return the status."""
    # HiGHS counts a linear program's limit over all its runs, and a MILP's from this run's start.
    earlier = 0.0 if isinstance(highs, _Milp) else highs.getRunTime()
    highs.setOptionValue("time_limit", earlier + deadline.left())
    highs.run()
    if highs.getModelStatus() == Status.kNotset:
        # The number of threads is fixed for the process; another library may have chosen it.
        highs.setOptionValue("threads", 0)
        highs.run()
    if highs.getModelStatus() == Status.kTimeLimit:
        raise deadline.missed()
    return highs.getModelStatus()


def _must(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise NumericalError(f"HiGHS refused {what}.")
