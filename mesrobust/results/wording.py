"""Numbers and lists as they stand in a sentence."""

import math
from collections.abc import Iterable

EMPTY = "\N{EN DASH}"


def number(value: float) -> str:
    """Whole above 100, else three significant digits."""
    if math.isnan(value):
        return EMPTY
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value + 0.0:.3g}"


def percent(share: float) -> str:
    """A share in per cent, with enough digits that a small one does not read as zero."""
    if math.isnan(share):
        return EMPTY
    value = 100 * share + 0.0
    return f"{value:,.1f} %" if abs(value) >= 1 else f"{round(value, 5) + 0.0:.2g} %"


def energy(kwh: float) -> str:
    """In kWh, MWh or GWh, whichever is short."""
    for unit, size in (("GWh", 1e6), ("MWh", 1e3)):
        if abs(kwh) >= 10 * size:
            return f"{number(kwh / size)} {unit}"
    return f"{number(kwh)} kWh"


def counted(count: int, noun: str) -> str:
    """`1 year`, `2 years`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[object]) -> str:
    """`a`, `a and b`, `a, b and c`."""
    *others, last = [str(item) for item in items] or [""]
    return f"{', '.join(others)} and {last}" if others else last
