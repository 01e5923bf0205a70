"""Best tracks, their landfalls, and the climatology that is fitted to them."""

from hurdat.climatology import Climatology, FutureClimate
from hurdat.fitting import Stated, fit_climatology
from hurdat.kernel import storm_rate
from hurdat.landfall import find_landfalls
from hurdat.published import ipet_2006
from hurdat.rate import Rate
from hurdat.recipe import Recipe
from hurdat.record import Record
from hurdat.reference_line import ReferenceLine
from hurdat.regression import observed_radii
from hurdat.track_statistics import TrackStatistics
from hurdat.tracks import is_track_file, read_tracks, summarise_tracks

__all__ = [
    "Climatology",
    "FutureClimate",
    "Rate",
    "Recipe",
    "Record",
    "ReferenceLine",
    "Stated",
    "TrackStatistics",
    "find_landfalls",
    "fit_climatology",
    "ipet_2006",
    "is_track_file",
    "observed_radii",
    "read_tracks",
    "storm_rate",
    "summarise_tracks",
]
