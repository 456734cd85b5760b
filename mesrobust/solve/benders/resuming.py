"""A search that goes on from one that was stopped never ends with less."""

from collections.abc import Callable
from dataclasses import replace

from mesrobust.solve.benders.design import Design
from mesrobust.solve.lp.highs import TimeLimitError


def resumed(earlier: Design | None, search: Callable[[], Design], gap: float) -> Design:
    """The design of `search` or the `earlier` one, whichever is cheaper, with the higher bound."""
    if earlier is None:
        return search()
    try:
        later = search()
    except TimeLimitError:
        return earlier
    best = earlier if later.objective - earlier.objective > gap * abs(later.objective) else later
    best = best.with_bound(max(later.lower_bound, earlier.lower_bound), gap)
    return replace(best, rounds=later.rounds, seconds=later.seconds, stopped=later.stopped)
