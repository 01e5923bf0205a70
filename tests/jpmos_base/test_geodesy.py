"""Against spherical trigonometry."""

import numpy as np
import pytest

from jpmos_base.geodesy import LocalPlane, bearing_deg, destination, distance_km, wrap_lon

QUARTER_KM = np.pi / 2 * 6371


def test_a_quarter_of_a_great_circle():
    np.testing.assert_allclose(distance_km(0, 0, [90, 0], [0, 270]), QUARTER_KM)
    np.testing.assert_allclose(bearing_deg(0, 0, [45, 0], [0, 270]), [0, -90], atol=1e-9)
    np.testing.assert_allclose(destination(0, 10, 90, QUARTER_KM), (0, 100), atol=1e-9)


def test_both_conventions_of_longitude():
    np.testing.assert_allclose(wrap_lon([269.93, -90.07, 358]), [-90.07, -90.07, -2])


def test_a_degree_east_at_sixty_north_is_half_a_degree_north():
    plane = LocalPlane(60, -90)
    east, north = plane.to_km(61, 271)
    assert (east, north) == pytest.approx((QUARTER_KM / 180, QUARTER_KM / 90))
    assert plane.to_degrees(east, north) == pytest.approx((61, -89))
