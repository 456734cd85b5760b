"""Dates and clock times as people write them.

A century of hours has few distinct dates and fewer clock times, so each is parsed only once.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mesrobust.errors import InputError
from mesrobust.series.limits import FIRST_YEAR, LAST_YEAR

HOUR, DAY = 3600, 86400

Place: TypeAlias = Callable[[int], str]
"""Names the file, line and cell of a row, for the start of a message."""

_WORD, _MONTH = "[A-Za-zÀ-ÿ]{2,}", "[A-Za-zÀ-ÿ]{3,}"
_DATE = (
    rf"(?:{_WORD}\.?,? +)?"  # a weekday
    r"(?:\d{1,4}[-./年] ?\d{1,2}[-./月] ?\d{1,4}[日.]?"
    rf"|\d{{1,4}}(?:st|nd|rd|th)?[-./ ]*{_MONTH}[-./, ]*\d{{2,4}}"
    rf"|{_MONTH}[-./ ]+\d{{1,2}}(?:st|nd|rd|th)?[-./, ]+\d{{2,4}}"
    r"|(?:1[7-9]|2[0-2])\d\d[01]\d[0-3]\d)"
)
_CLOCK = re.compile(
    r"(?:at )?(?P<hour>\d{1,2})"
    r"(?:[:.h]?(?P<minute>[0-5]\d)(?:[:.]?(?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r"\s*(?:(?P<half>[ap])\.? ?m\.?|uhr|h)?"
    r"\s*(?P<zone>z|utc|gmt|[cew]es?t|mes?z|bst|[ecmp][sd]t)?"
    r"\s*(?:(?P<sign>[+-])(?P<hours>\d{1,2}):?(?P<minutes>[0-5]\d)?)?"
    r"\s*(?:[(\[].*[)\]])?",
    re.IGNORECASE,
)
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2}
_ZONE_HOURS |= {"mez": 1, "mesz": 2, "eet": 2, "eest": 3, "est": -5, "edt": -4, "cst": -6}
_ZONE_HOURS |= {"cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_MONTHS = (
    "jan jän ene gen",
    "feb fév fev",
    "mar mär mrz maa mrt",
    "apr avr abr",
    "may mai mei mag",
    "jun juin giu",
    "jul juil lug",
    "aug aoû aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez déc dic",
)
_POSITIONS = {"year_first": (0, 1, 2), "day_first": (2, 1, 0), "month_first": (2, 0, 1)}
"""Where the year, the month and the day stand."""
_DIGITS = re.compile(r"[0-9]+")
_INVALID = np.iinfo(np.int64).min


@dataclass(frozen=True, eq=False)
class Stamps:
    """Time stamps as written: seconds since 1970 on the file's own clock."""

    seconds: np.ndarray
    offsets: np.ndarray | None = None
    """The seconds by which each stamp is ahead of UTC, if it says so."""
    count_to_24: bool = False
    """Whether each day's rows run from after 00:00 up to 24:00, and so mark ends."""


def is_date(text: pa.ChunkedArray) -> np.ndarray:
    """Which cells start with something shaped like a date."""
    return pc.match_substring_regex(text, f"^'?{_DATE}").to_numpy()


def is_clock(text: pa.ChunkedArray) -> np.ndarray:
    """Which cells start with something shaped like a time of day."""
    return pc.match_substring_regex(text, r"(?i)^\d{1,2}([:h]\d\d|\s*[ap]\.?m)").to_numpy()


def split_stamps(text: pa.ChunkedArray) -> tuple[pa.ChunkedArray, pa.ChunkedArray]:
    """The date and the clock time of cells that start with a date."""
    parts = pc.extract_regex(text, rf"(?s)^'?(?P<date>{_DATE})[Tt:_,\s-]*(?P<clock>.*)$")
    return pc.struct_field(parts, "date"), pc.struct_field(parts, "clock")


def parse_stamps(
    dates: pa.ChunkedArray, clocks: pa.ChunkedArray, order: str | None, place: Place
) -> Stamps:
    """The stamps with these dates and clock times. Of a span of time, the start is taken."""
    days = _parse_dates(dates, order, place)
    clock, offsets = _parse_clocks(clocks, place)
    midnights = np.flatnonzero(clock[1:] == 0) + 1
    closes_day = (days[midnights] == days[midnights - 1]) & (clock[midnights - 1] >= DAY - HOUR)
    if len(midnights) > 1 and closes_day.all():
        clock[midnights] = DAY  # meters write 23:45, then 00:00 with the same date
    seconds = days * DAY + clock
    return Stamps(seconds, offsets, bool((clock == DAY).any() and 0 < seconds.min() % DAY <= HOUR))


def _distinct(text: pa.ChunkedArray) -> tuple[list[str], np.ndarray]:
    """The distinct cells, and for each row the position of its cell among them."""
    distinct = pc.unique(text)
    return distinct.to_pylist(), pc.index_in(text, distinct).to_numpy()


