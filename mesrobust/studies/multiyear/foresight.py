"""What it costs not to know the rest of the year."""

from collections.abc import Mapping, Sequence

from mesrobust.errors import InputError
from mesrobust.results.cells import cell_data
from mesrobust.series.year import Year
from mesrobust.solve.rolling import check_rollable
from mesrobust.studies.multiyear.matrix import Matrix
from mesrobust.studies.multiyear.record import Finding, Record
from mesrobust.studies.options.multiyear import MultiyearOptions


def check_rolling(record: Record) -> None:
    try:
        check_rollable(record.system, record.years)
    except InputError as error:
        raise InputError(f"study.rolling: {error}") from None


def rolling_operation(
    matrix: Matrix, own_years: Mapping[str, Sequence[Year]], options: MultiyearOptions
) -> Finding:
    """Every design on every year in a rolling window. `own_years` are what each was made from."""
    record, names = matrix.record, list(matrix.designs)
    rows = matrix.bench.roll(
        list(matrix.designs.values()),
        record.years,
        [own_years.get(name, ()) for name in names],
        window=options.rolling_window,
        keep=options.rolling_keep,
    )
    accounts = [[cell.accounts for cell in row] for row in rows]
    data = cell_data(record.system, accounts, names, record.numbers)
    perfect = [[cell.accounts.penalised_cost for cell in matrix.rows[name]] for name in names]
    data["level_value"] = (("design", "year"), [[cell.level_value for cell in row] for row in rows])
    data["foresight_cost"] = data["penalised_cost"] + data["level_value"] - perfect
    return Finding(data)
