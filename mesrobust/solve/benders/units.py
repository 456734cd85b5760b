"""The natural size of each column of the master problem, whatever units the user has chosen."""

from collections.abc import Sequence

import numpy as np

from mesrobust.model.design import Goal
from mesrobust.series.year import Array, Year
from mesrobust.solve.lp.program import Program
from mesrobust.solve.lp.scaling import typical
from mesrobust.system.system import System

_MOST_HOURS = 1e4
"""No size is expected to be above this many times the peak demand, unless far more is spent."""
_FINEST = 1e-9
"""The least unit of an integer. With less, rounding drowns all else in its rows once it is 1."""


class Yardstick:
    """Orders of magnitude of a system. They steer the search, and decide nothing that it proves."""

    def __init__(self, system: System, years: Sequence[Year], goal: Goal) -> None:
        self._system, self._goal = system, goal
        demands = [year.hourly(d).max() for year in years for d in system.demands.values()]
        sizes = np.array([(each.lower, each.upper) for each in system.capacities.values()])
        self.power = float(max(demands, default=0.0)) or typical(sizes.ravel()) or 1.0
        self._prices = {
            name: system.money_per_unit(name)
            for name, each in system.capacities.items()
            if each.is_free
        }
        self.plant_cost = self.power * typical(np.array(list(self._prices.values())))
        """What a typical device costs each year, if it is as large as the peak demand."""

    def size(self, name: str, money: float) -> float:
        """How much of a capacity is worth `money` a year."""
        capacity = self._system.capacities[name]
        if price := self._prices.get(name):
            return min(
                money / price, _MOST_HOURS * self.power * max(money / (self.plant_cost or money), 1)
            )
        return min(capacity.upper - capacity.lower, 10 * self.power) or self.power

    def budget(self, name: str) -> float:
        """A large change in a year's share of a budget."""
        return 10 * max(self._goal.mean_budgets[name], 1e-6 * self.power)


def derived_units(program: Program, units: Array) -> Array:
    """Fill in the units that are NaN, so that no such column outweighs the others in a row."""
    sizes, units = np.abs(program.matrix.toarray()), units.copy()
    while (unknown := np.isnan(units)).any():
        largest = (sizes * np.nan_to_num(units)).max(axis=1, initial=0)[:, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            found = np.where(sizes * largest > 0, largest / sizes, np.inf)
        found = found.min(axis=0, initial=np.inf)
        new = unknown & np.isfinite(found)
        units = np.where(new, found, units) if new.any() else np.nan_to_num(units, nan=1.0)
    return np.where(program.integer, units.clip(min=_FINEST), units)
