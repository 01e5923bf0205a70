"""A small population whose hazard curve has a closed form."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import qmc

import hurdat
from hazard import ErrorModel
from hazard.sample import StormSample


@pytest.fixture(scope="session")
def climatology():
    return hurdat.ipet_2006()


@pytest.fixture(scope="session")
def storm_sample(climatology):
    """Builds 0.2 storms a year, whose peak is dP / 20 at "deep" and R / 20 at "wide"."""

    def build(error=None):
        unit = qmc.Sobol(2, rng=0).random_base2(13)
        dp_mb = climatology.dp_mb.ppf(unit[:, 0])
        rmax_km = climatology.rmax_km.ppf(unit[:, 1], dp_mb)
        storms = pd.DataFrame({"dp_mb": dp_mb, "rmax_km": rmax_km, "rate_per_year": 0.2 / 2**13})
        peaks = pd.DataFrame({"deep": dp_mb / 20, "wide": rmax_km / 20, "dry": np.nan})
        return StormSample(storms, peaks, error or ErrorModel.none())

    return build
