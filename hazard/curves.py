"""Hazard curves from storm peaks, storm rates and an error model."""

from __future__ import annotations

import numpy as np
import pandas as pd

from hazard.error_model import ErrorModel
from hazard.exceedance import ExceedanceCurves


def hazard_curves(peaks, rates, error=None):
    """λ(S > s) = Σ rate · P(peak · X + ε > s)."""
    error = error or ErrorModel.none()
    weights = np.asarray(rates.loc[peaks.index] if isinstance(rates, pd.Series) else rates, float)
    values = peaks.to_numpy(float)
    if not error.is_random:
        return ExceedanceCurves.from_events(peaks.columns, values + error.offset_m, weights)
    grid = np.arange(-2.0, np.nanmax(values) * 2 + 3, 0.05) + error.offset_m
    cells = np.arange(np.nanmin(values) - 0.01, np.nanmax(values) + 0.02, 0.02)
    table = []
    for point, column in zip(peaks.columns, values.T, strict=True):
        if not table or error.point_sd_m:
            chance = error.exceedance(cells[:, None], grid, point)
        wet = ~np.isnan(column)
        cell, share = np.divmod((column[wet] - cells[0]) / 0.02, 1)
        binned = np.bincount(cell.astype(int), weights[wet] * (1 - share), len(cells) + 1)
        binned += np.bincount(cell.astype(int) + 1, weights[wet] * share, len(cells) + 1)
        table.append(binned[:-1] @ chance)
    return ExceedanceCurves(peaks.columns, grid, table)


def return_levels(peaks, rates, return_periods, error=None):
    """Levels, points by return periods."""
    return hazard_curves(pd.DataFrame(peaks), rates, error).levels(return_periods).to_numpy()
