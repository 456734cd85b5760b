"""Where the sun is."""

import numpy as np
import pandas as pd

from mesrobust.series.options import Site
from mesrobust.series.year import Array


def sun_position(utc: pd.DatetimeIndex, site: Site) -> tuple[Array, Array]:
    """Zenith and azimuth, in degrees, in the middle of the hours that start at `utc`.

    Spencer's series (1971) are within a fraction of a degree, which is ample for hourly means,
    and take a fiftieth of the time of an ephemeris.
    """
    from pvlib import solarposition

    day = utc.day_of_year.to_numpy()
    hour = utc.hour.to_numpy() + utc.minute.to_numpy() / 60 + 0.5
    solar_hour = hour + solarposition.equation_of_time_spencer71(day) / 60
    angle = np.radians((15 * solar_hour + site.longitude) % 360 - 180)
    latitude = np.radians(site.latitude)
    declination = solarposition.declination_spencer71(day)
    zenith = solarposition.solar_zenith_analytical(latitude, angle, declination)
    azimuth = solarposition.solar_azimuth_analytical(latitude, angle, declination, zenith)
    return np.degrees(zenith), np.degrees(azimuth)
