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
    "save_result": "report.folder",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from mesrobust.errors import InputError as InputError


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mesrobust' has no attribute {name!r}")
    return getattr(import_module(f"mesrobust.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
