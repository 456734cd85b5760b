"""What one file says: its stamps, its columns, and how they are meant."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from mesrobust.series.files.cells import as_text
from mesrobust.series.files.dates import Stamps
from mesrobust.series.files.numbers import MISSING
from mesrobust.series.files.table import Table, words
from mesrobust.series.files.times import calendar_columns, declared_zone, marks_ends, read_stamps
from mesrobust.series.names import plain_name
from mesrobust.series.options import DateOrder, Dialect, Site, Stamp
from mesrobust.series.units import parse_unit

_BRACKETED = re.compile(r"(?P<name>.*\w.*?)\s*[\[(](?P<unit>[^\[\]()]*)[\])]", re.DOTALL)
_WITH_UNIT = re.compile(r"[+-]?[\d.,]*\d\s*(?P<unit>[^\d\s.,].*)")
_NUMERIC = re.compile(r"\W{0,3}\d")
_SAMPLE = 200


@dataclass(frozen=True)
class Column:
    """What one column of numbers means."""

    label: str
    """Its header as written."""
    name: str
    """The name of its series unless the user gives another."""
    unit: str | None = None
    scale: float = 1.0
    stamp: Stamp | None = None
    optional: bool = False
    """A by-product of an export. A fault in it leaves it out, and stops nothing."""


@dataclass(frozen=True)
class Convention:
    """What is known about a file beyond its cells, as a rule from the service that wrote it."""

    kind: str = "a table"
    timezone: str | None = None
    stamp: Stamp | None = None
    date_order: DateOrder | None = None
    decimal: str | None = None
    missing: tuple[float | str, ...] = ()
    site: Site | None = None
    typical: bool = False
    """A typical year, put together from months of several years."""
    notes: tuple[str, ...] = ()
    interpret: Callable[[Column], Column | None] = lambda column: column
    """Gives a column its name and unit, or returns None for one that is no series."""


@dataclass(frozen=True, eq=False)
class Recording:
    """The rows of one file. `cells` is indexed by line, and has the keys of `columns`."""

    source: str
    stamps: Stamps
    cells: pd.DataFrame
    columns: dict[int, Column]
    convention: Convention


def record(table: Table, convention: Convention, dialect: Dialect) -> Recording:
    """Read the stamps of a table, and find its columns of numbers."""
    stamps, used = read_stamps(table, dialect.date_order or convention.date_order)
    calendar = calendar_columns(table) | set(used)
    cells, columns, wordy = table.body.copy(deep=False), {}, []
    for i, column in _name_columns(table, calendar).items():
        meant = convention.interpret(column)
        sample = _sample(cells[i])
        if meant is None or (not sample and meant.optional):
            continue
        if not _holds_numbers(sample):
            wordy.append(repr(column.label))
            continue
        if unit := _unit_in_cells(sample):
            bare = pc.replace_substring_regex(as_text(cells[i]), rf"\s*\Q{unit}\E$", "")
            cells[i], meant = pd.arrays.ArrowExtensionArray(bare), replace(meant, unit=unit)
        columns[i] = meant

    notes = [*convention.notes, *table.notes]
    if wordy and convention.kind == Convention.kind:
        notes.append(f"{table.source}: left out {', '.join(wordy)}, with text in place of numbers.")
    stamp = convention.stamp
    if not (stamp or dialect.stamp) and (stamps.count_to_24 or marks_ends(table, used)):
        stamp = "end"
        notes.append(f"{table.source}: its stamps were taken as the ends of their intervals.")
    zone = convention.timezone or declared_zone(table, used)
    convention = replace(convention, timezone=zone, stamp=stamp, notes=tuple(notes))
    return Recording(table.source, stamps, cells, columns, convention)


def _name_columns(table: Table, skipped: set[int]) -> dict[int, Column]:
    """Split headers into name and unit, unless two names would then be the same."""
    columns = {}
    for i, label in enumerate(table.header):
        if i in skipped or not plain_name(label):
            continue
        match = _BRACKETED.fullmatch(label)
        unit = (table.units[i] if table.units else "") or (match["unit"] if match else "")
        stamp: Stamp | None = "end" if {"hour", "ending"} <= words(label) else None
        name = plain_name(match["name"] if match else label)
        columns[i] = Column(label, name, unit.strip("[]() ") or None, stamp=stamp)
    counts = Counter(column.name for column in columns.values())
    return {
        i: column if counts[column.name] == 1 else replace(column, name=plain_name(column.label))
        for i, column in columns.items()
    }


def _sample(cells: pd.Series) -> list[str]:
    """Cells from all over a column, without the missing ones."""
    if pd.api.types.is_numeric_dtype(cells):
        return ["0"] if cells.notna().any() else []
    text = as_text(cells)
    rows = np.linspace(0, len(text) - 1, _SAMPLE).astype(int)
    sample = [cell for cell in text.take(rows).to_pylist() if cell.lower() not in MISSING]
    return sample or [cell for cell in pc.unique(text).to_pylist() if cell.lower() not in MISSING]


def _holds_numbers(sample: list[str]) -> bool:
    """Whether the cells are meant as numbers. A meter's code, such as 1-1:1.29.0, is not."""
    is_code = len(set(sample)) == 1 and re.search(r"\d[^\d.,\s]+\d", sample[0])
    return not is_code and 10 * sum(bool(_NUMERIC.match(cell)) for cell in sample) >= len(sample)


def _unit_in_cells(sample: list[str]) -> str | None:
    match = _WITH_UNIT.fullmatch(sample[0]) if sample else None
    if match and parse_unit(match["unit"]) and all(c.endswith(match["unit"]) for c in sample):
        return match["unit"]
    return None
