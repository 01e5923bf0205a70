"""The real record, and a builder of small synthetic ones."""

import numpy as np
import pandas as pd
import pytest

import hurdat


@pytest.fixture(scope="session")
def atlantic(data):
    return hurdat.read_tracks(data / "tracks" / "hurdat2-1851-2024-040425.txt.gz")


@pytest.fixture(scope="session")
def track():
    """Builds one storm's six-hourly fixes; numbers are the same at every fix."""

    def build(storm_id, lat, lon, pressure_mb=960.0, year=2000, wind_kt=90.0):
        return pd.DataFrame(
            {
                "storm_id": storm_id,
                "name": "TEST",
                "time": pd.date_range(f"{year}-08-01", periods=len(lat), freq="6h"),
                "lat": np.array(lat, dtype=float),
                "lon": lon,
                "wind_kt": wind_kt,
                "pressure_mb": pressure_mb,
                "rmax_km": np.nan,
                "status": "HU",
            }
        )

    return build
