"""Load the numerical libraries without the parts that they would load for one another."""

import sys
from importlib import import_module


def load_libraries() -> None:
    """Only speed depends on this: it saves the command a second before its first solve."""
    numpy = import_module("numpy")  # First, for Pyomo must see it in order to accept arrays.
    if "pyomo" not in sys.modules:
        # Pyomo watches for an import of SciPy, and then adds `scipy.stats`, used or not.
        unwatched = sys.meta_path[:]
        import_module("pyomo.environ")
        watched, sys.meta_path = sys.meta_path, unwatched
        try:
            import_module("scipy")
        finally:
            sys.meta_path = watched
    if "dask.array" not in sys.modules:
        # At its first array, xarray looks up Dask's array type. No study has such an array.
        xarray = import_module("xarray")
        sys.modules["dask.array"] = None  # type: ignore[assignment]
        try:
            xarray.Variable("x", numpy.zeros(1))
        finally:
            del sys.modules["dask.array"]
