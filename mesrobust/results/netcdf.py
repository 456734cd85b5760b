"""A result as one NetCDF file, and back."""

import json
from collections.abc import Mapping
from io import BytesIO
from pathlib import Path
from pkgutil import iter_modules
from typing import Any

import numpy as np
import xarray as xr

from mesrobust.errors import InputError
from mesrobust.results import tables
from mesrobust.results.result import Result
from mesrobust.system.load import load_system

FILE_NAME = "results.nc"
FORMAT_VERSION = 1
_COMPRESS_ABOVE_BYTES = 10_000


def to_netcdf(result: Result) -> bytes:
    """The content of `results.nc`. All that is not an array is JSON in the file's attributes."""
    system = result.system.model_dump(exclude_unset=True)
    data = result.data.drop_encoding().copy()
    attributes = {name: array.attrs for name, array in data.variables.items() if array.attrs}
    for array in data.variables.values():
        array.attrs = {key: value for key, value in array.attrs.items() if isinstance(value, str)}
    data.attrs = {
        "format_version": FORMAT_VERSION,
        "study": result.study,
        "system": _json(system),
        "config": _json(result.config),
        "notes": _json(result.notes),
        "versions": _json(result.versions),
        "attributes": _json({"data": result.data.attrs, "variables": attributes}),
    }
    encoding = {
        name: {"zlib": True, "complevel": 1}
        for name, array in data.variables.items()
        if array.dtype.kind in "fiM" and array.nbytes > _COMPRESS_ABOVE_BYTES
    }
    # HDF5 does not survive a full disk, so it writes to memory.
    content = BytesIO()
    data.to_netcdf(content, engine="h5netcdf", encoding=encoding)
    return content.getvalue()


def open_result(path: str | Path) -> Result:
    """The result in a `results.nc`, or in the output folder that holds one."""
    path = Path(path)
    if path.is_dir():
        path /= FILE_NAME
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Name a study's output folder.")
    try:
        return _result(xr.load_dataset(path, engine="h5netcdf", decode_timedelta=False), path)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
        raise InputError(
            f"{path}: this file is damaged, or is not a result of mesrobust ({error!s:.120})."
        ) from None


def _result(data: xr.Dataset, path: Path) -> Result:
    stored = data.attrs
    if stored["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path}: this result has format {stored['format_version']}, and this mesrobust reads "
            f"up to format {FORMAT_VERSION}. Upgrade mesrobust."
        )
    if stored["study"] not in {module.name for module in iter_modules(tables.__path__)}:
        raise InputError(f"{path}: the study {stored['study']!r} is unknown. Upgrade mesrobust.")
    attributes, system = json.loads(stored["attributes"]), json.loads(stored["system"])
    data = data.drop_encoding()
    data.attrs = attributes["data"]
    for name, own in attributes["variables"].items():
        data.variables[name].attrs = own
    return Result(
        study=stored["study"],
        data=data,
        system=load_system(system, source=str(path)),
        config=json.loads(stored["config"]),
        notes=tuple(json.loads(stored["notes"])),
        versions=json.loads(stored["versions"]),
    )


def _json(value: object) -> str:
    return json.dumps(value, default=_plain)


def _plain(value: object) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return dict(value) if isinstance(value, Mapping) else str(value)
