"""Carriers, markets and the devices that can be built."""

import math
from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from mesrobust.schema import Schema
from mesrobust.system.capacity import Capacity
from mesrobust.system.quantities import (
    Duration,
    Efficiency,
    NonNegative,
    Positive,
    Price,
    Profile,
    Share,
)


class Carrier(Schema):
    """A form of energy that must balance in every hour."""

    demand: Profile | None = None
    """kW, a number or a series."""
    unserved_cost: NonNegative = 10.0
    """Charge per kWh of demand that is not served."""
    dump_cost: NonNegative | None = None
    """Cost per kWh thrown away. Absent: nothing may be dumped."""
    max_unserved: NonNegative | None = None
    """kW that may be unserved in any hour, when designing."""
    max_curtailment: NonNegative | None = None
    """kW that the carrier's generators may curtail in any hour, when designing."""
    tariff: Price | None = None
    """Revenue per kWh served. It is reported, and changes no decision."""


class Market(Schema):
    """A connection at which a carrier is bought, and perhaps sold."""

    carrier: str
    """What is traded."""
    buy_price: Price
    """Per kWh, a number or a series."""
    sell_price: Price | None = None
    """Per kWh, a number or a series. Absent: no selling."""
    max_buy: NonNegative | None = None
    """kW."""
    max_sell: NonNegative | None = None
    """kW."""
    max_share: NonNegative | None = None
    """Yearly purchases, as a share of the carrier's yearly demand."""
    peak_charge: NonNegative = 0.0
    """Per kW of the year's highest purchase."""
    co2: Profile = 0.0
    """kg per kWh bought, a number or a series. Selling earns no credit."""


class Device(Schema):
    """Something that has a size."""

    capacity: Capacity
    """Its size, and what that costs."""
    owner: str | None = None
    """The agent that runs it in a market study."""

    @property
    def switches(self) -> bool:
        """Whether it takes an on/off decision in every hour."""
        return False

    @model_validator(mode="after")
    def _can_be_switched(self) -> Self:
        if self.switches and self.capacity.upper == math.inf:
            raise ValueError("switches on and off, which needs a largest size. Add `capacity.max`.")
        return self


class Generator(Device):
    """A source of one carrier."""

    carrier: str
    """What it gives."""
    availability: Profile = 1.0
    """kW per kW of capacity, a number or a series."""
    variable_cost: Price = 0.0
    """Per kWh of output."""
    curtailment_cost: Price = 0.0
    """Per kWh that is available and not used."""
    co2: Profile = 0.0
    """kg per kWh of output."""


class Converter(Device):
    """Turns one carrier into one or more others."""

    input: str
    """What it takes."""
    outputs: dict[str, Profile] = Field(min_length=1)
    """For each carrier that it gives, kWh out per kWh in: a number or a series."""
    rated_on: str | None = None
    """The carrier that capacity and `variable_cost` refer to. Absent: the input."""
    variable_cost: Price = 0.0
    """Per kWh of the rated carrier."""
    min_load: Share = 0.0
    """Share of its capacity below which it can only be off."""
    part_load: tuple[tuple[Share, Positive], ...] | None = None
    """Points of [load share, factor on the efficiencies], rising to a share of 1."""

    @property
    def switches(self) -> bool:
        return self.min_load > 0 or self.part_load is not None

    @property
    def rated_carrier(self) -> str:
        return self.rated_on or self.input

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.input in self.outputs:
            raise ValueError(f"{self.input!r} is both input and output. Remove it from `outputs`.")
        if self.rated_carrier not in (self.input, *self.outputs):
            choices = ", ".join((self.input, *self.outputs))
            raise ValueError(f"`rated_on` is {self.rated_on!r}, but must be one of: {choices}.")
        if self.part_load is not None:
            shares = [share for share, _ in self.part_load]
            if len(shares) < 2 or shares[-1] != 1 or any(a >= b for a, b in pairwise(shares)):
                raise ValueError("`part_load` needs two or more points whose shares rise to 1.")
        return self


class Storage(Device):
    """Holds a carrier. Its capacity is in kWh."""

    carrier: str
    """What it holds."""
    charge_efficiency: Efficiency = 1.0
    """kWh stored per kWh charged."""
    discharge_efficiency: Efficiency = 1.0
    """kWh delivered per kWh withdrawn."""
    self_discharge: Share = Field(default=0.0, lt=1)
    """Share of the level that is lost each hour."""
    hours: Duration = 1.0
    """Charge and discharge power, on the carrier's side, are each at most capacity / hours."""
    charge_hours: Duration | None = None
    """Replaces `hours` for charging. `.inf` forbids charging."""
    discharge_hours: Duration | None = None
    """Replaces `hours` for discharging. `.inf` forbids discharging."""
    min_level: Share = 0.0
    """Share of the capacity that must stay in it."""
    cycle: Literal["year", "day"] = "year"
    """The level returns to its start after each of these."""
    seasonal: bool = False
    """Marks long-term storage, for the methods that treat it apart."""
    exclusive: bool = False
    """Never charges and discharges in the same step."""
    variable_cost: Price = 0.0
    """Per kWh discharged."""
    inflow: Profile | None = None
    """kW that flow into the level, a number or a series. They may be spilled for free."""
    refill_price: Price | None = None
    """Per kWh bought straight into the level. Absent: no refilling."""

    @property
    def switches(self) -> bool:
        return self.exclusive

    @property
    def charge_rate(self) -> float:
        """kW of charging per kWh of capacity."""
        return 1 / (self.charge_hours or self.hours)

    @property
    def discharge_rate(self) -> float:
        """kW of discharging per kWh of capacity."""
        return 1 / (self.discharge_hours or self.hours)

    @property
    def is_lossless(self) -> bool:
        """Whether charging and discharging lose nothing, so that doing both at once is void."""
        return self.charge_efficiency == self.discharge_efficiency == 1

    def decay(self, hours: float) -> tuple[float, float]:
        """Over `hours`: the share q^h of a level that is left, and the (1 - q^h) / (1 - q) hours
        for which a steady flow counts."""
        if self.self_discharge == 0:
            return 1.0, hours
        if hours == 1:
            return 1 - self.self_discharge, 1.0
        lost = -math.expm1(hours * math.log1p(-self.self_discharge))
        return 1 - lost, lost / self.self_discharge
