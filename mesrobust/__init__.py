"""Design local multi-energy systems that hold up in every weather year.

The names in `__all__` are the public interface; the subpackages are not. Each name is imported on
first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

_HOMES = {
    "InputError": "errors",
    "SolveError": "errors",
    "System": "system.system",
    "load_system": "system.load",
    "read_series": "series.read",
    "robustness": "studies.robustness",
    "evaluate": "studies.evaluate",
    "operate": "studies.operate",
    "plan": "studies.plan",
    "compare": "studies.compare",
    "storage_mix": "studies.storage_mix",
    "market": "studies.market",
    "check": "studies.check",
    "Result": "results.result",
    "open_result": "results.netcdf",
    "render_report": "report.page",
    "save_result": "report.files",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from mesrobust.errors import InputError as InputError
    from mesrobust.errors import SolveError as SolveError
    from mesrobust.report.files import save_result as save_result
    from mesrobust.report.page import render_report as render_report
    from mesrobust.results.netcdf import open_result as open_result
    from mesrobust.results.result import Result as Result
    from mesrobust.series.read import read_series as read_series
    from mesrobust.studies.check import check as check
    from mesrobust.studies.compare import compare as compare
    from mesrobust.studies.evaluate import evaluate as evaluate
    from mesrobust.studies.market import market as market
    from mesrobust.studies.operate import operate as operate
    from mesrobust.studies.plan import plan as plan
    from mesrobust.studies.robustness import robustness as robustness
    from mesrobust.studies.storage_mix import storage_mix as storage_mix
    from mesrobust.system.load import load_system as load_system
    from mesrobust.system.system import System as System


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mesrobust' has no attribute {name!r}")
    return getattr(import_module(f"mesrobust.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
