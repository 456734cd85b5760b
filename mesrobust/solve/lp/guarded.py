"""Solve a program once, scaled, and guarded against what a big M does to the solver."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mesrobust.series.year import Array
from mesrobust.solve.lp.big_m import MODEST, TRUSTED, BigM
from mesrobust.solve.lp.highs import (
    Deadline,
    InfeasibleError,
    NumericalError,
    TimeLimitError,
    UnboundedError,
)
from mesrobust.solve.lp.program import Program
from mesrobust.solve.lp.row_generation import Optimum, is_within, solve_by_rows
from mesrobust.solve.lp.scaling import Scaling

_LEAK, _TOLERANCE = 1e-6, 1e-7
DOUBT = (
    "a `max` of a size or a market is over a million times the usual flows, so the solver cannot "
    "prove the answer of the one-piece model to be the best. Lower it."
)


def optimise(
    program: Program, waiting: NDArray[np.bool_], gap: float, deadline: Deadline
) -> Optimum:
    """The optimum, to `gap` if there are integers. The rows marked `waiting` are added on need."""
    scaling = Scaling.of(program)
    scaled = scaling.applied(program)
    try:
        found = _narrowed(scaled, waiting, gap, deadline)
    except UnboundedError:
        if not waiting.any():
            raise
        found = _narrowed(scaled, np.zeros_like(waiting), gap, deadline)
    except InfeasibleError:
        if program.integer.any() and BigM(scaled).is_far():
            raise NumericalError(DOUBT) from None
        raise
    x = np.where(np.abs(found.x) > _TOLERANCE, found.x, 0.0)
    return found._replace(x=scaling.columns * x, bound=scaling.money * found.bound)


def _narrowed(
    program: Program, waiting: NDArray[np.bool_], gap: float, deadline: Deadline
) -> Optimum:
    """With a modest M in place of a huge one at first. Its cost shows how large M needs to be."""
    if not (big_m := BigM(program)).largest:
        return _sealed(program, waiting, gap, deadline)
    answers, ceiling = [], np.inf
    with suppress(InfeasibleError):
        answers.append(_sealed(big_m.narrowed(MODEST), waiting, gap, deadline))
        ceiling = program.objective(answers[0].x)
    if (reach := big_m.reach(ceiling)) <= MODEST and answers:
        return answers[0]
    bound, stopped = -np.inf, False
    try:
        answers.append(last := _sealed(big_m.narrowed(reach), waiting, gap, deadline))
        bound, stopped = last.bound if reach <= TRUSTED else -np.inf, last.stopped
    except (InfeasibleError, NumericalError, TimeLimitError) as error:
        if not answers:
            raise
        stopped = isinstance(error, TimeLimitError)
    x = min((each.x for each in answers), key=program.objective)
    if bound > -np.inf:
        return Optimum(x, bound, stopped)
    bound = big_m.floor()
    return Optimum(x, bound, stopped, not (stopped or is_within(program.objective(x), bound, gap)))


def _sealed(
    program: Program, waiting: NDArray[np.bool_], gap: float, deadline: Deadline
) -> Optimum:
    """A binary of 1e-7 passes for 0, and yet lets much through a large `max`. So the answer is
    solved again with its integers rounded, and if that costs more, both sides are searched."""
    found, dived = solve_by_rows(program, waiting, gap, deadline)
    integer, rounded, leaks = program.integer, found.x.round(), _leaks(program, found.x)
    if leaks.max(initial=0) <= _LEAK:
        return found
    lower, upper = (np.where(integer, rounded, edge) for edge in (program.lower, program.upper))
    points = [] if dived is None or _leaks(program, dived).max() > _LEAK else [dived]
    bounds, stopped = [], False
    with suppress(InfeasibleError):
        fixed = replace(program, lower=lower, upper=upper, integer=np.zeros_like(integer))
        points.append(solve_by_rows(fixed, waiting, gap, Deadline())[0].x)
    if points:
        x = min(points, key=program.objective)
        if found.stopped or is_within(program.objective(x), found.bound, gap):
            return found._replace(x=x)
    at = np.arange(len(leaks)) == leaks.argmax()
    for side in (
        replace(program, upper=np.where(at, np.floor(found.x), program.upper)),
        replace(program, lower=np.where(at, np.ceil(found.x), program.lower)),
    ):
        try:
            x, bound, was_stopped, _ = _sealed(side, waiting, gap, deadline)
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
    return Optimum(min(points, key=program.objective), min(bounds), stopped)


def _leaks(program: Program, x: Array) -> Array:
    """For each integer, the most that a row would change if it were rounded."""
    sizes = abs(program.matrix).max(axis=0).toarray() if program.integer.any() else 0.0
    return np.where(program.integer, np.abs(x - x.round()) * sizes, 0.0)
