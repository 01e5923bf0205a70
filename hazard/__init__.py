"""From model runs to hazard curves and hydrograph sets."""

from hazard.calibration import Calibration
from hazard.curves import hazard_curves
from hazard.error_model import ErrorModel
from hazard.exceedance import ExceedanceCurves
from hazard.hydrographs import HydrographSet, HydrographShape
from hazard.sampling.surface import ResponseSurface

__all__ = [
    "Calibration",
    "ErrorModel",
    "ExceedanceCurves",
    "HydrographSet",
    "HydrographShape",
    "ResponseSurface",
    "hazard_curves",
]
