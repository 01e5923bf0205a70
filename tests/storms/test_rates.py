import numpy as np
import pandas as pd
import pytest

from storms.rates import nearest_rates


def test_storms_share_the_rate_midway_between_them_and_twins_halve_it(stipulated, storm):
    storms = pd.concat(
        [storm("a", offset_km=-100), storm("b", offset_km=-40), storm("c", offset_km=-40)]
    )
    # The offset is uniform on -130 to 110 km, and the storms meet at -70.
    rates = nearest_rates(stipulated, storms, np.random.default_rng(1))
    assert rates == pytest.approx([0.025, 0.0375, 0.0375], rel=0.005)
