"""Small inputs for tests."""

import numpy as np
import xarray as xr

from mesrobust.series.year import Year


def year_of(label="2001", **series):
    """A year as short as its series: `year_of(demand=[1, 2, 3])`."""
    arrays = {name: np.asarray(values, dtype=float) for name, values in series.items()}
    return Year(label, len(next(iter(arrays.values()))), arrays)


def series_of(first_year=2001, **series):
    """What `read_series` returns, for short years: `series_of(demand=[[1, 2], [3, 4]])`."""
    arrays = {name: np.atleast_2d(np.asarray(rows, dtype=float)) for name, rows in series.items()}
    count, hours = next(iter(arrays.values())).shape
    years = first_year + np.arange(count)
    starts = np.array([f"{year}-01-01" for year in years], dtype="datetime64[ns]")
    time = starts[:, None] + np.arange(hours) * np.timedelta64(1, "h")
    return xr.Dataset(
        {name: (("year", "hour"), rows) for name, rows in arrays.items()},
        coords={"year": years, "hour": np.arange(hours), "time": (("year", "hour"), time)},
    )


def priced(cost, **more):
    """A capacity that costs `cost` a year at an interest rate of zero."""
    return {"cost": cost, "lifetime": 1, **more}
