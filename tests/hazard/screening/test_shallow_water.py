"""The scheme against closed forms and conservation laws."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.screening import numpy_steps
from hazard.screening import Physics
from hazard.screening.shallow_water import ShallowWater

G = 9.81
STILL_EARTH = Physics(coriolis=False)


def blow(sea, stress_x, stress_y, hours):
    """Raise a uniform stress slowly over half the time, so that no seiche is left."""
    for share in np.sin(np.linspace(0, np.pi, 200).clip(max=np.pi / 2)) ** 2:
        sea.stress_x[:] = share * stress_x * sea.stress_share
        sea.stress_y[:] = share * stress_y * sea.stress_share
        sea.advance(round(hours * 18 / sea.step_s))


def volume(sea):
    return (sea.depth_m * np.cos(np.radians(sea.grid.lat))[:, None]).sum()


@pytest.mark.parametrize("eastward", [True, False])
def test_steady_wind_set_up_in_a_closed_basin(basin, eastward):
    # Closed form: g h dh/dx = stress, so h² rises linearly, by 2 stress / g a metre.
    sea = ShallowWater(basin(np.full((5, 40) if eastward else (40, 5), -4.0)), Physics())
    blow(sea, 2e-3 * eastward, 2e-3 * (not eastward), hours=96)
    depth = sea.depth_m[2] if eastward else sea.depth_m[:, 2]
    assert depth**2 - depth[0] ** 2 == pytest.approx(2 * 2e-3 / G * 1000 * np.arange(40), rel=2e-3)


def test_capped_water_keeps_the_set_up_of_its_true_depth(basin):
    # Closed form: the slope is stress / (g h), with h the true 600 m.
    sea = ShallowWater(basin(np.full((5, 40), -600.0), cell_km=5), STILL_EARTH)
    blow(sea, 5e-3, 0.0, hours=96)
    assert np.ptp(sea.cells(sea.level)) == pytest.approx(5e-3 * 195e3 / (G * 600), rel=0.01)


@pytest.mark.parametrize("eastward", [True, False])
def test_seiche_has_merians_period(basin, eastward):
    # Merian's formula: T = 2 L / sqrt(g h).
    grid = basin(np.full((4, 50) if eastward else (50, 4), -10.0))
    sea = ShallowWater(grid, Physics(coriolis=False, bottom_friction=0))
    mode = 0.01 * np.cos(np.pi * (np.arange(50) + 0.5) / 50)
    sea.cells(sea.level)[:] = mode if eastward else mode[:, None]
    end = []
    for _ in range(1200):
        sea.advance(1)
        end.append(sea.cells(sea.level)[0, 0])
    end = np.array(end)
    before = np.flatnonzero((end[:-1] > 0) & (end[1:] <= 0))
    crossings = before + end[before] / (end[before] - end[before + 1])
    period = np.diff(crossings).mean() * sea.step_s
    assert period == pytest.approx(2 * 50e3 / np.sqrt(G * 10), rel=1e-3)
    assert end[-300:].max() == pytest.approx(0.01, rel=0.02)


@pytest.mark.parametrize("lat", [30.0, -30.0])
def test_current_in_open_water_follows_friction_and_turns_with_the_earth(basin, lat):
    # Closed form, with q = qx + i qy: stress = (i f + Cf |q| / h²) q, until the walls are felt.
    sea = ShallowWater(basin(np.full((61, 61), -3.0), cell_km=10, lat=lat), Physics())
    sea.set_time_step(60.0)
    sea.stress_x[:] = 1e-3
    sea.advance(300)
    flow = complex(sea.cells(sea.flow_x)[30, 30], sea.cells(sea.flow_y)[30, 30])
    coriolis = 2 * 7.2921e-5 * np.sin(np.radians(lat))
    assert (1j * coriolis + 0.0025 * abs(flow) / 9) * flow == pytest.approx(1e-3, rel=0.01)


@given(seed=st.integers(0, 10_000), open_edge=st.booleans())
def test_water_at_rest_over_a_rough_bed_stays_at_rest(basin, seed, open_edge):
    bed = np.random.default_rng(seed).choice([-900, -30, -2, -0.05, 0.3, 4, np.nan], (17, 23))
    sea = ShallowWater(basin(bed, open_edge=open_edge), Physics())
    start = sea.level.copy()
    sea.advance(500)
    assert np.array_equal(sea.level, start)
    assert not sea.flow_x.any()
    assert not sea.flow_y.any()


@given(seed=st.integers(0, 10_000))
def test_closed_basin_keeps_its_volume_through_wetting_and_drying(basin, seed):
    x, y = np.meshgrid(np.linspace(-1, 1, 37), np.linspace(-1, 1, 29))
    bowl = 3 * (x**2 + y**2) - 2 + np.random.default_rng(seed).normal(0, 0.2, x.shape)
    sea = ShallowWater(basin(bowl), Physics())
    start = volume(sea)
    for stress in ((4e-3, 1e-3), (-3e-3, -3e-3)):
        blow(sea, *stress, hours=12)
        assert (sea.depth_m[bowl > 0] > 0.2).sum() > 10
        assert (sea.depth_m[bowl < -0.3] < 0.11).sum() > 10
        assert sea.depth_m.min() > -1e-6
        # Thousands of steps, each rounded to single precision.
        assert volume(sea) == pytest.approx(start, rel=1e-5)


def test_time_step_is_at_the_limit_of_stability(basin):
    def ripple_after(factor):
        sea = ShallowWater(basin(np.full((30, 30), -150.0)), Physics(bottom_friction=0))
        sea.set_time_step(factor * sea.stable_step_s)
        sea.cells(sea.level)[:] = np.random.default_rng(0).normal(0, 0.01, (30, 30))
        sea.advance(2000)
        return np.abs(sea.cells(sea.level)).max()

    assert ripple_after(1.0) < 0.2
    assert not ripple_after(1.1) < 1.0


def test_kernel_equals_the_scheme_in_plain_numpy(basin):
    rng = np.random.default_rng(1)
    bed = rng.uniform(-20, 1, (21, 45))
    bed[5:9, :20] = np.nan
    ours, plain = (ShallowWater(basin(bed, open_edge=True), Physics()) for _ in range(2))
    for name in ("stress_x", "stress_y", "barometer"):
        getattr(ours, name)[:] = getattr(plain, name)[:] = rng.uniform(0, 5e-3, ours.level.size)
    ours.advance(60)
    numpy_steps(plain, 60)
    assert np.abs(ours.flow_x).max() > 1
    assert ours.level == pytest.approx(plain.level, abs=1e-4)
