"""The conventions of services whose exports are tables, recognised from titles and headers."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

from mesrobust.series.files.recording import Column, Convention
from mesrobust.series.files.table import Table
from mesrobust.series.names import IRRADIANCE, TEMPERATURE, WIND_SPEED, plain_name
from mesrobust.series.options import Site, Stamp
from mesrobust.series.zones import offset_name

_DEGREES_PER_HOUR = 15


def recognise(table: Table) -> Convention:
    """The convention of the service that wrote `table`, or that of a plain table."""
    names = [plain_name(label) for label in table.header]
    title = "\n".join(",".join(filter(None, row)) for row in table.preamble)
    for service in (_dwd, _entsoe, _nasa_power, _ninja, _open_meteo, _opsd, _smard):
        if convention := service(table, names, title):
            return convention
    return Convention()


def _known(
    columns: Mapping[str, tuple[str, str | None]], ends: str = "$^"
) -> Callable[[Column], Column]:
    """Give `columns` their names and units. Those that match `ends` are stamped at their end."""

    def interpret(column: Column) -> Column:
        name, unit = columns.get(column.name, (column.name, None))
        stamp: Stamp | None = "end" if re.search(ends, column.name) else None
        optional = column.name not in columns
        return Column(column.label, name, unit or column.unit, stamp=stamp, optional=optional)

    return interpret


def _number_after(key: str, text: str) -> float | None:
    match = re.search(rf"\b{key}\b[\s\":=]*(-?\d+(?:\.\d+)?)", text, re.IGNORECASE)
    return float(match[1]) if match else None


def site_at(latitude: float | None, longitude: float | None) -> Site | None:
    """The site that a file names, if it is on Earth."""
    if latitude is None or longitude is None or not (abs(latitude) <= 90 and abs(longitude) <= 180):
        return None
    return Site(latitude=latitude, longitude=longitude)


def _dwd(table: Table, names: list[str], title: str) -> Convention | None:
    """Station files: UTC. Means and sums are stamped at their end, readings when they are taken."""
    if not {"stations_id", "mess_datum"} <= set(names):
        return None
    known = _known(
        {
            **dict.fromkeys(("tt_tu", "tt_10"), (TEMPERATURE, "°C")),
            **dict.fromkeys(("f", "ff_10"), (WIND_SPEED, "m/s")),
            **dict.fromkeys(("fg_lberg", "gs_10"), (IRRADIANCE, "J/cm2")),
        },
        ends=r"^(f|d|r1|sd_so)$|_10$|_lberg$",
    )

    def interpret(column: Column) -> Column | None:
        is_series = not re.fullmatch(r"stations_id|eor|qn(_\d+)?", column.name)
        return known(column) if is_series else None

    notes: tuple[str, ...] = ()
    if str(table.body[table.time].iloc[0]) < "2000":
        notes = (
            f"{table.source}: read as UTC, but some DWD records before 2000 are in UTC+1. See the "
            "station's metadata, and give such a file its own timezone.",
        )
    return Convention(
        "a DWD station file", "UTC", decimal=".", missing=(-999,), notes=notes, interpret=interpret
    )


def _entsoe(table: Table, names: list[str], title: str) -> Convention | None:
    """Each row names its span, in the zone that the header gives."""
    if not (names[table.time].startswith("mtu") or any("BZN|" in label for label in table.header)):
        return None

    def interpret(column: Column) -> Column:
        unit = re.search(r"[\[(]([^\[\]()]*MWh?)[\])]", column.label)
        is_price = column.name.startswith("day_ahead_price")
        name = "price" if is_price else column.name
        return Column(column.label, name, unit[1] if unit else None, optional=not is_price)

    return Convention("an ENTSO-E export", None, "start", "day_first", interpret=interpret)


def _nasa_power(table: Table, names: list[str], title: str) -> Convention | None:
    """Hourly means, stamped at their start, in UTC or in the solar time of the longitude."""
    if "NASA/POWER" not in title:
        return None
    site = site_at(_number_after("latitude", title), _number_after("longitude", title))
    zone = "UTC" if re.search(r"\bin UTC\b", title) else None
    if zone is None and site:
        zone = offset_name(3600 * round(site.longitude / _DEGREES_PER_HOUR))
    units = dict(re.findall(r"^(\w+) .*\(([^()]*)\)\s*$", title, re.MULTILINE))
    sun = units.get("ALLSKY_SFC_SW_DWN", "Wh/m2")
    known = _known(
        {
            "t2m": (TEMPERATURE, units.get("T2M")),
            "ws10m": (WIND_SPEED, units.get("WS10M")),
            "allsky_sfc_sw_dwn": (IRRADIANCE, "MJ/m2" if sun.startswith("MJ") else sun),
        }
    )
    return Convention(
        "a NASA POWER export", zone, "start", missing=(-999,), site=site, interpret=known
    )


def _ninja(table: Table, names: list[str], title: str) -> Convention | None:
    """UTC. The output is that of the simulated plant, and is divided by its capacity."""
    if "renewables.ninja" not in title.lower():
        return None
    plant = "wind" if re.search(r"ninja wind", title, re.IGNORECASE) else "pv"
    capacity = _number_after("capacity", title)
    known = _known(
        {
            **dict.fromkeys(("temperature", "t2m"), (TEMPERATURE, "°C")),
            **dict.fromkeys(("swgdn", "irradiance_surface"), (IRRADIANCE, "W/m2")),
            "irradiance_direct": ("irradiance_direct", "kW/m2"),
            "irradiance_diffuse": ("irradiance_diffuse", "kW/m2"),
            "wind_speed": ("hub_wind_speed", "m/s"),
        }
    )

    def interpret(column: Column) -> Column:
        if column.name == "electricity" and capacity:
            return Column(column.label, plant, "kW/kW", 1 / capacity)
        return known(column)

    site = site_at(_number_after("lat", title), _number_after("lon", title))
    return Convention("a renewables.ninja export", "UTC", "start", site=site, interpret=interpret)


def _open_meteo(table: Table, names: list[str], title: str) -> Convention | None:
    """One fixed offset for the whole file. Radiation and rain are those of the hour before."""
    rows = zip(table.preamble, table.preamble[1:], strict=False)
    facts = next(
        (dict(zip(*pair, strict=True)) for pair in rows if "utc_offset_seconds" in pair[0]), None
    )
    if facts is None:
        return None
    text = " ".join(f"{key}={value.replace(',', '.')}" for key, value in facts.items())
    offset = _number_after("utc_offset_seconds", text)
    known = _known(
        {
            "temperature_2m": (TEMPERATURE, None),
            "shortwave_radiation": (IRRADIANCE, None),
            **dict.fromkeys(("wind_speed_10m", "windspeed_10m"), (WIND_SPEED, None)),
        },
        ends=r"(radiation|irradiance|precipitation|rain|snowfall|sunshine_duration)$",
    )
    return Convention(
        "an Open-Meteo export",
        None if offset is None or abs(offset) > 14 * 3600 else offset_name(int(offset)),
        "start",
        site=site_at(_number_after("latitude", text), _number_after("longitude", text)),
        interpret=known,
    )


def _opsd(table: Table, names: list[str], title: str) -> Convention | None:
    """Stamped in UTC, with years cut in Central European time. Powers are in MW."""
    if not {"utc_timestamp", "cet_cest_timestamp"} <= set(names):
        return None

    def interpret(column: Column) -> Column:
        is_power = re.search(r"_(load|generation|capacity|heat_demand)(_|$)", column.name)
        unit = "EUR/MWh" if "_price_" in column.name else "MW" if is_power else None
        return replace(column, unit=unit, optional=True)

    return Convention("an OPSD table", "CET", "start", interpret=interpret)


def _smard(table: Table, names: list[str], title: str) -> Convention | None:
    """German local time, with energies per row. German and English exports differ in dialect."""
    header = " ".join(table.header)
    resolution = re.search(r"\] (Berechnete Aufl|Originalaufl|Calculated res|Original res)", header)
    if not (resolution or (names[:3] == ["datum", "anfang", "ende"] and "MWh]" in header)):
        return None

    def interpret(column: Column) -> Column | None:
        match = re.match(r"(.*?)\s*\[(.*?)\]", column.label)
        return (
            Column(column.label, plain_name(match[1]), match[2], optional=True) if match else None
        )

    german = names[0].startswith("datum")
    return Convention(
        "a SMARD export",
        "Europe/Berlin",
        "start",
        "day_first" if german else None,
        "," if german and table.body.attrs.get("delimiter") == ";" else None,
        interpret=interpret,
    )
