"""From files to whole hourly years."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
import yaml

from mesrobust.errors import InputError
from mesrobust.resources import CONF_DIR, DATA_DIR
from mesrobust.schema import validate
from mesrobust.series.derive import Conditions, derive
from mesrobust.series.options import DataOptions


def read_series(
    source: Any = "davos", *, needed: Iterable[str] | None = None, **options: Any
) -> xr.Dataset:
    """The whole years of a plain file or of the built-in data, as year x hour."""
    if isinstance(source, DataOptions):
        source = source.model_dump()
    elif source in ("davos", "amsterdam"):
        source = yaml.safe_load((CONF_DIR / "data" / f"{source}.yaml").read_text("utf-8"))
    elif not isinstance(source, Mapping):
        source = {"path": source}
    data: DataOptions = validate(DataOptions, {**source, **options}, "data")
    path = data.entries[0].path[0].replace("builtin:", f"{DATA_DIR}/")
    table = pd.read_parquet(path) if path.endswith(".parquet") else pd.read_csv(path)
    table = table.set_index(pd.DatetimeIndex(table.pop(table.columns[0])).as_unit("ns"))
    years = sorted(data.years or set(table.index.year))
    time = pd.date_range(f"{years[0]}", f"{years[-1] + 1}", freq="h", inclusive="left", unit="ns")
    time = time[time.year.isin(years) & ~((time.month == 2) & (time.day == 29))]
    table = table.reindex(time)
    if table.isna().any(axis=None):
        first = table.index[table.isna().any(axis=1)][0]
        raise InputError(f"{path}: values are missing from {first}. Fill the gap.")
    arrays = {name: table[name].to_numpy(float).reshape(len(years), -1) for name in table}
    stamps = time.to_numpy().reshape(len(years), -1)
    utc = time - pd.Timedelta(hours=1 if data.timezone == "Europe/Zurich" else 0)
    conditions = Conditions(arrays, utc, time, stamps.shape, data.site)
    arrays |= {name: derive(model, conditions) for name, model in data.derive.items()}
    return xr.Dataset(
        {name: (("year", "hour"), values) for name, values in arrays.items()},
        {"year": years, "hour": np.arange(stamps.shape[1]), "time": (("year", "hour"), stamps)},
        {"notes": ["The demands are modelled."] if data.derive else [], "timezone": "UTC"},
    )
