"""A design made on a reduced year."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from mesrobust.aggregation.options import Aggregation
from mesrobust.execution.cache import fingerprint
from mesrobust.model.limits import Limits
from mesrobust.series.year import Year
from mesrobust.solve.benders.design import Design
from mesrobust.solve.reduced.sizing import Reduced, size_reduced
from mesrobust.studies.optimiser import Optimiser


@dataclass(frozen=True)
class Step:
    """One design on the way to a refined one."""

    kept_days: tuple[int, ...] | None
    """The days added to the typical ones; None for the closing search on all hours."""
    penalised_cost: float
    lower_bound: float


@dataclass(frozen=True, eq=False)
class Plan:
    """A year's design under one aggregation."""

    year: Year
    aggregation: Aggregation
    design: Design
    """Unrefined, its objective is the reduced model's estimate, and it has no lower bound."""
    reduced: Reduced | None = None
    """The last reduced model on the way to it."""
    steps: tuple[Step, ...] = ()


def size_cases(
    optimiser: Optimiser,
    cases: Sequence[tuple[Year, Aggregation, tuple[int, ...]]],
    strict: bool,
    label: str,
) -> list[Reduced]:
    """The reduced model of each year and aggregation, with some days kept as they are.

    One that was stopped is not cached, since a later run may allow more time.
    """
    system, solver, cache = optimiser.system, optimiser.solver, optimiser.runner.cache
    limits = Limits.for_design(system, strict)
    context = fingerprint(system, limits, solver.deciding)
    keys = [
        fingerprint("reduced", context, year, aggregation.model_dump(exclude={"gap"}), kept)
        for year, aggregation, kept in cases
    ]
    found: list[Reduced] = [cache.get(key) for key in keys]
    todo = [i for i, reduced in enumerate(found) if reduced is None]

    def keep(index: int, reduced: Reduced) -> None:
        found[todo[index]] = reduced
        if not reduced.stopped:
            cache.put(keys[todo[index]], reduced)

    jobs = [(system, year, aggregation, limits, solver, kept) for year, aggregation, kept in cases]
    optimiser.runner.map(size_reduced, [jobs[i] for i in todo], label=label, done=keep)
    return found


def unproven(year: Year, aggregation: Aggregation, reduced: Reduced) -> Plan:
    """The plan that takes a reduced model at its word."""
    design = Design(
        reduced.capacities,
        reduced.estimate,
        -math.inf,
        seconds=reduced.effort.seconds,
        stopped=reduced.stopped,
        notes=reduced.notes,
    )
    return Plan(year, aggregation, design, reduced)
