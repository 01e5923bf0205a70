import json

import numpy as np
import pytest

from hurdat import ReferenceLine
from jpmos_base import InputError, JpmosWarning

LINE = ReferenceLine.parallel(29.5, -95, -85)


def test_the_coast_is_where_the_record_flags_its_landfalls(atlantic):
    flagged = atlantic.query("record == 'L' and 24.9 < lat < 45 and -98 < lon < -66")
    mainland = flagged.query("not (lon > -79.5 and lat < 28)")  # The Bahamas.
    away = ReferenceLine.coastline().distance_km(mainland["lat"], mainland["lon"])
    assert len(away) > 600
    assert np.median(away) < 10  # The record rounds positions to 11 km.
    assert np.quantile(away, 0.95) < 35


@pytest.mark.parametrize(
    ("lat", "lon", "inland"), [(30.3, -87.5, 0), (26.5, -80.0, -90), (27.0, -82.4, 65)]
)
def test_the_coasts_normal_points_inland(lat, lon, inland):
    assert ReferenceLine.coastline().normal_deg(lat, lon) == pytest.approx(inland, abs=15)


def test_only_landward_crossings_within_the_line_count():
    assert LINE.crossings([29, 31, 28, 29.5, 30], [-90] * 5) == pytest.approx([0.25, 3.0])
    assert LINE.crossings([29, 30], [270, 270]) == pytest.approx([0.5])
    assert not len(LINE.crossings([29, 30], [-96, -96]))
    assert LINE.landfall([29, 30, 29, 30], [-94, -94, -88, -88], 30, -87) == pytest.approx(2.5)
    assert LINE.landfall([30, 29], [-90, -90], 30, -90) is None


def test_a_crossing_at_a_vertex_counts_once():
    bent = ReferenceLine.drawn([(29, -91), (30, -90), (29, -89)])
    assert bent.crossings([29, 31], [-90, -90]) == pytest.approx([0.5])


def test_a_parallels_length():
    assert LINE.chord_km == pytest.approx(10 * 111.195 * np.cos(np.radians(29.5)), rel=1e-5)


def test_a_line_drawn_backwards_is_reversed(tmp_path):
    (tmp_path / "line.csv").write_text("Longitude;Latitude\n275;29,5\n265;29,5\n")
    with pytest.warns(JpmosWarning, match="reversed"):
        assert ReferenceLine.read(tmp_path / "line.csv") == LINE


def test_geojson(tmp_path):
    geometry = {"type": "LineString", "coordinates": [[-95, 29.5], [-85, 29.5]]}
    feature = {"type": "Feature", "properties": {}, "geometry": geometry}
    path = tmp_path / "line.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    assert ReferenceLine.read(path) == LINE
    path.write_text(json.dumps({"type": "Point", "coordinates": [0, 0]}))
    with pytest.raises(InputError, match="one LineString"):
        ReferenceLine.read(path)
