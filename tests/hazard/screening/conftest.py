"""Small seas and storms."""

import numpy as np
import pandas as pd
import pytest

from hazard.screening import Grid
from jpmos_base.geodesy import KM_PER_DEGREE


@pytest.fixture(scope="session")
def basin():
    """Makes a grid of square cells about (lat, -90) from a bed; closed unless told otherwise."""

    def make(bed, cell_km=1.0, lat=30.0, open_edge=False):
        bed = np.asarray(bed, dtype=float)
        rows, columns = (np.arange(n) - (n - 1) / 2 for n in bed.shape)
        step = cell_km / KM_PER_DEGREE
        edge = np.full(bed.shape, open_edge)
        edge[1:-1, 1:-1] = False
        lon = -90 + columns * step / np.cos(np.radians(lat))
        return Grid(lon, lat + rows * step, bed, edge & (bed < 0))

    return make


@pytest.fixture(scope="session")
def track():
    """Makes an hourly track along a meridian, which is at (lat, lon) at hour 0."""

    def make(lat=30.0, lon=-90.0, north_kmh=20.0, hours=(-24, 8), **changes):
        hour = np.arange(hours[0], hours[1] + 1.0)
        table = {
            "hour": hour,
            "lat": lat + north_kmh * hour / KM_PER_DEGREE,
            "lon": lon,
            "dp_mb": 70.0,
            "rmax_km": 40.0,
            "holland_b": 1.3,
            "speed_kmh": abs(north_kmh),
            "heading_deg": 0.0 if north_kmh >= 0 else 180.0,
        }
        return pd.DataFrame(table | changes)

    return make


@pytest.fixture(scope="session")
def points():
    """Makes a table of points from name=(lon, lat)."""
    return lambda **places: pd.DataFrame.from_dict(places, orient="index", columns=["lon", "lat"])
