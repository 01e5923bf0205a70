"""Finding points on the grid."""

import numpy as np
import pytest

from hazard.screening.gauges import Gauges
from jpmos_base import InputError


@pytest.fixture
def coast(basin):
    """Cells of 2 km: sea in the ten southern rows, and land north of them with a pond in it."""
    bed = np.full((21, 21), 3.0)
    bed[:10], bed[16, 2] = -5.0, -1.0
    return basin(bed, cell_km=2, open_edge=True)


def test_a_plane_is_read_exactly(coast, points):
    gauges = Gauges.locate(coast, points(a=(-90.031, 29.917), b=(270.05, 29.95)), 10)
    level = 3 * coast.lon[gauges.columns] + 7 * coast.lat[gauges.rows]
    expected = [3 * -90.031 + 7 * 29.917, 3 * -89.95 + 7 * 29.95]
    assert gauges.read(level, level < np.inf) == pytest.approx(expected, abs=1e-9)
    assert not gauges.table["on_land"].any()


def test_point_on_land_is_tied_to_the_nearest_water(coast, points):
    places = points(dune=(coast.lon[12], coast.lat[12]), pond=(coast.lon[2], coast.lat[17]))
    table = Gauges.locate(coast, places, 10).table
    assert table["moved_km"].tolist() == pytest.approx([6.0, 2.0])
    assert table["depth_m"].tolist() == [5.0, 1.0]
    assert table["joined_to_sea"].tolist() == [True, False]


def test_water_across_a_corner_is_not_read(basin, points):
    grid = basin([[1, 1, 1, 1], [1, -2, 1, 1], [1, 1, -9, 1], [1, 1, 1, 1]])
    gauges = Gauges.locate(grid, points(a=(-90.001, 29.999)), 10)
    assert gauges.table["depth_m"].tolist() == [2.0]


@pytest.mark.parametrize(
    ("place", "message"),
    [((90, 30), "outside"), ((-89.85, 30.17), "more than 10 km"), ((-90, 29.82), "open boundary")],
)
def test_point_that_cannot_be_read_is_refused_by_name(coast, points, place, message):
    with pytest.raises(InputError, match=f"'pier'.*{message}"):
        Gauges.locate(coast, points(pier=place), 10)
