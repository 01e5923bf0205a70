import numpy as np
import pytest

from jpmos_base import InputError
from storms import HollandWind

STORM = {"dp_mb": 80.0, "rmax_km": 36.0, "holland_b": 1.3}


def test_the_gradient_wind_balances_the_pressure_gradient():
    # V²/r + f V = (dP/dr) / ρ, with the derivative taken numerically and f = Ω at 30N.
    wind, radius = HollandWind(), np.array([15.0, 36, 90, 300])
    inner, outer = (wind.profile(radius + h, **STORM, lat=30).pressure_mb for h in (-0.01, 0.01))
    speed = wind.gradient_wind(radius, **STORM, lat=30)
    force = speed**2 / (radius * 1000) + 7.2921e-5 * speed
    assert force == pytest.approx((outer - inner) * 100 / 20 / 1.293, rel=1e-5)


def test_the_eye_is_calm_and_at_the_central_pressure():
    eye = HollandWind().field(
        29, -90, eye_lat=29, eye_lon=-90, **STORM, speed_kmh=20, heading_deg=0
    )
    assert (eye.east_ms, eye.north_ms, eye.pressure_mb) == pytest.approx((0, 0, 933), abs=1e-6)


def test_the_wind_turns_anticlockwise_and_inward_and_is_stronger_on_the_right():
    state = {"eye_lat": 30, "eye_lon": -90, **STORM, "heading_deg": 0}
    at_radius = 36 / (111.195 * np.cos(np.radians(30)))
    lon = [-90 + at_radius, 270 - at_radius]
    still = HollandWind().field(30, lon, **state, speed_kmh=0)
    moving = HollandWind().field(30, lon, **state, speed_kmh=36)
    # East of the eye it blows north, turned 20° to the west; west of it, the opposite.
    assert np.degrees(np.arctan2(still.east_ms, still.north_ms)) == pytest.approx(
        [-20, 160], abs=0.01
    )
    assert moving.north_ms - still.north_ms == pytest.approx(10 * 0.9 * 0.8928, rel=1e-4)


def test_the_maximum_wind_is_that_of_the_real_decks():
    # The first record of the ADCIRC suite's s0001, which gives whole knots.
    knots = HollandWind().maximum_wind(41, 27.8938, 1.39863, 8, 29.95) * 3.6 / 1.852
    assert knots == pytest.approx(73, abs=0.5)


def test_a_density_must_be_positive():
    with pytest.raises(InputError, match="air_density"):
        HollandWind(air_density=0)
