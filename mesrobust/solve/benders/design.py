"""A set of capacities, with what is proven about it."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from mesrobust.model.limits import Limits
from mesrobust.solve.lp.certified import proven

NEAR_ZERO = 1e-2
"""Where costs and revenues cancel, a gap is measured against this share of their gross sum."""


@dataclass(frozen=True)
class Design:
    capacities: dict[str, float]
    objective: float
    """The goal's measure of its penalised costs."""
    lower_bound: float
    """No design within the capacity limits has a lower objective."""
    limits: dict[str, Limits] = field(default_factory=dict)
    """For each year that it was made for, the limits under which it is operated."""
    rounds: int = 0
    """How many designs the search operated hour by hour."""
    seconds: float = field(default=0.0, compare=False)
    """How long it took to find."""
    near_zero: float = 0.0
    """An objective below this is what is left of larger sums that cancel."""
    stopped: bool = False
    """The search ran out of time, and this is the best design that it found."""
    notes: tuple[str, ...] = ()
    """What users should know about how it was found."""
    schedules: dict[str, dict[str, NDArray[np.int8]]] = field(default_factory=dict, compare=False)
    """For each year that it was made for, the on/off schedule of its objective."""

    @property
    def gap(self) -> float:
        """The share by which it may be dearer than the best design."""
        excess = self.objective - self.lower_bound
        return excess / (max(abs(self.objective), self.near_zero) or 1.0)

    def with_bound(self, bound: float, gap: float) -> Self:
        """With a bound from another solve, which may exceed the objective by rounding alone."""
        if bound > self.objective:
            gross = max(abs(self.objective), self.near_zero / NEAR_ZERO)
            bound = proven(bound, self.objective, gross, gap)
        return replace(self, lower_bound=bound)
