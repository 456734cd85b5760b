"""The user's own designs, from a table or a mapping."""

import re
from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path

import pandas as pd

from mesrobust.errors import InputError
from mesrobust.results.wording import listed
from mesrobust.schema import suggest
from mesrobust.series.files.cells import as_text, read_cells
from mesrobust.series.files.numbers import parse_numbers
from mesrobust.series.names import plain_name
from mesrobust.system.quantities import MAX_MAGNITUDE
from mesrobust.system.system import Capacities, System

_MOST_DESIGNS = 1000
_GUARD = re.compile(r"^'(?=\s*[=+\-@])")
"""The apostrophe with which our own tables keep a spreadsheet from running a name."""
_WITH_UNIT = re.compile(r"(.+?)[\s_]*(?:[(\[]\s*|[\s_])([kMG]W)(h|p)?\s*[)\]]?", re.IGNORECASE)
_KILOWATTS = {"kw": 1.0, "mw": 1e3, "gw": 1e6}


def completed(system: System, sizes: Mapping[str, float], place: str) -> dict[str, float]:
    """`sizes`, checked, with the `fixed` capacities that it leaves out."""
    for name, size in sizes.items():
        if name not in system.devices:
            raise InputError(f"{place}: {name!r} is not a device. {suggest(name, system.devices)}")
        if not 0 <= size <= MAX_MAGNITUDE:
            raise InputError(
                f"{place}: the capacity of {name} is {size:g}, but must lie between 0 and "
                f"{MAX_MAGNITUDE:g}. Correct it."
            )
    whole = {}
    for name, device in system.devices.items():
        if (given := sizes.get(name, device.capacity.fixed)) is None:
            raise InputError(f"{place}: {name} has no capacity. Give one, or 0 if it is not built.")
        whole[name] = float(given)
    return whole


def departures(system: System, designs: Mapping[str, Capacities]) -> Iterator[str]:
    """Notes on capacities that the system file would not let a study choose."""
    for name, device in system.devices.items():
        capacity, slack = device.capacity, 1 + 1e-6
        odd = [
            label
            for label, sizes in designs.items()
            if not capacity.lower / slack <= sizes[name] <= capacity.upper * slack
            or (capacity.in_whole_units and capacity.rounded_up(sizes[name]) > sizes[name] * slack)
        ]
        if odd:
            yield (
                f"The capacity of {name} in {listed(odd)} is not one that the system file allows. "
                "It is operated and paid for as given."
            )


def read_designs(path: Path, system: System) -> tuple[dict[str, dict[str, float]], list[str]]:
    """The designs in a table with one row a design and one column a device, and notes."""
    cells = read_cells(path)
    text = pd.DataFrame({i: as_text(cells[i]).to_pylist() for i in cells}, index=cells.index)
    text = text.map(lambda cell: _GUARD.sub("", cell))
    line, header = _header(text, system, path)
    columns = _device_columns(header, system, f"{path}, line {line}")
    others = [i for i in text if i not in columns and text.loc[line:, i].any()]
    named = next((i for i in others if plain_name(header[i]) == "design"), None)
    if named is None and others and others[0] < min(columns, default=len(header)):
        named = others[0]

    body = text.loc[line + 1 :]
    is_remark = body.iloc[:, 0].str.startswith("#") & (body.iloc[:, 1:] == "").all(axis=1)
    body = body[~is_remark & (body != header).any(axis=1)]
    if not 0 < len(body) <= _MOST_DESIGNS:
        raise InputError(
            f"{path}: has {len(body)} designs below its header. Give 1 to {_MOST_DESIGNS}."
        )
    for i in others:
        if not header[i] and i > min(columns, default=0) and i != named and body[i].any():
            raise InputError(
                f"{path}, line {body[i].ne('').idxmax()}: has a value under no heading. Name its "
                "column or, if a decimal comma has split a number, write a point."
            )
    block = cells.loc[body.index, list(columns)].set_axis(header[list(columns)], axis=1)
    numbers = parse_numbers(block, str(path), setting=None)
    designs: dict[str, dict[str, float]] = {}
    for count, (row, values) in enumerate(zip(body.index, numbers.to_numpy(), strict=True), 1):
        label = f"design_{count}" if named is None else body.loc[row, named]
        check_label(label, designs, f"{path}, line {row}")
        sizes = {
            name: value * factor
            for (name, factor), value in zip(columns.values(), values, strict=True)
            if not pd.isna(value)
        }
        designs[label] = completed(system, sizes, f"{path}, line {row}")
    unused = [repr(header[i]) for i in others if i != named]
    note = f"{path.name}: columns that name no device are not used: {listed(unused)}."
    return designs, [note] if unused else []


def check_label(label: str, taken: Iterable[str], place: str) -> None:
    if not label.strip() or not label.isprintable():
        raise InputError(f"{place}: the design's name {label!r} is blank or unprintable. Mend it.")
    if label in taken:
        raise InputError(f"{place}: there is already a design {label!r}. Rename one.")


def _header(text: pd.DataFrame, system: System, path: Path) -> tuple[int, pd.Series]:
    """The first row among those that name the most devices."""
    score = text.head(50).map(
        lambda cell: plain_name(cell) == "design" or bool(_devices_named(cell, system))
    )
    if not score.any(axis=None):
        raise InputError(
            f"{path}: has no header that names a device. Start the table with the row: "
            f"{', '.join(['design', *system.devices])}."
        )
    line = int(score.sum(axis=1).idxmax())
    return line, text.loc[line]


def _devices_named(heading: str, system: System) -> list[tuple[str, re.Match[str] | None]]:
    """The devices that a heading may mean, each with the match of its unit."""
    unit = _WITH_UNIT.fullmatch(heading)
    for word, match in ((heading, None), *([(unit[1], unit)] if unit else [])):
        if word in system.devices:
            return [(word, match)]
        if alike := [n for n in system.devices if plain_name(n) == plain_name(word) != ""]:
            return [(name, match) for name in alike]
    return []


def _device_columns(header: pd.Series, system: System, place: str) -> dict[int, tuple[str, float]]:
    """For each column of capacities, its device and the factor to kW or kWh."""
    columns: dict[int, tuple[str, float]] = {}
    for i, heading in enumerate(header):
        for name, unit in _devices_named(heading, system):
            if i in columns or name in dict(columns.values()):
                raise InputError(
                    f"{place}: {heading!r} does not tell one device from the other columns. Give "
                    "each device one column, named as in the system file."
                )
            if unit and ((unit[3] or "").lower() == "h") != (name in system.storages):
                wanted = "kWh" if name in system.storages else "kW"
                raise InputError(f"{place}: {heading!r} has the wrong unit. Give it in {wanted}.")
            columns[i] = (name, _KILOWATTS[unit[2].lower()] if unit else 1.0)
    absent = [name for name in system.devices if name not in dict(columns.values())]
    spare = [h for i, h in enumerate(header) if i not in columns and plain_name(h) != "design"]
    for name in absent:
        if close := get_close_matches(name, spare, n=1, cutoff=0.7):
            raise InputError(f"{place}: {close[0]!r} is not a device. Did you mean {name!r}?")
        if system.devices[name].capacity.fixed is None:
            raise InputError(f"{place}: has no column for {name}. Add it, with 0 if not built.")
    return columns
