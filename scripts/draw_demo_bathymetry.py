"""Draw the schematic south-east Louisiana bathymetry of the New Orleans East example.

    python scripts/draw_demo_bathymetry.py jpmos/examples/new-orleans-east/bathymetry.asc.gz

Every outline and depth here is illustrative: a freehand sketch of the region, from no survey.
"""

import gzip
import io
import sys
from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.interpolate import griddata

Line = list[tuple[float, float]]

WEST, SOUTH, EAST, NORTH, STEP = -92.0, 28.0, -87.0, 30.7, 0.01
HIGH_GROUND_M, MARSH_M, SHORE_DEPTH_M, LAKE_DEPTH_M = 20.0, 0.6, 2.0, 4.0

# fmt: off
# The edge of the open water, from the west: Terrebonne and Barataria Bays, the delta, Breton
# Sound, the Biloxi marsh, Lake Borgne, Mississippi Sound and Mobile Bay.
SHORE: Line = [
    (-92.1, 29.58), (-91.6, 29.5), (-91.3, 29.25), (-90.9, 29.1), (-90.7, 29.15), (-90.55, 29.28),
    (-90.35, 29.25), (-90.22, 29.09), (-89.98, 29.25), (-90.05, 29.4), (-89.9, 29.47),
    (-89.8, 29.33), (-89.55, 29.24), (-89.38, 29.1), (-89.42, 28.93), (-89.25, 29.03),
    (-89.12, 28.98), (-89.0, 29.17), (-89.2, 29.33), (-89.45, 29.42), (-89.6, 29.53),
    (-89.66, 29.65), (-89.5, 29.7), (-89.38, 29.8), (-89.27, 29.95), (-89.24, 30.06),
    (-89.42, 30.05), (-89.52, 29.98), (-89.6, 29.88), (-89.7, 29.87), (-89.76, 29.93),
    (-89.84, 29.94), (-89.86, 30.01), (-89.82, 30.055), (-89.73, 30.06), (-89.68, 30.12),
    (-89.6, 30.18), (-89.45, 30.2), (-89.33, 30.31), (-89.1, 30.37), (-88.85, 30.39),
    (-88.5, 30.35), (-88.15, 30.34), (-88.06, 30.64), (-87.92, 30.62), (-87.8, 30.28),
    (-87.5, 30.28), (-86.9, 30.36),
]
CONTOURS: dict[float, Line] = {
    3.5: [(-89.7, 29.97), (-89.6, 30.07), (-89.35, 30.16), (-89.1, 30.28), (-88.3, 30.28)],
    4.5: [(-89.35, 29.52), (-89.15, 29.72), (-89.02, 29.95), (-89.0, 30.15)],
    10: [(-92.1, 29.2), (-91.3, 28.95), (-90.6, 28.93), (-90.15, 29.02), (-89.8, 29.2),
         (-89.5, 29.1), (-89.48, 28.89), (-89.1, 28.93), (-88.94, 29.17), (-89.02, 29.42),
         (-88.78, 29.7), (-88.72, 30.0), (-88.7, 30.15), (-88.0, 30.16), (-86.9, 30.31)],
    25: [(-92.1, 28.9), (-91.2, 28.65), (-90.4, 28.72), (-89.8, 29.03), (-89.55, 28.85),
         (-89.07, 28.89), (-88.88, 29.17), (-88.78, 29.45), (-88.45, 29.88), (-86.9, 30.15)],
    60: [(-92.1, 28.4), (-91.0, 28.35), (-90.1, 28.55), (-89.6, 28.79), (-89.04, 28.84),
         (-88.75, 29.2), (-88.0, 29.45), (-87.4, 29.7), (-86.9, 29.95)],
    200: [(-92.1, 27.95), (-90.6, 28.05), (-89.9, 28.3), (-89.5, 28.62), (-88.95, 28.74),
          (-88.5, 29.1), (-87.7, 29.27), (-86.9, 29.7)],
    1000: [(-90.4, 27.7), (-89.3, 28.25), (-88.5, 28.75), (-87.6, 28.95), (-86.9, 28.9)],
    2400: [(-89.0, 27.7), (-88.0, 28.3), (-86.9, 27.7)],
}
# The landward edge of the marsh, from the east; the uplands and natural ridges lie behind it.
UPLAND: Line = [
    (-89.4, 30.25), (-89.62, 30.27), (-89.8, 30.24), (-89.95, 30.28), (-90.07, 30.35),
    (-90.2, 30.4), (-90.5, 30.35), (-90.55, 30.12), (-90.3, 29.95), (-90.3, 29.7), (-90.4, 29.5),
    (-90.8, 29.45), (-91.4, 29.62), (-92.1, 29.75),
]
PONTCHARTRAIN: Line = [
    (-90.42, 30.12), (-90.3, 30.055), (-90.15, 30.025), (-90.03, 30.035), (-89.945, 30.075),
    (-89.875, 30.15), (-89.8, 30.12), (-89.74, 30.16), (-89.8, 30.21), (-89.95, 30.26),
    (-90.07, 30.35), (-90.2, 30.38), (-90.33, 30.29), (-90.42, 30.2),
]
# Greater New Orleans within its levees, New Orleans East and St Bernard included.
CITY: Line = [
    (-90.5, 30.08), (-90.3, 30.055), (-90.15, 30.025), (-90.03, 30.035), (-89.945, 30.075),
    (-89.875, 30.15), (-89.85, 30.07), (-89.845, 30.03), (-89.94, 30.01), (-89.94, 29.97),
    (-89.76, 29.87), (-89.78, 29.84), (-90.0, 29.8), (-90.4, 29.85),
]
RIVER_LEVEES: Line = [
    (-89.98, 29.85), (-90.0, 29.7), (-89.8, 29.56), (-89.6, 29.39), (-89.38, 29.29),
]
# Far wider and shallower than the real ones, so that a grid of a few kilometres holds them.
RIGOLETS: Line = [(-89.78, 30.165), (-89.6, 30.15)]
FUNNEL: Line = [(-89.82, 29.99), (-89.925, 29.992)]
# Barrier islands, drawn as the shoals that they are in a surge.
SHOALS: list[Line] = [
    [(-89.05, 29.6), (-88.87, 29.78), (-88.83, 29.92), (-88.87, 30.04)],
    [(-88.98, 30.21), (-88.88, 30.23)], [(-88.76, 30.24), (-88.45, 30.2)],
    [(-88.3, 30.23), (-88.1, 30.24)],
]
# fmt: on


