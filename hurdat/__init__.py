"""Best tracks, their landfalls, and the climatology that is fitted to them."""

from hurdat.climatology import Climatology
from hurdat.published import ipet_2006
from hurdat.rate import Rate
from hurdat.reference_line import ReferenceLine
from hurdat.track_statistics import TrackStatistics
from hurdat.tracks import is_track_file, read_tracks, summarise_tracks

__all__ = [
    "Climatology",
    "Rate",
    "ReferenceLine",
    "TrackStatistics",
    "ipet_2006",
    "is_track_file",
    "read_tracks",
    "summarise_tracks",
]
