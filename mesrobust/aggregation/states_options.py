"""The options of day types and system states."""

from typing import Literal

from pydantic import Field

from mesrobust.schema import Schema


class States(Schema):
    """A few types of day in each period, each with a few states (Orgaz et al. 2022)."""

    name: Literal["states"] = "states"
    day_types: int = Field(default=5, ge=1, le=366, strict=True)
    """Types of day in each period. With as many as the period has days, each day is its own."""
    states: int = Field(default=4, ge=1, le=24, strict=True)
    """States in each type of day. With 24, each hour is its own."""
    period: Literal["month", "week"] = "month"
    """Days are grouped within each of these."""
    control: tuple[str, ...] | None = Field(default=None, min_length=1)
    """The series by which days and hours are grouped. Absent: each carrier's net demand."""
    seed: int = Field(default=0, ge=0, lt=2**32, strict=True)
    """Of the clustering."""
