"""The price of CO2 and its cap."""

from collections.abc import Sequence

import pyomo.environ as pyo

from mesrobust.model.timeline import Expr, Quantity, Stream, Timeline
from mesrobust.system.system import Co2


def add_emissions(
    block: pyo.Block, time: Timeline, co2: Co2, emits: Sequence[tuple[Stream, Quantity]]
) -> Expr:
    """sum of factor flow - excess <= cap

    Returns the cost:  sum of price factor flow + excess_cost excess
    """
    price = time.values(co2.price)
    cost = sum(time.total(flow, price * time.values(factor)) for flow, factor in emits)
    if co2.cap is None:
        return cost
    block.excess = pyo.Var(within=pyo.NonNegativeReals)
    emitted = sum(time.total(flow, factor) for flow, factor in emits)
    block.cap = pyo.Constraint(expr=emitted - block.excess <= co2.cap)
    return cost + co2.excess_cost * block.excess
