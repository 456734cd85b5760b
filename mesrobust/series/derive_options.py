"""The parameters of the series that are modelled from weather and calendar: `data.derive`."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from mesrobust.schema import Schema
from mesrobust.series.names import IRRADIANCE, TEMPERATURE, WIND_SPEED
from mesrobust.system.quantities import Share

HourOfDay = Annotated[int, Field(ge=0, le=24)]


class Pv(Schema):
    """The output of fixed PV modules, in kW per kW of rating. Needs `data.site`."""

    weather: ClassVar[tuple[str, ...]] = (IRRADIANCE, TEMPERATURE)
    unit: ClassVar[str] = "kW/kW"

    model: Literal["pv"]
    """Selects this model."""
    tilt: Annotated[float, Field(ge=0, le=90)] = 30
    """Degrees from the horizontal."""
    azimuth: Annotated[float, Field(ge=0, le=360)] | None = None
    """Degrees clockwise from north. Absent: facing the equator."""
    losses: Share = 0.14
    """Share lost in soiling, wiring and the inverter."""


class Wind(Schema):
    """The output of a wind turbine, in kW per kW of rating."""

    weather: ClassVar[tuple[str, ...]] = (WIND_SPEED,)
    unit: ClassVar[str] = "kW/kW"

    model: Literal["wind"]
    """Selects this model."""
    hub_height: PositiveFloat = 100
    """Metres above the ground."""
    measured_height: PositiveFloat = 10
    """The height of `wind_speed`, in metres."""
    shear: Share = 0.2
    """Exponent of the power law of wind speed over height."""
    cut_in: NonNegativeFloat = 3
    """The speed at the hub at which output starts, in m/s."""
    rated: PositiveFloat = 12
    """The speed at which output is full, in m/s."""
    cut_out: PositiveFloat = 25
    """The speed above which the turbine stops, in m/s."""

    @model_validator(mode="after")
    def _speeds_rise(self) -> Self:
        if not self.cut_in < self.rated <= self.cut_out:
            raise ValueError("the speeds must rise from cut_in over rated to cut_out.")
        return self


class Cop(Schema):
    """The coefficient of performance of an air-source heat pump."""

    weather: ClassVar[tuple[str, ...]] = (TEMPERATURE,)
    unit: ClassVar[str] = "kWh/kWh"

    model: Literal["cop"]
    """Selects this model."""
    supply_temperature: Annotated[float, Field(gt=0, le=200)] = 50
    """The temperature of the heat delivered, in °C."""
    carnot_share: Annotated[float, Field(gt=0, le=1)] = 0.45
    """The share of the ideal COP that the machine reaches."""
    min_lift: PositiveFloat = 20
    """The smallest temperature lift that counts, in K. It limits the COP on hot days."""


class _ThermalDemand(Schema):
    weather: ClassVar[tuple[str, ...]] = (TEMPERATURE,)
    unit: ClassVar[str] = "kW"

    per_degree: NonNegativeFloat
    """kW for each K by which the felt temperature is beyond `threshold`."""
    base: NonNegativeFloat = 0
    """The mean kW that do not depend on weather, such as hot water or server rooms."""
    inertia: PositiveFloat = 12
    """The half-life, in hours, with which the buildings follow the air temperature."""
    solar_gain: NonNegativeFloat = 0
    """The K that 1000 W/m² of `irradiance` add to the felt temperature."""
    night_setback: Share = 0.25
    """The share by which demand is lower at night than by day."""


class Heat(_ThermalDemand):
    """Heat demand by degree-hours, in kW."""

    model: Literal["heat"]
    """Selects this model."""
    threshold: float = 15
    """The felt temperature below which heating starts, in °C."""


class Cooling(_ThermalDemand):
    """Cooling demand by degree-hours, in kW."""

    model: Literal["cooling"]
    """Selects this model."""
    threshold: float = 18
    """The felt temperature above which cooling starts, in °C."""


class Electricity(Schema):
    """The electricity demand of homes and workplaces without heating and cooling, in kW."""

    weather: ClassVar[tuple[str, ...]] = (IRRADIANCE,)
    unit: ClassVar[str] = "kW"

    model: Literal["electricity"]
    """Selects this model."""
    base: NonNegativeFloat
    """The kW drawn at all hours."""
    activity: NonNegativeFloat
    """The kW added at the busiest hour of a weekday."""
    lighting: NonNegativeFloat = 0
    """The kW added at the busiest hour when it is dark."""
    weekend: NonNegativeFloat = 0.75
    """Activity at weekends, relative to weekdays."""


class Tariff(Schema):
    """A price with two rates, per kWh."""

    weather: ClassVar[tuple[str, ...]] = ()
    unit: ClassVar[str] = "per kWh"

    model: Literal["tariff"]
    """Selects this model."""
    high: float
    """The price from Monday to Friday during `high_hours`."""
    low: float
    """The price at all other times."""
    high_hours: tuple[HourOfDay, HourOfDay] = (6, 22)
    """The local hours at which the high rate starts and ends."""

    @model_validator(mode="after")
    def _hours_rise(self) -> Self:
        if self.high_hours[0] >= self.high_hours[1]:
            raise ValueError("high_hours must start before they end, as in [6, 22].")
        return self


Derived = Annotated[
    Pv | Wind | Cop | Heat | Cooling | Electricity | Tariff, Field(discriminator="model")
]
