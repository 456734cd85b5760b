"""The names of series."""

import re
import unicodedata

TEMPERATURE = "temperature"
IRRADIANCE = "irradiance"
WIND_SPEED = "wind_speed"
WEATHER_UNITS = {TEMPERATURE: "°C", IRRADIANCE: "W/m²", WIND_SPEED: "m/s"}
"""The weather that models and hindcasts look for: air, global horizontal and near the ground."""

TYPICAL_YEAR = 1900
"""The label of a typical year: no record is that old, and it has no leap day."""

COORDINATES = ("time", "year", "hour")
"""Names that no series can have."""


def plain_name(label: object) -> str:
    """A header without its letter case, spaces and punctuation: `Heat Demand` is `heat_demand`."""
    text = unicodedata.normalize("NFKC", str(label)).lower()
    return re.sub(r"[\W_]+", "_", text).strip("_")


def series_key(name: str) -> str:
    """What all spellings of a series' name have in common."""
    return plain_name(name) or name


def is_solar(name: str) -> bool:
    """Whether the name says that the series follows the sun."""
    words = set(plain_name(name).split("_"))
    solar = {IRRADIANCE, "pv", "solar", "ghi", "dni", "dhi", "photovoltaik", "radiation"}
    return bool(words & solar) and not words & {"zenith", "azimuth", "angle", "price", "thermal"}
