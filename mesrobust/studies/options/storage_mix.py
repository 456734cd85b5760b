"""The options of the storage mix study."""

from typing import Literal, TypeAlias, get_args

from pydantic import Field, field_validator

from mesrobust.schema import Schema

Case: TypeAlias = Literal["hybrid", "no_marginal_cost", "long_only", "short_only", "unsplit"]


class StorageMixOptions(Schema):
    """Which net load is split, how, and which cases are sized."""

    carrier: str | None = None
    """The carrier whose net load is split. Absent: the one with a demand and wind or PV."""
    cases: tuple[Case, ...] = Field(default=get_args(Case), min_length=1)
    """The cases to size."""
    trend_hours: int = Field(default=47, ge=25, le=10_001, strict=True)
    """Odd width of the trend's smoother. A wider one leaves more to the short band."""

    @field_validator("cases")
    @classmethod
    def _in_order(cls, cases: tuple[Case, ...]) -> tuple[Case, ...]:
        return tuple(case for case in get_args(Case) if case in cases)

    @field_validator("trend_hours")
    @classmethod
    def _is_odd(cls, hours: int) -> int:
        if hours % 2 == 0:
            raise ValueError(f"should be odd, but is {hours}. Use {hours + 1}.")
        return hours
