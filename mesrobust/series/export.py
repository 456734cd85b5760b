"""From years back to a plain series table."""

import pandas as pd
import xarray as xr


def series_table(series: xr.Dataset) -> pd.DataFrame:
    """A `time` column, then one column a series, of one year or of many.

    Saved without its index, the table reads back through `read_series`.
    """
    ordered = series.transpose(..., "hour")
    return pd.DataFrame({name: ordered[name].to_numpy().ravel() for name in ("time", *ordered)})
