"""Whether the designs meet the limits that the user has set."""

from collections.abc import Iterator
from typing import NamedTuple

from mesrobust.app.settings import Requirements
from mesrobust.results.summary import Summary

# Solver noise, such as emissions a millionth above a binding cap, misses no requirement.
_RELATIVE_NOISE = 1e-6
_ABSOLUTE_NOISE = 1e-9


class Verdict(NamedTuple):
    met: bool
    text: str


def judge(summary: Summary, requirements: Requirements) -> Iterator[Verdict]:
    """One verdict for each limit and design. What was not measured counts as missed."""
    for key, limit in requirements.model_dump(exclude_none=True).items():
        if not summary.performance:
            yield Verdict(False, f"requirements.{key} is not met: there is no design to check.")
        for design in summary.performance:
            value = getattr(design, key.removeprefix("max_"))
            met = value <= limit + _RELATIVE_NOISE * abs(limit) + _ABSOLUTE_NOISE
            yield Verdict(
                met,
                f"requirements.{key} is {'met' if met else 'not met'}: design {design.design} "
                f"reaches {value:,.7g} in its worst year, and the limit is {limit:,.7g}.",
            )
