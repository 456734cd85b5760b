"""Find the limits and the rules on sizes that no design keeps together."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from mesrobust.model.investment import add_investment
from mesrobust.model.limits import NO_LIMITS, Limit, Limits
from mesrobust.model.operation import add_operation
from mesrobust.model.stencil import Stencil
from mesrobust.model.timeline import Timeline
from mesrobust.series.year import Array, Year
from mesrobust.solve.lp.expand import expand
from mesrobust.solve.lp.guarded import optimise
from mesrobust.solve.lp.highs import Deadline, InfeasibleError
from mesrobust.system.system import System

_GAP = 1e-4


class Trial:
    """Any design at any cost, with the operation of a full or a reduced year, or without.

    Each limit can be lifted. Budgets are zero, so a violation is all that is used.
    """

    def __init__(
        self,
        system: System,
        year: Year | Timeline | None,
        deadline: Deadline,
        limits: Limits = NO_LIMITS,
    ) -> None:
        model, time = pyo.ConcreteModel(), Stencil(year) if isinstance(year, Year) else year
        sizes, _ = add_investment(model, system)
        violations = {}
        if time:
            own, zero = time.year.system or system, dict.fromkeys(limits.budgets, 0.0)
            violations = add_operation(model, own, time, sizes, limits, zero).violations
        model.objective = pyo.Objective(expr=0)
        compiled = expand(model, time if isinstance(time, Stencil) else None)
        self._program, self._deadline = compiled.program, deadline
        self.limits = {limit: compiled.columns[each] for limit, each in violations.items()}
        self.rules = {place: compiled.rows[row] for place, row in model.size_rule.items()}
        """The rules on sizes, by their place in the system file."""

    def least(self, limit: Limit, rules: Collection[str]) -> float:
        """The least violation of one limit, with the other limits lifted."""
        return float(self._solve({}, rules, limit)[self.limits[limit]])

    def conflict(self, allowed: Mapping[Limit, float]) -> list[Limit | str]:
        """Limits and rules that cannot all be kept, though they can without any one of them (a
        deletion filter). It is empty if all can be kept."""
        needed: list[Limit | str] = [*allowed, *self.rules]

        def is_kept(items: list[Limit | str]) -> bool:
            try:
                self._solve({k: v for k, v in allowed.items() if k in items}, items)
            except InfeasibleError:
                return False
            return True

        if not needed or is_kept(needed):
            return []
        for item in list(needed):
            if not is_kept(others := [each for each in needed if each != item]):
                needed = others
        return needed

    def _solve(
        self, allowed: Mapping[Limit, float], rules: Collection[object], least: Limit | None = None
    ) -> Array:
        own = self._program
        cost, upper = np.zeros(len(own.cost)), own.upper.copy()
        row_lower, row_upper = own.row_lower.copy(), own.row_upper.copy()
        if least:
            cost[self.limits[least]] = 1.0
        upper[[self.limits[limit] for limit in allowed]] = list(allowed.values())
        lifted = [row for place, row in self.rules.items() if place not in rules]
        row_lower[lifted], row_upper[lifted] = -np.inf, np.inf
        program = replace(own, cost=cost, upper=upper, row_lower=row_lower, row_upper=row_upper)
        found = optimise(program, np.zeros(len(row_lower), dtype=bool), _GAP, self._deadline)
        if found.stopped:
            raise self._deadline.missed()
        return found.x
