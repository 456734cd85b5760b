"""Where the table is in a grid of cells: its header, its units, its rows and its time column."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from mesrobust.errors import InputError
from mesrobust.schema import suggest
from mesrobust.series.files.cells import as_text, keep_rows
from mesrobust.series.files.dates import is_date
from mesrobust.series.names import plain_name
from mesrobust.series.units import parse_unit

TIME_WORDS = {"time", "timestamp", "datetime", "date", "datum", "zeit", "zeitstempel", "utc"}
START_WORDS = {"start", "from", "begin", "beginning", "von", "anfang", "beginn"}
END_WORDS = {"end", "ending", "to", "until", "bis", "ende"}
PARTS = {
    "year": ("year", "yr", "yyyy", "jahr"),
    "month": ("month", "mo", "monat"),
    "day": ("day", "dy", "tag"),
    "hour": ("hour", "hr", "hh", "stunde", "hour_ending", "he", "time", "zeit", "uhrzeit"),
    "minute": ("minute", "min"),
}
_HEAD_ROWS = 300
_RUN = 4
"""So many dates below each other are a table, and not a title that names a period."""
_NUMBER = re.compile(r"[+-]?[\d.,]*\d")
_NO_UNIT = re.compile(r"[\[(].*[\])]|-+|1|p\.?u\.?|.*/.*|\W*")


@dataclass(frozen=True, eq=False)
class Table:
    """The rows of a table, under their header. The columns of `body` are 0, 1, ..."""

    source: str
    header: list[str]
    body: pd.DataFrame
    time: int
    """The column with the dates, or with the year."""
    units: list[str] = field(default_factory=list)
    preamble: list[list[str]] = field(default_factory=list)
    notes: tuple[str, ...] = ()

    def part(self, name: str) -> int | None:
        """The column that holds the year, month, day, hour or minute of each row, if any."""
        return _part(self.header, name)


def words(label: str) -> set[str]:
    return set(plain_name(label).split("_"))


def find_table(cells: pd.DataFrame, source: str, time_column: str | None) -> Table:
    """The table in a grid, without the titles above it and the footers below."""
    head = cells.iloc[:_HEAD_ROWS]
    texts = [as_text(column) for _, column in head.items()]
    rows = [list(row) for row in zip(*(text.to_pylist() for text in texts), strict=True)]
    dated = np.array([is_date(text) for text in texts])
    time, first = _find_dates(rows, dated) or _find_numbered_times(rows, source)
    if first == 0:
        raise InputError(
            f"{source}, line {cells.index[0]}: the data starts without a header. Add a row that "
            "names the columns."
        )
    if first == len(rows):
        raise InputError(f"{source}: has a header but no rows. Save it again.")
    top = _find_header(rows[:first], time)
    header, units = rows[top], rows[first - 1] if top < first - 1 else []
    time = _choose_time(header, dated[:, first:].mean(axis=1) > 0.5, time, time_column, source)
    body, notes = _data_rows(cells.iloc[first:], header, time, dated[time].any(), source)
    _refuse_cells_without_header(body, header, source)
    return Table(source, header, body, time, units, rows[:top], notes)


def typed_table(
    frame: pd.DataFrame, source: str, time_column: str | None, units: list[str] | None = None
) -> Table:
    """The table of a file whose columns have names and types."""
    header = [str(label) for label in frame]
    body = frame.set_axis(range(len(header)), axis=1).set_axis(np.arange(1, len(frame) + 1))
    if body.empty:
        raise InputError(f"{source}: has no rows. Save it again.")
    dated = np.array([is_date(as_text(column.iloc[:_RUN])).all() for _, column in body.items()])
    time = int(dated.argmax()) if dated.any() else _find_numbered_times([header], source)[0]
    time = _choose_time(header, dated, time, time_column, source)
    return Table(source, header, body, time, units or [])


def _part(header: list[str], name: str) -> int | None:
    return next((i for i, label in enumerate(header) if plain_name(label) in PARTS[name]), None)


def _find_dates(rows: list[list[str]], dated: np.ndarray) -> tuple[int, int] | None:
    """The first column of dates, and the first row of data."""
    counts = dated.sum(axis=1)
    time = int((2 * counts > counts.max()).argmax())
    run = min(_RUN, int(counts[time]))
    first = next((i for i in np.flatnonzero(dated[time]) if dated[time, i : i + run].all()), None)
    if first is None:
        return None
    while first > 0 and _is_data(rows[first - 1], time):
        first -= 1  # a faulty stamp among the first rows must not turn them into titles
    return time, int(first)


def _is_data(row: list[str], time: int) -> bool:
    has_number = any(_NUMBER.fullmatch(cell) for cell in row[time + 1 :])
    return has_number and any(character.isdigit() for character in row[time])


def _find_numbered_times(rows: list[list[str]], source: str) -> tuple[int, int]:
    """The same for times that are numbers: year, month and day, or a count since some day."""
    for i, row in enumerate(rows):
        parts = [_part(row, name) for name in ("year", "month", "day")]
        named = next((j for j, label in enumerate(row) if words(label) & TIME_WORDS), None)
        time = parts[0] if None not in parts else named
        if time is None:
            continue
        below = [bool(_NUMBER.fullmatch(each[time])) for each in rows[i + 1 : i + 2 + _RUN]]
        if all(below[1:]) and (any(below) or len(rows) == 1):
            return time, i + 1 + (below[:1] == [False])
    raise InputError(
        f"{source}: no column of dates was found. Give a table with a header, a column of stamps "
        "such as 2024-01-31 13:00, and commas, semicolons or tabs between its columns."
    )


def _find_header(above: list[list[str]], time: int) -> int:
    """The last row above the data, unless that row gives units or descriptions."""
    last = len(above) - 1
    if last == 0 or sum(map(bool, above[last - 1])) < sum(map(bool, above[last])):
        return last
    others = [cell for i, cell in enumerate(above[last]) if cell and i != time]
    are_units = sum(bool(parse_unit(cell) or _NO_UNIT.fullmatch(cell)) for cell in others)
    names_time = [bool(words(row[time]) & TIME_WORDS) for row in above[-2:]]
    if names_time[1]:
        return last - 1 if names_time[0] and are_units == len(others) else last
    return last - 1 if names_time[0] or 2 * are_units > len(others) else last


def _choose_time(
    header: list[str], dated: np.ndarray, first: int, wanted: str | None, source: str
) -> int:
    """The user's choice, or else the column that says it has the starts, or else the first."""
    if wanted is None:
        return next(
            (int(i) for i in np.flatnonzero(dated) if words(header[i]) & START_WORDS), first
        )
    for i, label in enumerate(header):
        if plain_name(label) == plain_name(wanted):
            return i
    raise InputError(f"{source}: has no time_column {wanted!r}. {suggest(wanted, header)}")


