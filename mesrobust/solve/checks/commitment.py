"""Check a dispatch against the on/off rules, from the system file alone.

Nothing here is shared with the model's equations, so a fault in either shows.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mesrobust.errors import SolveError
from mesrobust.model.dispatch import Dispatch
from mesrobust.series.year import Array, Year
from mesrobust.system.devices import Converter
from mesrobust.system.system import Capacities, System

TOLERANCE = 1e-5
"""Of a device's size, or of a market's largest flow."""
_NOISE = 1e-6
"""Of a kW, or of the largest demand if that is less."""


class Runs(NamedTuple):
    """How an on/off converter ran in a year."""

    hours: int
    starts: int
    cost: float
    """Of the starts."""


class Breach(NamedTuple):
    """The hours in which a component breaks a rule."""

    name: str
    rule: str
    hours: NDArray[np.bool_]


def count_runs(system: System, capacities: Capacities, dispatch: Dispatch) -> dict[str, Runs]:
    """For each on/off converter. The year's last hour precedes its first."""
    runs = {}
    for name, converter in system.converters.items():
        if converter.switches:
            on = running(converter, capacities[name], dispatch.load[name])
            starts = int(np.count_nonzero(on & ~np.roll(on, 1)))
            runs[name] = Runs(
                int(on.sum()), starts, starts * converter.start_cost * capacities[name]
            )
    return runs


def running(converter: Converter, size: float, load: Array) -> NDArray[np.bool_]:
    """The hours in which a converter is on."""
    return (load > (converter.least_load / 2 or TOLERANCE) * size) & (size > 0)


def verify_switches(
    system: System,
    year: Year,
    capacities: Capacities,
    dispatch: Dispatch,
    *,
    curves: bool = True,
    cyclic: bool = True,
) -> None:
    """Raise a `SolveError` unless every on/off rule holds in every hour.

    `curves=False` is for a model that has averaged the hours: it leaves out the efficiencies, the
    prices and the rules that link hours. Unless `cyclic`, nothing precedes the first hour.
    """
    for name, rule, hours in breaches(system, year, capacities, dispatch, curves, cyclic):
        raise SolveError(
            f"the solver's answer for {year.label} misses the {rule} of {name} in hour "
            f"{hours.argmax()}, so it is not used. Lower its `capacity.max`, if that is far too "
            "large."
        )


def breaches(
    system: System,
    year: Year,
    capacities: Capacities,
    dispatch: Dispatch,
    curves: bool = True,
    cyclic: bool = True,
) -> Iterator[Breach]:
    """Each component and rule that is broken."""
    peak = max((year.hourly(demand).max() for demand in system.demands.values()), default=0.0)
    noise = _NOISE * min(peak or 1.0, 1.0)
    for name, rule, miss, scale in _misses(system, year, capacities, dispatch, curves, cyclic):
        if (hours := ~(miss <= TOLERANCE * scale + noise)).any():
            yield Breach(name, rule, hours)


def _misses(
    system: System, year: Year, size: Capacities, dispatch: Dispatch, curves: bool, cyclic: bool
) -> Iterator[tuple[str, str, Array, float]]:
    for name, store in system.storages.items():
        if store.exclusive:
            flows = dispatch.charge[name], dispatch.discharge[name]
            yield name, "`exclusive`", np.minimum(*flows), np.max(flows)
    for name, market in system.markets.items() if curves else ():
        trades = market.buy_price is not None and market.sell_price is not None
        if trades and not market.sell_from:
            flows = dispatch.buy[name], dispatch.sell[name]
            carbon = year.hourly(market.co2) * year.hourly(system.co2.price)
            gain = (
                year.hourly(market.sell_price or 0.0)
                > year.hourly(market.buy_price or 0.0) + carbon
            )
            yield name, "one meter", np.minimum(*flows) * gain, np.max(flows)
    for name, unit in system.converters.items():
        if not unit.switches:
            continue
        load = dispatch.load[name]
        yield name, "`min_load`", np.minimum(load, unit.least_load * size[name] - load), size[name]
        if curves and unit.part_load is not None:
            for carrier, due in _on_curve(unit, year, size[name], load).items():
                miss = np.abs(dispatch.supply[name][carrier] - due)
                yield name, "`part_load`", miss, max(size[name], np.abs(due).max())
        out = year.outages.get(name, np.zeros(year.hours, dtype=bool))
        excused = 0.0 if cyclic else dispatch.trip.get(name, 0.0)
        for rule, miss in _in_time(unit, size[name], load, out, cyclic) if curves else ():
            yield name, rule, miss - excused, size[name]


def _on_curve(unit: Converter, year: Year, size: float, load: Array) -> dict[str, Array]:
    """What a unit with a `part_load` curve supplies to each carrier at this load."""
    assert unit.part_load is not None
    loads = [share * size for share, _ in unit.part_load]
    on = load > unit.least_load * size / 2
    efficiency = {carrier: year.hourly(value) for carrier, value in unit.outputs.items()}
    if unit.rated_carrier == unit.input:
        taken = load
        useful = on * np.interp(load, loads, [s * size * factor for s, factor in unit.part_load])
    else:
        rated = efficiency[unit.rated_carrier]
        per_kw = np.divide(1.0, rated, out=np.zeros(year.hours), where=rated > 0)
        burnt = on * np.interp(load, loads, [s * size / factor for s, factor in unit.part_load])
        taken, useful = burnt * per_kw, load * per_kw
    supply = {carrier: useful * value for carrier, value in efficiency.items()}
    for carrier, ratio in {unit.input: 1.0, **unit.extra_inputs}.items():
        supply[carrier] = supply.get(carrier, 0.0) - taken * year.hourly(ratio)
    return supply


def _in_time(
    unit: Converter, size: float, load: Array, out: NDArray[np.bool_], cyclic: bool
) -> Iterator[tuple[str, Array]]:
    """An outage, in the hours `out`, ends a run at once and from any load."""
    on, has_past = running(unit, size, load), (np.arange(len(load)) > 0) | cyclic
    started, stopped = on & ~np.roll(on, 1) & has_past, ~on & np.roll(on, 1) & has_past
    for rule, bound, hours, wrong, goes_on in (
        ("`min_up`", started, unit.min_up, ~on, has_past & ~out),
        ("`min_down`", stopped, unit.min_down, on, has_past),
    ):
        broken = np.zeros(len(load), dtype=bool)
        for _ in range(hours - 1):
            bound = np.roll(bound, 1) & goes_on
            broken |= bound & wrong
        yield rule, size * broken
    if unit.ramp is not None:
        allowed = np.where(started | stopped, max(unit.ramp, unit.least_load), unit.ramp)
        yield "`ramp`", (np.abs(load - np.roll(load, 1)) - allowed * size) * (has_past & ~out)
