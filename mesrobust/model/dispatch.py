"""How a system ran, hour by hour."""

from dataclasses import dataclass, field
from typing import TypeAlias

from mesrobust.series.year import Array

Hourly: TypeAlias = dict[str, Array]
"""For each market, device or carrier that has the quantity, its value in each hour."""


@dataclass(frozen=True, eq=False)
class Dispatch:
    """Flows in kW, levels in kWh at the end of each hour."""

    supply: dict[str, Hourly] = field(default_factory=dict)
    """For each market and device, what it gives to each carrier; negative when it takes."""
    buy: Hourly = field(default_factory=dict)
    sell: Hourly = field(default_factory=dict)
    output: Hourly = field(default_factory=dict)
    curtailment: Hourly = field(default_factory=dict)
    load: Hourly = field(default_factory=dict)
    """Each converter's flow of its rated carrier."""
    charge: Hourly = field(default_factory=dict)
    discharge: Hourly = field(default_factory=dict)
    intake: Hourly = field(default_factory=dict)
    """The part of a store's inflow that is not spilled."""
    refill: Hourly = field(default_factory=dict)
    top_up: Hourly = field(default_factory=dict)
    """What a store lacks to hold its `min_level`. It is zero in every accepted answer."""
    level: Hourly = field(default_factory=dict)
    unserved: Hourly = field(default_factory=dict)
    dump: Hourly = field(default_factory=dict)
    price: Hourly = field(default_factory=dict)
    """What one more kWh of each carrier's demand would cost, where the solve gives duals."""
