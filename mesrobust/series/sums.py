"""Hourly values by the day, and over runs of days."""

import numpy as np

from mesrobust.series.year import HOURS_PER_DAY, Array


def by_day(hourly: Array) -> Array:
    """A series as a table with one row a day."""
    return hourly.reshape(-1, HOURS_PER_DAY)


def daily_sums(hourly: Array) -> Array:
    """Sums over each day, along the last axis."""
    return np.add.reduceat(hourly, np.arange(0, hourly.shape[-1], HOURS_PER_DAY), axis=-1)


def window_sums(daily: Array, length: int) -> Array:
    """Sums over `length` consecutive days, by the first of them, along the last axis."""
    return np.lib.stride_tricks.sliding_window_view(daily, length, axis=-1).sum(axis=-1)
