"""Populations and storms that the tests of `storms` share."""

import pandas as pd
import pytest

import hurdat


@pytest.fixture(scope="session")
def ipet():
    return hurdat.ipet_2006()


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
