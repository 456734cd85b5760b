"""Which hours make up a year."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from mesrobust.series.year import HOURS_PER_DAY, HOURS_PER_YEAR

SATURDAY = 5


@dataclass(frozen=True)
class Calendar:
    """Years of equal length, each named after the calendar year in which it starts."""

    start_month: int = 1
    start_day: int = 1
    leap_day: Literal["drop", "keep"] = "drop"

    def start(self, year: int) -> int:
        """The first hour of `year`."""
        return _hour(year, self.start_month, self.start_day)

    def years(self, first: int, end: int) -> range:
        """The years that have any of the hours from `first` up to `end`."""
        return range(self._year_of(first), self._year_of(end - 1) + 1)

    def hours(self, year: int) -> np.ndarray:
        hours = np.arange(self.start(year), self.start(year + 1))
        return np.setdiff1d(hours, self._spare_day(year), assume_unique=True)

    def is_spare(self, hours: np.ndarray) -> np.ndarray:
        """Which of these sorted hours are in no year, being on the day that a leap year loses."""
        years = self.years(hours[0], hours[-1] + 1)
        return np.isin(hours, np.concatenate([self._spare_day(year) for year in years]))

    def _spare_day(self, year: int) -> np.ndarray:
        end = self.start(year + 1)
        if end - self.start(year) == HOURS_PER_YEAR:
            return np.array([], dtype=int)
        if self.leap_day == "drop":
            end = _hour(year + (self.start_month > 2), 3, 1)
        return np.arange(end - HOURS_PER_DAY, end)

    def _year_of(self, hour: int) -> int:
        year = pd.Timestamp(np.datetime64(int(hour), "h")).year
        return year - int(hour < self.start(year))


def _hour(year: int, month: int, day: int) -> int:
    return int(np.datetime64(f"{year:04}-{month:02}-{day:02}", "h").astype(np.int64))
