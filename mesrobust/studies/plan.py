"""Design each year under one aggregation, and operate that design hour by hour."""

from typing import Any

import xarray as xr

from mesrobust.aggregation.options import read_aggregation
from mesrobust.execution.runner import Runner
from mesrobust.results.result import Result
from mesrobust.schema import validate
from mesrobust.series.fit import years_for
from mesrobust.solve.options import SolverOptions
from mesrobust.studies.options.plan import PlanOptions
from mesrobust.studies.plan_record import judge, record
from mesrobust.studies.planning import make_plans
from mesrobust.studies.workbench import Workbench
from mesrobust.system.system import System


def plan(
    system: System,
    series: xr.Dataset,
    *,
    aggregation: Any = None,
    solver: Any = None,
    runner: Runner | None = None,
    **options: Any,
) -> Result:
    """What a reduced model believes of each year, beside what its design really costs."""
    settings: PlanOptions = validate(PlanOptions, options, "study")
    method = read_aggregation(aggregation)
    bench = Workbench(system, validate(SolverOptions, solver or {}, "solver"), runner or Runner())
    years = years_for(system, series)

    plans = make_plans(bench, [(year, method) for year in years], strict=settings.strict)
    judged = judge(bench, {each.year.label: each for each in plans}, settings.strict)

    data, notes = record(system, series, judged, hourly=judged)
    config = {
        "study": {"name": "plan", **settings.model_dump(mode="json")},
        "aggregation": method.model_dump(mode="json"),
        "solver": bench.solver.model_dump(mode="json"),
    }
    return Result("plan", data, system, config, notes)