def _data_rows(
    cells: pd.DataFrame, header: list[str], time: int, dated: bool, source: str
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The rows with a stamp. Comments, repeats of the header and footers are left out."""
    text = as_text(cells[time])
    keep = is_date(text) if dated else pc.match_substring_regex(text, r"^[\d.,]+$").to_numpy()
    if not keep.any():
        raise InputError(f"{source}: column {header[time]!r} has no time stamps. Choose another.")
    last = np.flatnonzero(keep)[-1]
    for i in np.flatnonzero(~keep):
        row = as_text(cells.iloc[i].astype(object)).to_pylist()
        if row == header or next(filter(None, row), "#").startswith("#"):
            continue
        if i > last and not row[time][:1].isdigit():
            break
        if row[time] and row[time] == header[time]:
            note = f"{source}: a second table, from line {cells.index[i]} on, was left out."
            return keep_rows(cells.iloc[:i], keep[:i]), (note,)
        if i > last and not _is_data(row, time):
            break
        raise InputError(
            f"{source}, line {cells.index[i]}: {row[time]!r:.60} is not a time stamp. Correct it, "
            "or remove the line."
        )
    return keep_rows(cells, keep), ()


def _refuse_cells_without_header(body: pd.DataFrame, header: list[str], source: str) -> None:
    """A row that is longer than the header has its values in the wrong columns."""
    named = max((i for i, label in enumerate(header) if label), default=0)
    for i in range(named + 1, len(header)):
        filled = pc.not_equal(as_text(body[i]), "").to_numpy()
        if filled.any():
            raise InputError(
                f"{source}, line {body.index[filled.argmax()]}: has more cells than the header. "
                "Name every column, and put quotes around numbers that hold the delimiter."
            )
