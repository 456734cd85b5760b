"""The files of a result."""

import re
from pathlib import Path

import pandas as pd

from mesrobust.report.folder import write_folder
from mesrobust.report.page import render_report
from mesrobust.results.netcdf import FILE_NAME, to_netcdf
from mesrobust.results.result import Result

REPORT_NAME = "report.html"
_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@](?!\d*\.?\d+$)")


def save_result(result: Result, folder: str | Path) -> Path:
    """Write `results.nc`, `report.html` and the study's CSV files, and return the folder."""
    write_folder(Path(folder), result_files(result))
    return Path(folder)


def result_files(result: Result) -> dict[str, bytes]:
    """The content of each file of a result, by name."""
    tables = {f"{name}.csv": to_csv(table) for name, table in result.tables.items()}
    return {FILE_NAME: to_netcdf(result), REPORT_NAME: render_report(result).encode(), **tables}


def to_csv(table: pd.DataFrame) -> bytes:
    """A table in which an apostrophe guards any text that a spreadsheet would run."""
    table = table.rename(columns=_as_text)
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind == "O":
            table.isetitem(position, table.iloc[:, position].map(_as_text).array)
    return table.to_csv(index=False, lineterminator="\n").encode()


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
