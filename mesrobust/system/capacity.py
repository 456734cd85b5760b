"""How large a device may be, and what its size costs."""

import math
from itertools import pairwise
from typing import NamedTuple, Self

from pydantic import model_validator

from mesrobust.schema import Schema
from mesrobust.system.quantities import NonNegative, Number, Positive

_ROUNDING = 1e-9


class Segment(NamedTuple):
    """A straight piece of a cost curve:  investment = intercept + slope x size."""

    low: float
    high: float
    intercept: float
    slope: float


class Capacity(Schema):
    """The size of a device: kW, or kWh for a store.

    With `existing`, the investment, its units and `min_if_built` refer to what is added.
    """

    cost: NonNegative = 0.0
    """Investment (capex) per kW or kWh."""
    cost_curve: tuple[tuple[NonNegative, NonNegative], ...] | None = None
    """In place of `cost`: points of [size, total investment], joined by straight lines. What is
    built is nothing, or lies between the first and the last size."""
    lifetime: Positive | None = None
    """Years over which the investment is paid off."""
    fixed_om: NonNegative = 0.0
    """Operation and maintenance, as a share of the investment a year."""
    yearly_cost: Number = 0.0
    """Money a year per kW or kWh of all the capacity, old and new. Negative for a subsidy."""
    min: NonNegative = 0.0
    """Smallest size."""
    max: NonNegative | None = None
    """Largest size."""
    fixed: NonNegative | None = None
    """A given size, which is not optimised. Its cost still counts."""
    existing: NonNegative = 0.0
    """Size that is there already, and needs no investment."""
    min_if_built: NonNegative = 0.0
    """Either nothing is built, or at least this."""
    install_cost: NonNegative = 0.0
    """Investment that is paid only if the device is built. Needs `max`."""
    unit_size: Positive | None = None
    """Size of one unit. Without `unit_cost`, the capacity is a whole number of units."""
    unit_cost: NonNegative | None = None
    """Investment per unit. The capacity, paid at `cost`, is at most the units' size."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        self._check_curve()
        if self.lifetime is None and not self.costs_nothing:
            raise ValueError("has a cost but no lifetime. Add `lifetime`, in years.")
        priced = "cost" in self.model_fields_set or self.yearly_cost or not self.costs_nothing
        if self.upper == math.inf and not priced:
            raise ValueError("has neither `cost`, `max` nor `fixed`. Add one of them.")
        for low, high in (("min", "max"), ("existing", "max"), ("existing", "fixed")):
            least, most = getattr(self, low), getattr(self, high)
            if most is not None and least > most:
                raise ValueError(f"`{low}` ({least:g}) is above `{high}` ({most:g}). Mend one.")
        if self.fixed is not None and not self.min <= self.fixed <= (
            math.inf if self.max is None else self.max
        ):
            raise ValueError(f"`fixed` ({self.fixed:g}) is outside `min` and `max`. Mend one.")
        if self.unit_cost is not None and self.unit_size is None:
            raise ValueError("has `unit_cost` but no `unit_size`. Add it.")
        if self.install_cost and self.upper == math.inf:
            raise ValueError("has `install_cost`, which needs a largest size. Add `max`.")
        self._check_room()
        return self

    def _check_curve(self) -> None:
        if (points := self.cost_curve) is None:
            return
        if self.cost:
            raise ValueError("has both `cost` and `cost_curve`. Remove one.")
        if len(points) < 2 or any(a[0] >= b[0] or a[1] > b[1] for a, b in pairwise(points)):
            raise ValueError(
                "`cost_curve` needs two or more points of [size, total investment], whose sizes "
                "rise and whose totals do not fall."
            )

    def _check_room(self) -> None:
        """Some size must be allowed. A `max` of nothing new leaves a device out on purpose."""
        room = (self.upper - self.existing) * (1 + _ROUNDING)
        if self.cost_curve and self.added(self.lower) > self.cost_curve[-1][0] * (1 + _ROUNDING):
            raise ValueError(f"`cost_curve` ends below the size {self.lower:g}. Extend it.")
        if 0 < room < self.least_built:
            raise ValueError(
                f"`min_if_built` or `cost_curve` asks for {self.least_built:g} or more, but `max` "
                f"or `fixed` leaves room for {room:g}. Mend one."
            )
        if self.added(self._next_allowed(self.lower)) > room:
            raise ValueError("no whole number of units is an allowed size. Mend `unit_size`.")

    @property
    def costs_nothing(self) -> bool:
        """Whether it needs no investment."""
        return not (self.cost or self.install_cost or self.unit_cost or self.cost_curve)

    @property
    def is_free(self) -> bool:
        """Whether there is a size to choose."""
        return self.lower < self.upper

    @property
    def in_whole_units(self) -> bool:
        return self.unit_size is not None and self.unit_cost is None

    @property
    def lower(self) -> float:
        return max(self.min, self.existing) if self.fixed is None else self.fixed

    @property
    def upper(self) -> float:
        if self.fixed is not None:
            return self.fixed
        end = self.existing + self.cost_curve[-1][0] if self.cost_curve else math.inf
        return end if self.max is None else min(self.max, end)

    @property
    def least_built(self) -> float:
        """The least that can be added, other than nothing."""
        return max(self.min_if_built, self.cost_curve[0][0] if self.cost_curve else 0.0)

    @property
    def segments(self) -> list[Segment]:
        lines = [(a, b, (b[1] - a[1]) / (b[0] - a[0])) for a, b in pairwise(self.cost_curve or ())]
        return [Segment(a[0], b[0], a[1] - slope * a[0], slope) for a, b, slope in lines]

    @property
    def typical_cost(self) -> float:
        """The investment per kW or kWh, without `install_cost`. For a curve, that at its end."""
        size, total = self.cost_curve[-1] if self.cost_curve else (1.0, self.cost)
        return total / size + (self.unit_cost or 0.0) / (self.unit_size or 1.0)

    def added(self, size: float) -> float:
        """What must be built to reach `size`."""
        return size - self.existing if size > self.existing * (1 + _ROUNDING) else 0.0

    def units(self, size: float) -> int:
        """The fewest new units that reach `size`."""
        if not (self.unit_size and (added := self.added(size))):
            return 0
        return max(math.ceil(added / self.unit_size - _ROUNDING), 1)

    def rounded_up(self, size: float) -> float:
        """The size with those units filled."""
        return self.existing + self.units(size) * self.unit_size if self.unit_size else size

    def allowed(self, size: float) -> float:
        """An allowed size near `size`."""
        size = self._next_allowed(min(max(size, self.lower), self.upper))
        if self.unit_size and size > self.upper * (1 + _ROUNDING):
            size -= self.unit_size
            return size if self.added(size) >= self.least_built else self.existing
        return size

    def allows(self, size: float) -> bool:
        """Whether a study could choose `size`, to six digits."""
        return any(
            math.isclose(self.allowed(size * near), size, rel_tol=1e-6) for near in (1, 1 - 5e-7)
        )

    def _next_allowed(self, size: float) -> float:
        if self.added(size):
            size = max(size, self.existing + self.least_built)
        return self.rounded_up(size) if self.in_whole_units else size

    def investment(self, size: float) -> float:
        """What reaching `size` costs, once. A user's size below a cost curve pays in proportion to
        its first point, and one beyond it follows its last slope."""
        if not (added := self.added(size)):
            return 0.0
        paid = self.cost * added
        for i, (low, _, intercept, slope) in enumerate(self.segments):
            if added >= low:
                paid = intercept + slope * added
            elif i == 0:
                paid = (intercept / low + slope) * added
        return paid + ((self.unit_cost or 0.0) * self.units(size) + self.install_cost)

    def annuity(self, interest_rate: float) -> float:
        """The share of an investment that is paid back each year: i / (1 - (1 + i)^-n)."""
        if self.lifetime is None:
            return 0.0
        if interest_rate == 0:
            return 1 / self.lifetime
        return interest_rate / -math.expm1(-self.lifetime * math.log1p(interest_rate))
