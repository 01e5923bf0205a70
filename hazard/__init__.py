"""From model runs to hazard curves and hydrograph sets."""

from hazard.curves import hazard_curves
from hazard.error_model import ErrorModel
from hazard.exceedance import ExceedanceCurves
from hazard.hydrographs import HydrographSet, HydrographShape

__all__ = ["ErrorModel", "ExceedanceCurves", "HydrographSet", "HydrographShape", "hazard_curves"]