def _parse_dates(text: pa.ChunkedArray, order: str | None, place: Place) -> np.ndarray:
    """Days since 1970, in the one order of day, month and year that reads every date."""
    distinct, rows = _distinct(text)
    fields = np.array([_date_fields(cell) for cell in distinct])
    orders = [order] if order else list(_POSITIONS)
    if (fields[:, 0] >= FIRST_YEAR).all():
        orders = ["year_first"]
    readings = [_day_numbers(fields, name) for name in orders]
    valid = [days for days in readings if (days != _INVALID).all()]
    if not valid:
        nearest = min(readings, key=lambda days: (days == _INVALID).sum())
        raise InputError(
            f"{place(int((nearest[rows] == _INVALID).argmax()))} is not a date between "
            f"{FIRST_YEAR} and {LAST_YEAR}{f' in {order} order' if order else ''}. Correct it."
        )
    if len(valid) > 1 and valid[0] is readings[0]:
        # Short years: 12-01-31 follows 12-01-30 by a day, or else by a year.
        spans = [np.ptp(days) for days in valid]
        valid = [days for days, span in zip(valid, spans, strict=True) if span <= 2 * min(spans)]
    for other in valid[1:]:
        if (differs := other != valid[0]).any():
            raise InputError(
                f"{place(int(differs[rows].argmax()))} can be read in more than one order. Set "
                "data.date_order to day_first, month_first or year_first."
            )
    return valid[0][rows]


def _date_fields(cell: str) -> tuple[int, ...]:
    """The three numbers of a date as written, or as year, month, day if it names its month."""
    numbers = _DIGITS.findall(cell)
    if len(numbers) == 3:
        return tuple(map(int, numbers))
    if len(numbers) == 1:
        return int(numbers[0][:4]), int(numbers[0][4:6]), int(numbers[0][6:] or 0)
    word = re.findall(_MONTH, cell.lower())[-1]
    month = next((i for i, m in enumerate(_MONTHS, 1) if word.startswith(tuple(m.split()))), 0)
    year, day = map(int, numbers if len(numbers[0]) == 4 else numbers[::-1])
    return int(_full_year(np.array(year))), month, day


def _full_year(year: np.ndarray) -> np.ndarray:
    return np.select([year < 70, year < 100], [2000 + year, 1900 + year], year)


def _day_numbers(fields: np.ndarray, order: str) -> np.ndarray:
    """Days since 1970, or `_INVALID`. A date that starts with a full year has only one order."""
    year, month, day = np.where(fields[:, :1] >= FIRST_YEAR, fields, fields[:, _POSITIONS[order]]).T
    year = _full_year(year)
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    valid = (days.astype("datetime64[M]") == months) & (month >= 1) & (month <= 12)
    valid &= (year >= FIRST_YEAR) & (year <= LAST_YEAR)
    return np.where(valid, days.astype(np.int64), _INVALID)


def _parse_clocks(text: pa.ChunkedArray, place: Place) -> tuple[np.ndarray, np.ndarray | None]:
    """Seconds since midnight, and offsets from UTC if they are written."""
    distinct, rows = _distinct(pc.replace_substring_regex(text, r"(\s+-\s+|\s*\x{2013}).*", ""))
    tails = {cell.partition("-")[2] for cell in distinct}
    if len(tails) > 4:  # no zone has so many offsets: these are spans, such as 13:00-14:00
        distinct = [cell.partition("-")[0] for cell in distinct]
    clocks, offsets = np.array([_clock(cell) for cell in distinct]).T[:, rows]
    if np.isnan(clocks).any():
        row = int(np.isnan(clocks).argmax())
        raise InputError(f"{place(row)} has no valid time of day. Write it as 13:00, say.")
    naive = np.isnan(offsets)
    if naive.any() and not naive.all():
        row = int((naive != naive[0]).argmax())
        raise InputError(f"{place(row)}: only some stamps name a zone. Add it to all or to none.")
    return clocks.round().astype(np.int64), None if naive.all() else offsets.astype(np.int64)


def _clock(cell: str) -> tuple[float, float]:
    """Seconds since midnight and ahead of UTC; NaN for what is invalid or not given."""
    match = _CLOCK.fullmatch(cell or "0")
    if match is None:
        return np.nan, np.nan
    hour = int(match["hour"])
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "p") if hour <= 12 else 99
    second = float((match["second"] or "0").replace(",", "."))
    clock = hour * HOUR + int(match["minute"] or 0) * 60 + second
    offset = _ZONE_HOURS.get((match["zone"] or "").lower(), np.nan) * HOUR
    if match["sign"]:
        offset = int(match["sign"] + "1") * (int(match["hours"]) * 60 + int(match["minutes"] or 0))
        offset *= 60
    return clock if clock <= DAY else np.nan, offset
