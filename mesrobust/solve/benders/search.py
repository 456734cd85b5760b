"""Size a system on long steps of time first, which are far cheaper to solve, and then on hours."""

from collections.abc import Sequence
from dataclasses import replace

from mesrobust.errors import InputError
from mesrobust.model.design import Goal
from mesrobust.series.year import Year
from mesrobust.solve.benders.design import Design
from mesrobust.solve.benders.oracles import Oracle
from mesrobust.solve.benders.rounds import Search, Stage
from mesrobust.solve.dispatch.cuts import Cut
from mesrobust.solve.dispatch.operator import can_be_coarse
from mesrobust.solve.lp.highs import Deadline, InfeasibleError, NumericalError, TimeLimitError
from mesrobust.system.system import Capacities, System

_ANYWHERE, _NEAR_START, _NEAR_COARSE = 1.0, 0.01, 0.002
"""The radius of a first box, for a few capacities."""
_COARSE = (Stage(12, _ANYWHERE, 1e-2), Stage(4, 0.02, 2e-3), Stage(2, 0.006, 2e-4))


def size_coarse_to_fine(
    system: System,
    years: Sequence[Year],
    goal: Goal,
    oracle: Oracle,
    gap: float,
    deadline: Deadline,
    start: Capacities | None = None,
    cuts: Sequence[Sequence[Cut]] = (),
    radius: float | None = None,
) -> Design:
    """The best design for `years`, to a proven gap, or the best found by the `deadline`.

    `cuts` are those known for each year, and `radius` is that of the first box around `start`.
    Raises `InfeasibleError` if no design keeps the limits.
    """
    # The more capacities share the cost, the less each of them has to move.
    few = min(3 / max(sum(each.is_free for each in system.capacities.values()), 1), 1.0)
    radius = radius or _NEAR_START * few**1.6
    if start is None:
        start, radius = dict.fromkeys(system.capacities, 0.0), _ANYWHERE
        for stage in _COARSE if can_be_coarse(years[0]) else ():
            first_box = stage.radius * (few if radius < _ANYWHERE else 1.0)
            stage = Stage(stage.step_hours, first_box, max(stage.gap, gap))
            try:
                start = Search(system, years, goal, oracle, stage, deadline).run(start).capacities
            except (InfeasibleError, NumericalError, TimeLimitError, InputError):
                break  # Only the hourly model may judge the system.
            radius = _NEAR_COARSE * few
            if deadline.has_passed():
                break
    search = Search(system, years, goal, oracle, Stage(1, radius, gap), deadline)
    for year, known in enumerate(cuts):
        search.master.add(year, known)
    return replace(search.run(start), seconds=deadline.spent())
