"""Populations and storms that the tests of `storms` share."""

import pandas as pd
import pytest

import hurdat
from hurdat.distributions import Normal, Regression
from storms import Population, Ranges


@pytest.fixture(scope="session")
def ipet():
    return hurdat.ipet_2006()


@pytest.fixture(scope="session")
def stipulated(climatology_with):
    """The population behind the ADCIRC suite's brute-force sample."""
    ranges = Ranges(
        dp_mb=(41, 130),
        offset_km=(-130, 110),
        heading_deg=(-60, 60),
        speed_kmh=(8, 36),
        rmax_quantile=(0.05, 0.95),
        b_quantile=(0.05, 0.95),
    )
    climatology = climatology_with(
        {"kind": "any_heading"},
        heading_deg=Normal(mean=-5, sd=30),
        holland_b=Regression(intercept=1.554, slope=-0.00557, sd=0.286),
    )
    return Population(climatology, ranges, stated_rate_per_year=0.1)


@pytest.fixture(scope="session")
def climatology_with(ipet):
    """IPET's climatology with other fields, or with other fields of its rate."""

    def build(rate=None, **fields):
        return ipet.model_copy(update={"rate": ipet.rate.model_copy(update=rate), **fields})

    return build


@pytest.fixture(scope="session")
def storm():
    """A frame of one storm, with any parameters changed."""

    def build(name="a", **changes):
        usual = {"dp_mb": 80.0, "rmax_km": 30.0, "offset_km": 0.0, "heading_deg": 0.0}
        usual |= {"speed_kmh": 20.0, "holland_b": 1.3}
        return pd.DataFrame(usual | changes, index=pd.Index([name], name="storm"))

    return build
