"""Size a system on a few days as one MILP, which closes the gap that the relaxation leaves."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from mesrobust.errors import InputError
from mesrobust.model.design import Goal, build_design
from mesrobust.model.hours import Hours
from mesrobust.model.investment import solved_capacities
from mesrobust.model.one_way import metered
from mesrobust.model.switches import Schedule
from mesrobust.series.year import Year
from mesrobust.solve.benders.oracles import Oracle
from mesrobust.solve.benders.search import size_coarse_to_fine
from mesrobust.solve.commitment.scheduler import SHORT_YEAR
from mesrobust.solve.dispatch.decisions import nearest_schedule
from mesrobust.solve.lp.highs import Deadline, InfeasibleError, NumericalError
from mesrobust.solve.lp.limited import THOROUGH, best_found
from mesrobust.solve.lp.one_piece import softer_programs
from mesrobust.solve.lp.program import compile_model
from mesrobust.system.system import System

_GROWTH, _TRIES = 4.0, 6
_MARGIN = 1e-6
"""The share of a MILP's bound that the solver's tolerances leave in doubt."""


class Exact(NamedTuple):
    capacities: dict[str, float]
    schedules: list[Schedule]
    bound: float
    """No design has a lower objective than this, or than the `ceiling` that was given."""


def is_small(years: Sequence[Year]) -> bool:
    return sum(year.hours for year in years) <= SHORT_YEAR


def solve_exactly(
    system: System,
    years: Sequence[Year],
    goal: Goal,
    relaxed: Oracle,
    ceiling: float,
    gap: float,
    deadline: Deadline,
) -> Exact | None:
    """The best design that a search of limited length finds. `ceiling` is a known objective.

    None if no design is found, or no largest size is known for a device that needs one.
    """
    systems = [year.system or system for year in years]
    has_meters = any(map(metered, systems, years))
    names = [
        n
        for n, device in system.devices.items()
        if has_meters or any(s.devices[n].switches for s in systems)
    ]
    largest = {
        name: _largest(system, years, goal, relaxed, name, ceiling, deadline) for name in names
    }

    def bounded(each: System) -> System:
        for name, size in largest.items():
            each = _with_limit(each, name, "max", size)
        return each

    timelines = [
        Hours(replace(year, system=year.system and bounded(year.system))) for year in years
    ]
    try:
        model, _, operations = build_design(bounded(system), timelines, goal)
    except InputError:
        return None
    compiled = compile_model(model)
    program = next(softer_programs(model, compiled))
    x, bound = best_found(
        program, None, THOROUGH, deadline, gap=gap / 2, ceiling=goal.scale * ceiling
    )
    if x is None:
        return None
    compiled.load(x)
    capacities = solved_capacities(model, system)
    schedules = [
        nearest_schedule(each, year, capacities, operation.dispatch())
        for each, year, operation in zip(systems, years, operations, strict=True)
    ]
    return Exact(capacities, schedules, (bound - _MARGIN * abs(bound)) / goal.scale)


def _largest(
    system: System,
    years: Sequence[Year],
    goal: Goal,
    relaxed: Oracle,
    name: str,
    ceiling: float,
    deadline: Deadline,
) -> float:
    """A size beyond which even the relaxation costs more than `ceiling`, or else `capacity.max`."""
    capacity = system.capacities[name]
    peaks = [year.hourly(demand).max() for year in years for demand in system.demands.values()]
    size = max([capacity.lower, *peaks]) or 1.0
    for _ in range(_TRIES if math.isfinite(ceiling) else 0):
        if (size := _GROWTH * capacity.rounded_up(size)) >= capacity.upper:
            break
        larger = _with_limit(system, name, "min", size)
        try:
            with suppress(NumericalError):
                if (
                    size_coarse_to_fine(larger, years, goal, relaxed, 1e-4, deadline).lower_bound
                    >= ceiling
                ):
                    return size
        except InfeasibleError:
            return size
    return capacity.upper


def _with_limit(system: System, name: str, key: str, size: float) -> System:
    device = system.devices[name]
    if math.isinf(size) or not device.capacity.is_free:
        return system
    capacity = device.capacity.model_copy(update={key: float(size)})
    return system.with_devices({name: device.model_copy(update={"capacity": capacity})})
