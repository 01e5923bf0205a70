"""The wave estimate against the known limits of wave growth."""

import numpy as np
import pytest

from hazard.screening.gauges import Gauges
from hazard.screening.waves import Fetches, wave_growth

G = 9.81


def test_fully_grown_sea_is_pierson_and_moskowitzs():
    # For the wind at 10 m: Hs = 0.24 U² / g, and a peak frequency of 0.13 g / U.
    height, period = wave_growth(20.0, 1e9, 1e5)
    assert height == pytest.approx(0.24 * 400 / G, rel=0.01)
    assert period == pytest.approx(20 / (0.13 * G), rel=0.03)


def test_depth_limit_is_the_lake_george_asymptote():
    # Young and Verhagen's limits: energy 1.06e-3 depth^1.3, frequency 0.20 depth^-0.375.
    depth = G * 2.0 / 30**2
    height, period = wave_growth(30.0, 1e9, 2.0)
    assert height == pytest.approx(4 * np.sqrt(1.06e-3 * depth**1.3) * 900 / G, rel=0.02)
    assert period == pytest.approx(30 / (G * 0.20 * depth**-0.375), rel=0.02)


def test_fetch_limit_is_that_of_deep_water():
    # JONSWAP: g Hs / U² = 0.0016 sqrt(g F / U²). Kahma and Calkoen: f U / g = 2.18 (...)^-0.27.
    fetch = G * 20e3 / 400
    height, period = wave_growth(20.0, 20e3, 1e4)
    assert height == pytest.approx(0.0016 * np.sqrt(fetch) * 400 / G, rel=0.05)
    assert period == pytest.approx(fetch**0.27 / 2.18 * 20 / G, rel=0.01)


def test_waves_come_from_the_water_upwind_and_break_in_shallows(basin, points):
    bed = np.full((41, 41), 2.0)
    bed[:21, :] = -6.0
    bed[:5] = 2.0
    grid = basin(bed)
    fetches = Fetches.measure(grid, Gauges.locate(grid, points(shore=(-90, 30)), 5).table)
    wind, level = np.full((3, 1), 30.0), np.array([[1.0], [1.0], [-5.8]])
    height, _ = fetches.waves(wind, np.array([[-180.0], [0.0], [180.0]]), level)
    assert height[0, 0] == pytest.approx(wave_growth(30.0, 15.5e3, 7.0)[0], rel=0.02)
    assert height[1, 0] < height[0, 0] / 3
    assert height[2, 0] == pytest.approx(0.6 * 0.2)
