"""The least and the most of each capacity among the near-optimal designs.

The cuts bound those designs from outside, and the designs that were operated bound them from
inside. Each search pushes one capacity until the two agree, and all searches share their cuts.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mesrobust.model.design import Goal
from mesrobust.progress import report
from mesrobust.series.year import Year
from mesrobust.solve.benders.design import Design
from mesrobust.solve.benders.master import UNITS_PER_SCALE, Point
from mesrobust.solve.benders.oracles import Oracle
from mesrobust.solve.benders.rounds import Search, Stage, Trial
from mesrobust.solve.benders.stabilisation import Box
from mesrobust.solve.dispatch.cuts import Cut
from mesrobust.solve.lp.highs import Deadline, NumericalError
from mesrobust.system.system import System

_SHARE_OF_RANGE = 0.01
_ENDLESS = 1e3 * UNITS_PER_SCALE
"""A capacity that can grow by this many units has no upper end."""


@dataclass(frozen=True)
class Extreme:
    name: str
    side: Literal["least", "most"]
    design: Design
    """The near-optimal design that reaches furthest."""
    limit: float
    """No near-optimal design goes beyond this."""


def find_extremes(
    system: System,
    years: Sequence[Year],
    goal: Goal,
    oracle: Oracle,
    best: Design,
    share: float,
    cuts: Sequence[Sequence[Cut]],
    time_limit: float,
) -> list[Extreme]:
    """Both ends of each capacity that is free, to 1 % of its range, among the designs whose measure
    is at most `share` above that of `best`. Each end has `time_limit` seconds.

    The `oracle` must not split its cuts by period, or every step ends on the edge of what is near.
    """
    search = _Outwards(system, years, goal, oracle, Stage(1, 2 * share**0.5, 0.0), Deadline())
    for year, known in enumerate(cuts):
        search.master.add(year, known)
    return list(search.extremes(best, share, time_limit))


class _Outwards(Search):
    _trials: list[Trial]

    def extremes(self, best: Design, share: float, time_limit: float) -> Iterator[Extreme]:
        master, self._trials = self.master, []
        budgets = [best.limits[year.label].budgets for year in self.years]
        optimum = self.first_trial(best.capacities, budgets)
        self._level = max(
            optimum.cost, self.goal.scale * (best.objective + share * abs(best.objective))
        )
        master.cap(self._level)
        endless = master.vector(optimum.point) + _ENDLESS * master.units
        master.own = replace(master.own, upper=np.fmin(master.own.upper, endless))
        limits, stopped = {}, {}
        for self._name in (name for name in master.sizes if self.system.capacities[name].is_free):
            for self._sign in (-1.0, 1.0):
                column, key = master.sizes[self._name], (self._name, self._sign)
                master.aim(column, self._sign)
                self.deadline, self._overtime = Deadline(time_limit), 0
                found, bound, stopped[key] = self._descend(self._furthest(), -np.inf, relaxed=False)
                noise = 1e-6 * UNITS_PER_SCALE * master.units[column]
                if bound > self.value(found) + noise:
                    raise NumericalError(f"the cuts exclude a known design by its {self._name}.")
                limit = self._sign * (bound - noise * (bound > self.value(found)))
                limit = np.inf if limit >= 0.99 * endless[column] else limit
                capacity = self.system.capacities[self._name]
                limits[key] = float(np.clip(limit, capacity.lower, capacity.upper))
        for self._name, self._sign in sorted(
            limits, key=lambda key: (master.sizes[key[0]], -key[1])
        ):
            key, trial = (self._name, self._sign), self._furthest()
            design = replace(self.design_of(trial, best.lower_bound), stopped=stopped[key])
            yield Extreme(self._name, "least" if self._sign > 0 else "most", design, limits[key])

    def value(self, trial: Trial) -> float:
        near = trial.kept and trial.cost <= self._level
        return self._sign * trial.point.capacities[self._name] if near else np.inf

    def tolerance(self, best: Trial, gap: float, lower: float) -> float:
        """Whether a device can be left out is worth knowing exactly."""
        own, column = self.master.own, self.master.sizes[self._name]
        least = 1e-6 * UNITS_PER_SCALE * self.master.units[column]
        if self._sign > 0 and lower <= own.lower[column] + least:
            return least
        return max(_SHARE_OF_RANGE * self._span(self.value(best)), least)

    def ceiling(self, best: Trial, box: Box) -> float:
        """Close to the outside, where the next cut tells most."""
        reach = _SHARE_OF_RANGE * self._span(box.lowest.bound)
        return min(self.value(best), box.lowest.bound + 0.9 * reach)

    def _span(self, value: float) -> float:
        """From `value` to the other end, as far as that is known."""
        return max(v for v in map(self.value, self._trials) if v < np.inf) - value

    def _furthest(self) -> Trial:
        return min(self._trials, key=self.value)

    def _operated(
        self, points: Sequence[Point], fixed_costs: Sequence[float] | None = None
    ) -> list[Trial]:
        self._trials += (trials := super()._operated(points, fixed_costs))
        return trials

    def _report(self, best: Trial, lower: float, relaxed: bool) -> None:
        side, size = "least" if self._sign > 0 else "most", best.point.capacities[self._name]
        report(f"{side} {self._name}: {size:,.4g} found, limit {abs(lower):,.4g}")
