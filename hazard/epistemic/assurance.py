"""Assurance: the chance that a crest holds back the design level."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hazard.epistemic.bands import Bands
from hazard.epistemic.ensemble import fractiles_of
from jpmos_base import require_known


def assurance(
    bands: Bands, reaches: pd.DataFrame, confidence: float = 0.9, rise_m: float = 0.0
) -> pd.DataFrame:
    """For each reach, the share of the samples whose design level is at or below its crest.

    Args:
        bands: From `hazard_bands`; its design period is used.
        reaches: With `reach`, `point` and `crest_m`.
        confidence: The assurance that `crest_needed_m` would have.
        rise_m: How far the sea stands above that of the hazard curves.

    Returns:
        `reach`, `crest_m`, `return_period_years`, `level_m` (the best estimate), `assurance`,
        `confidence` and `crest_needed_m`. All are still-water figures. They are NaN where the
        storms do not support that return period, or the reach has no crest.
    """
    period, keys = bands.wanted.design_period, bands.levels.keys
    levels = bands.levels.select(keys["return_period_years"] == period)
    require_known(reaches["point"], levels.keys["point"], what="point")
    levels = levels.select(pd.Index(levels.keys["point"]).get_indexer(pd.Index(reaches["point"])))
    crests = reaches["crest_m"].to_numpy(dtype=float)
    holds = (levels.joint + rise_m <= crests).mean(axis=0)
    return pd.DataFrame(
        {
            "reach": reaches["reach"].to_numpy(),
            "crest_m": crests,
            "return_period_years": period,
            "level_m": levels.best + rise_m,
            "assurance": np.where(np.isnan(crests + levels.best), np.nan, holds),
            "confidence": confidence,
            "crest_needed_m": fractiles_of(levels.joint, [confidence])[0] + rise_m,
        }
    )
