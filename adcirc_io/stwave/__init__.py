"""STWAVE's files: the simulation, its fields, points and spectra."""

from adcirc_io.stwave.run import read_stwave, read_stwave_file, sample_stwave
from adcirc_io.stwave.simulation import Simulation, read_simulation
from adcirc_io.stwave.version3 import read_stwave3

__all__ = [
    "Simulation",
    "read_simulation",
    "read_stwave",
    "read_stwave3",
    "read_stwave_file",
    "sample_stwave",
]
