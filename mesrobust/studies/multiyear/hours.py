"""The hourly operation of chosen cells."""

from collections.abc import Collection, Sequence

import xarray as xr

from mesrobust.errors import InputError
from mesrobust.results.cells import shortfall
from mesrobust.results.hourly import hourly_data
from mesrobust.schema import suggest
from mesrobust.series.events import daily_sums, window_sums
from mesrobust.studies.multiyear.matrix import Matrix, daily
from mesrobust.studies.multiyear.record import Finding, Record

_DAYS_IN_A_WEEK = 7


def check_cells(pairs: Sequence[tuple[str, str]], designs: Collection[str], record: Record) -> None:
    for design, year in pairs:
        if design not in designs:
            hint = suggest(design, designs)
            raise InputError(f"study.hourly: there is no design {design!r}. {hint}")
        record.position(year, "study.hourly")


def hardest_year(matrix: Matrix, cells: xr.Dataset, design: str) -> str:
    """The year of a design's week with the most unserved energy or, with none, the most demand."""
    if shortfall(cells).sel(design=design).any():
        stress = daily(matrix.rows[design], "daily_unserved")
    else:
        stress = daily_sums(matrix.record.demand)
    weeks = window_sums(stress, min(_DAYS_IN_A_WEEK, stress.shape[1]))
    return matrix.record.labels[weeks.max(axis=1).argmax()]


def hourly_operation(matrix: Matrix, pairs: Sequence[tuple[str, str]]) -> Finding:
    """`hourly_data` over `cell`, for pairs of design and year."""
    record = matrix.record
    cells = [(design, record.labels.index(year)) for design, year in dict.fromkeys(pairs)]
    runs = matrix.bench.dispatch([(matrix.designs[name], record.years[j]) for name, j in cells])
    hourly = [
        hourly_data(record.system, record.years[j], run, record.time(j)).assign_coords(
            design=name, year=record.numbers[j]
        )
        for (name, j), run in zip(cells, runs, strict=True)
    ]
    varying = ["design", "year", "time"]
    return Finding(xr.concat(hourly, "cell", data_vars="all", coords=varying, compat="override"))