def draw() -> NDArray[np.float64]:
    """Elevations in metres, in rows from the south."""
    lon, lat = np.meshgrid(
        np.arange(WEST, EAST + STEP / 2, STEP), np.arange(SOUTH, NORTH + STEP / 2, STEP)
    )

    def inside(outline: Line) -> NDArray[np.bool_]:
        return shapely.contains_xy(shapely.make_valid(shapely.Polygon(outline)), lon, lat)

    def along(line: Line, half_width_deg: float) -> NDArray[np.bool_]:
        return shapely.contains_xy(shapely.LineString(line).buffer(half_width_deg), lon, lat)

    bed = np.full(lon.shape, HIGH_GROUND_M)
    bed[inside([*UPLAND, (-92.1, 27.0), (-88.9, 27.0), (-88.9, 30.15)])] = MARSH_M
    sea = inside([*SHORE, (-86.9, 27.0), (-92.1, 27.0)])
    bed[sea] = -_sea_depth(lon[sea], lat[sea])
    for shoal in SHOALS:
        bed[along(shoal, 0.02)] = -1.0
    lake = inside(PONTCHARTRAIN)
    from_shore = shapely.distance(
        shapely.LinearRing(PONTCHARTRAIN), shapely.points(lon[lake], lat[lake])
    )
    bed[lake] = -np.interp(from_shore, [0.0, 0.05], [SHORE_DEPTH_M, LAKE_DEPTH_M])
    bed[inside(CITY) | along(RIVER_LEVEES, 0.03)] = HIGH_GROUND_M
    bed[along(RIGOLETS, 0.022) | along(FUNNEL, 0.022)] = -3.0
    return np.where(bed < -20, bed.round(), bed.round(1))


def _sea_depth(lon: NDArray[np.float64], lat: NDArray[np.float64]) -> NDArray[np.float64]:
    """Geometric between the contours, as a shelf steepens toward its edge."""
    places, logs = [], []
    for depth, line in {SHORE_DEPTH_M: SHORE, **CONTOURS}.items():
        places.append(shapely.get_coordinates(shapely.LineString(line).segmentize(0.02)))
        logs.append(np.full(len(places[-1]), np.log(depth)))
    return np.exp(griddata(np.vstack(places), np.concatenate(logs), (lon, lat)))


def write(path: Path) -> None:
    """Store the drawing as a gzipped ESRI ASCII grid."""
    bed, text = draw(), io.BytesIO()
    header = (
        f"ncols {bed.shape[1]}\nnrows {bed.shape[0]}\n"
        f"xllcenter {WEST}\nyllcenter {SOUTH}\ncellsize {STEP}"
    )
    np.savetxt(text, bed[::-1], fmt="%g", header=header, comments="")
    path.write_bytes(gzip.compress(text.getvalue(), mtime=0))


if __name__ == "__main__":
    write(Path(sys.argv[1]))
