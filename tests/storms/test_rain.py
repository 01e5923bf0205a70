import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad

from storms import Filling, TrackModel, rain_depths
from storms.rain import rain_rate


def test_the_rate_is_equation_j28():
    assert rain_rate([0, 30, 90], 80, 30) == pytest.approx([10.74, 10.74, 10.74 * np.exp(-0.6)])


def test_a_depth_is_the_integral_along_the_track_and_greater_on_its_right(storm):
    model = TrackModel(30, -90, hours_before=48, hours_after=48, filling=Filling(0, 0))
    apart = 20 / (111.195 * np.cos(np.radians(30)))
    places = pd.DataFrame({"lat": 30.0, "lon": [-90 - apart, -90 + apart]}, index=["west", "east"])
    depths = rain_depths(model.tracks(storm()), places).loc["a"]

    def rate(hour):
        return 10.74 * min(np.exp(-0.3 * (np.hypot(20, 20 * hour) - 30) / 30), 1)

    metres = 2 * quad(rate, 0, 48, points=[1.118])[0] / 1000
    assert depths.to_list() == pytest.approx([metres, 1.5 * metres], rel=1e-3)
