"""How large a device may be, and what its size costs."""

import math
from typing import Self

from pydantic import model_validator

from mesrobust.schema import Schema
from mesrobust.system.quantities import NonNegative, Positive

_ROUNDING = 1e-9


class Capacity(Schema):
    """The size of a device: kW, or kWh for a store."""

    cost: NonNegative = 0.0
    """Investment per kW or kWh."""
    lifetime: Positive | None = None
    """Years over which the investment is paid off."""
    fixed_om: NonNegative = 0.0
    """Operation and maintenance, as a share of the investment a year."""
    min: NonNegative = 0.0
    """Smallest size."""
    max: NonNegative | None = None
    """Largest size."""
    fixed: NonNegative | None = None
    """A given size, which is not optimised. Its cost still counts."""
    install_cost: NonNegative = 0.0
    """Investment that is paid only if the device is built. Needs `max`."""
    unit_size: Positive | None = None
    """Size of one unit. Without `unit_cost`, the capacity is a whole number of units."""
    unit_cost: NonNegative | None = None
    """Investment per whole unit. The capacity, paid at `cost`, is at most the units' size."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.lifetime is None and not self.costs_nothing:
            raise ValueError("has a cost but no lifetime. Add `lifetime`, in years.")
        if self.upper == math.inf and "cost" not in self.model_fields_set and self.costs_nothing:
            raise ValueError("has neither `cost`, `max` nor `fixed`. Add one of them.")
        if self.max is not None and self.min > self.max:
            raise ValueError(f"`min` ({self.min:g}) is above `max` ({self.max:g}). Mend one.")
        if self.fixed is not None and not self.min <= self.fixed <= (
            math.inf if self.max is None else self.max
        ):
            raise ValueError(f"`fixed` ({self.fixed:g}) is outside `min` and `max`. Mend one.")
        if self.unit_cost is not None and self.unit_size is None:
            raise ValueError("has `unit_cost` but no `unit_size`. Add it.")
        if self.install_cost and self.upper == math.inf:
            raise ValueError("has `install_cost`, which needs a largest size. Add `max`.")
        if self.in_whole_units and self.rounded_up(self.lower) > self.upper * (1 + _ROUNDING):
            raise ValueError("no whole number of units is an allowed size. Mend `unit_size`.")
        return self

    @property
    def costs_nothing(self) -> bool:
        return not (self.cost or self.install_cost or self.unit_cost)

    @property
    def is_free(self) -> bool:
        """Whether there is a size to choose."""
        return self.lower < self.upper

    @property
    def in_whole_units(self) -> bool:
        return self.unit_size is not None and self.unit_cost is None

    @property
    def lower(self) -> float:
        return self.min if self.fixed is None else self.fixed

    @property
    def upper(self) -> float:
        if self.fixed is not None:
            return self.fixed
        return math.inf if self.max is None else self.max

    def units(self, size: float) -> int:
        """The fewest units that hold `size`."""
        return math.ceil(size / self.unit_size - _ROUNDING) if self.unit_size else 0

    def rounded_up(self, size: float) -> float:
        """The size of the fewest units that hold `size`."""
        return self.units(size) * self.unit_size if self.unit_size else size

    def allowed(self, size: float) -> float:
        """An allowed size near `size`."""
        size = min(max(size, self.lower), self.upper)
        if self.in_whole_units and self.unit_size:
            size = self.rounded_up(size)
            size -= self.unit_size * (size > self.upper * (1 + _ROUNDING))
        return size

    def investment(self, size: float) -> float:
        """What building `size` costs, once."""
        lumps = (self.unit_cost or 0.0) * self.units(size) + self.install_cost * (size > 0)
        return self.cost * size + lumps

    def annuity(self, interest_rate: float) -> float:
        """The share of an investment that is paid back each year: i / (1 - (1 + i)^-n)."""
        if self.lifetime is None:
            return 0.0
        if interest_rate == 0:
            return 1 / self.lifetime
        return interest_rate / -math.expm1(-self.lifetime * math.log1p(interest_rate))
