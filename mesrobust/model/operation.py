"""One year of a system: every family of equations, in order."""

from collections.abc import Mapping
from dataclasses import dataclass

import pyomo.environ as pyo

from mesrobust.model.carriers import add_carrier
from mesrobust.model.converters import add_converter
from mesrobust.model.dispatch import Dispatch
from mesrobust.model.emissions import add_emissions
from mesrobust.model.generators import add_generator
from mesrobust.model.limits import NO_LIMITS, Limit, Limits, add_limits
from mesrobust.model.markets import add_market, limit_purchases
from mesrobust.model.part import Part
from mesrobust.model.storages import add_storage
from mesrobust.model.timeline import Expr, Timeline
from mesrobust.system.system import System


@dataclass(frozen=True)
class Operation:
    """The handles on a year's equations."""

    block: pyo.Block
    time: Timeline
    parts: dict[str, Part]
    """Markets and devices, by name."""
    carriers: dict[str, Part]
    cost: Expr
    """`penalised_cost` without the fixed cost of the capacities."""
    violations: dict[Limit, pyo.Var]

    @property
    def balances(self) -> dict[str, pyo.Constraint]:
        """The balance of each carrier that has any flow."""
        carriers = self.block.carrier.items()
        return {name: block.balance for name, block in carriers if hasattr(block, "balance")}

    def enforce_limits(self, tolerance: float = 0.0) -> None:
        """Let no limit be missed by more than `tolerance`."""
        for violation in self.violations.values():
            violation.setub(tolerance)

    def dispatch(self) -> Dispatch:
        """The solved model's flows and levels in each hour of the year."""
        dispatch = Dispatch()
        for name, part in (*self.parts.items(), *self.carriers.items()):
            for kind, stream in part.flows.items():
                getattr(dispatch, kind)[name] = self.time.hourly(stream)
        for name, part in self.parts.items():
            dispatch.supply[name] = {c: self.time.hourly(s) for c, s in part.supply.items()}
            if part.level is not None:
                dispatch.level[name] = part.level()
        return dispatch


def add_operation(
    block: pyo.Block,
    system: System,
    time: Timeline,
    size: Mapping[str, Expr],
    limits: Limits = NO_LIMITS,
    budget: Mapping[str, Expr] | None = None,
) -> Operation:
    """Add a year's equations to `block`. A size is a variable or a number; nothing else differs
    between designing and operating. `budget` puts variables in place of `limits.unserved`."""
    block.part = pyo.Block([*system.markets, *system.devices])
    parts = {}
    for name, market in system.markets.items():
        parts[name] = add_market(block.part[name], time, market)
        if market.max_share is not None:
            allowance = market.max_share * float(time.values(system.demands[market.carrier]).sum())
            limit_purchases(block.part[name], time, parts[name].flows["buy"], allowance)
    for name, generator in system.generators.items():
        parts[name] = add_generator(block.part[name], time, generator, size[name])
    for name, converter in system.converters.items():
        parts[name] = add_converter(block.part[name], time.for_device(name), converter, size[name])
    for name, store in system.storages.items():
        parts[name] = add_storage(block.part[name], time.for_device(name), store, size[name])

    block.carrier = pyo.Block(list(system.carriers))
    carriers = {}
    for name, carrier in system.carriers.items():
        supplies = [part.supply[name] for part in parts.values() if name in part.supply]
        carriers[name] = add_carrier(block.carrier[name], time, carrier, supplies)

    block.co2 = pyo.Block()
    emits = [pair for part in parts.values() for pair in part.emits]
    cost = add_emissions(block.co2, time, system.co2, emits)
    cost += sum(part.cost for part in (*parts.values(), *carriers.values()))

    block.limits = pyo.Block()
    budget = limits.unserved if budget is None else budget
    violations = add_limits(block.limits, time, system, parts, carriers, limits, budget)
    return Operation(block, time, parts, carriers, cost, violations)
