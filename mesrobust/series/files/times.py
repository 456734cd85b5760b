"""The time stamps of a table, wherever it keeps them."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mesrobust.errors import InputError
from mesrobust.series.files.cells import as_text
from mesrobust.series.files.dates import (
    DAY,
    Place,
    Stamps,
    is_clock,
    is_date,
    parse_stamps,
    split_stamps,
)
from mesrobust.series.files.numbers import parse_numbers
from mesrobust.series.files.table import END_WORDS, PARTS, Table, words
from mesrobust.series.zones import parse_zone

_SPREADSHEET_1970 = 25569
_SPREADSHEET_DAYS = (1e4, 1e5)
_UNIX_SECONDS = (1e8, 5e9)
_SAMPLE = 50


def read_stamps(table: Table, order: str | None) -> tuple[Stamps, list[int]]:
    """The stamp of each row, and the columns that it was read from."""
    column = table.body[table.time]

    def place(row: int, columns: list[int]) -> str:
        cells = (as_text(table.body[i].iloc[row : row + 1])[0].as_py() for i in columns)
        return f"{table.source}, line {table.body.index[row]}: {' '.join(cells)!r:.60}"

    used = [table.time]
    if pd.api.types.is_datetime64_any_dtype(column) and not column.hasnans:
        stamps = from_index(pd.DatetimeIndex(column))
        if (stamps.seconds % DAY).any():
            return stamps, used

    text = as_text(column)
    month, day = table.part("month"), table.part("day")
    if table.time == table.part("year") and month is not None and day is not None:
        used += [month, day]
        text = pc.binary_join_element_wise(*(as_text(table.body[i]) for i in used), "-")
    elif not is_date(text[:1])[0]:
        stamps = _from_counts(table, lambda row: place(row, used))
        if (stamps.seconds % DAY).any():
            return stamps, used
        days = stamps.seconds.astype("datetime64[s]").astype("datetime64[D]")
        text = pa.chunked_array([days.astype(str)])
    dates, clocks = split_stamps(text)
    if dates.null_count:
        row = int(dates.is_null().to_numpy().argmax())
        raise InputError(f"{place(row, used)} is not a time stamp. Correct it.")
    if len(pc.unique(clocks)) == 1 and (clock_columns := _clock_columns(table)):
        used += clock_columns
        hours, *minutes = (as_text(table.body[i]) for i in clock_columns)
        clocks = pc.binary_join_element_wise(
            hours, *(pc.utf8_lpad(m, 2, "0") for m in minutes), ":"
        )
    return parse_stamps(dates, clocks, order, lambda row: place(row, used)), used


def from_index(index: pd.DatetimeIndex) -> Stamps:
    """The stamps of typed times, with their offsets if they have a zone."""
    seconds = index.tz_localize(None).round("s").as_unit("s").asi8
    if index.tz is None:
        return Stamps(seconds)
    return Stamps(seconds, seconds - index.tz_convert(None).round("s").as_unit("s").asi8)


def _clock_columns(table: Table) -> list[int]:
    """The column with the time of day, or those with the hour and the minute."""
    for i, column in table.body.iloc[:_SAMPLE].items():
        if is_clock(as_text(column)).mean() > 0.5:
            return [i]
    hour, minute = table.part("hour"), table.part("minute")
    if hour is None or hour == table.time:
        return []
    return [hour] if minute is None else [hour, minute]


def _from_counts(table: Table, place: Place) -> Stamps:
    """Days since 1900 as spreadsheets count them, or Unix seconds or milliseconds."""
    counts = parse_numbers(table.body[[table.time]], table.source).to_numpy()[:, 0]

    def within(values: np.ndarray, bounds: tuple[float, float]) -> bool:
        return bool(((bounds[0] < values) & (values < bounds[1])).all())

    if within(counts, _SPREADSHEET_DAYS):
        return Stamps(np.round((counts - _SPREADSHEET_1970) * DAY).astype(np.int64))
    for seconds in (counts, counts / 1000):
        if within(seconds, _UNIX_SECONDS):
            return Stamps(seconds.round().astype(np.int64), np.zeros(len(counts), np.int64))
    raise InputError(f"{place(0)} is not a date. Give stamps such as 2024-01-31 13:00.")


def declared_zone(table: Table, used: list[int]) -> str | None:
    """The zone that the stamps' header or unit names, as in `time_utc` or `MTU (CET/CEST)`."""
    text = " ".join(row[i] for row in (table.header, table.units) for i in used if row).upper()
    if match := re.search(r"(?<![A-Z])([CEW]ET)[/_]\1?[CEW]EST", text):
        return match[1]
    if match := re.search(r"(?<![A-Z])(?:UTC|GMT)(\s*[+-]\d{1,2}(?::?\d\d)?)?(?![A-Z])", text):
        try:
            parse_zone(zone := f"UTC{match[1] or ''}")
        except ValueError as error:
            raise InputError(f"{table.source}, header: {error}") from None
        return zone
    return None


def marks_ends(table: Table, used: list[int]) -> bool:
    """Whether the header of the stamps says that they are the ends of their intervals."""
    label = table.header[used[-1]]
    return bool(words(label) & (END_WORDS | {"he"})) and "from" not in words(label)


def calendar_columns(table: Table) -> set[int]:
    """Columns that repeat the stamp or a part of it, and so are no series."""
    sample = table.body.iloc[:_SAMPLE]
    texts: dict[int, pa.ChunkedArray] = {i: as_text(column) for i, column in sample.items()}
    stamped = {i for i, text in texts.items() if (is_date(text) | is_clock(text)).mean() > 0.5}
    parts = (table.part(name) for name in PARTS if name != "minute" or table.part("hour"))
    return stamped | {i for i in parts if i is not None}
