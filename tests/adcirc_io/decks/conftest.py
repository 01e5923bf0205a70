"""The storms of the reference decks, built here from their descriptions alone."""

import numpy as np
import pytest

from adcirc_io.decks.grids import Weather
from adcirc_io.decks.track import Track

KM_PER_DEGREE = 111.195
SITE_LAT, SITE_LON = 29.95, -90.07


@pytest.fixture(scope="session")
def straight_track():
    """A straight track that crosses the latitude of New Orleans at hour 0."""

    def build(first, last, dp, rmax, b, speed, heading, offset, filling=False):
        hour, theta = np.arange(first, last + 1.0), np.radians(heading)
        east = offset / np.cos(theta) + speed * hour * np.sin(theta)
        lat = SITE_LAT + speed * hour * np.cos(theta) / KM_PER_DEGREE
        lon = SITE_LON + east / (KM_PER_DEGREE * np.cos(np.radians(SITE_LAT)))
        # IPET (2006), Appendix J, Eq. J-25.
        deficit = dp * np.exp(-(0.035 + 0.0005 * dp) * np.maximum(hour, 0) * filling)
        same = np.ones_like(hour)
        return Track(hour, lat, lon, deficit, rmax * same, b * same, speed * same, heading * same)

    return build


@pytest.fixture(scope="session")
def accepted_track(straight_track):
    """The storm of the decks that ADCIRC accepted, which runs from hour -18 to +6."""
    return straight_track(-18, 6, dp=80, rmax=36, b=1.3, speed=21, heading=-20, offset=-30)


@pytest.fixture(scope="session")
def accepted_weather(accepted_track):
    """Its fields: 0.8 of Holland's gradient wind, turned 20 degrees inward."""

    def weather_at(hour, lat, lon):
        eye = accepted_track.at(hour)
        x = (lon - eye.lon[0]) * KM_PER_DEGREE * np.cos(np.radians(eye.lat[0]))
        y = (lat - eye.lat[0]) * KM_PER_DEGREE
        r = np.maximum(np.hypot(x, y), 1e-3)
        a, half = (36 / r) ** 1.3, 1000 * r * 7.2921e-5 * np.sin(np.radians(eye.lat[0]))
        speed = 0.8 * (np.sqrt(1.3 * 8000 / 1.15 * a * np.exp(-a) + half**2) - half)
        toward = np.arctan2(y, x) + np.radians(110)
        return Weather(933 + 80 * np.exp(-a), speed * np.cos(toward), speed * np.sin(toward))

    return weather_at
