"""Heat pumps, engines, boilers, electrolysers: one carrier in, one or more out."""

import numpy as np
import pyomo.environ as pyo

from mesrobust.model.part import Part
from mesrobust.model.timeline import Expr, Quantity, Stream, Timeline
from mesrobust.series.year import Array, Year
from mesrobust.system.devices import Converter


def add_converter(block: pyo.Block, time: Timeline, converter: Converter, size: Expr) -> Part:
    """0 <= load[t] <= size,   supply[carrier, t] = ratio[carrier, t] load[t]

    The load is the flow of the rated carrier. In an hour with a rated efficiency of 0 it is 0.
    """
    ratios = flow_ratios(converter, time.year)
    can_run = ratios[converter.input] != 0
    shape: Quantity = 1.0 if can_run.all() else can_run.astype(float)
    load = time.flow(block, "load", size, shape)
    supply = {carrier: _scaled(time, load, ratio) for carrier, ratio in ratios.items()}
    return Part(supply, {"load": load}, time.total(load, converter.variable_cost))


def flow_ratios(converter: Converter, year: Year) -> dict[str, Array]:
    """For each carrier, the kW supplied per kW of load in each hour; negative for the input."""
    per_input = {carrier: year.hourly(value) for carrier, value in converter.outputs.items()}
    per_input[converter.input] = -np.ones(year.hours)
    rated = np.abs(per_input[converter.rated_carrier])
    return {
        carrier: np.divide(values, rated, out=np.zeros(year.hours), where=rated > 0)
        for carrier, values in per_input.items()
    }


def _scaled(time: Timeline, stream: Stream, ratio: Array) -> Stream:
    factor = time.factor(ratio)
    return time.each(lambda t: factor[t] * stream[t])
