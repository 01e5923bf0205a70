"""A check against experience: observed high water beside the hazard curve."""

from __future__ import annotations

import os

import numpy as np
import pandas as pd
from scipy import stats

from hazard.epistemic.bands import Bands
from hazard.epistemic.ensemble import BEST, FRACTILE
from jpmos_base import Column, InputError, read_table

INTERVAL = 0.9
_COLUMNS = (
    Column("point", "text", aliases=("station", "reach")),
    Column("level_m", aliases=("high_water_m", "peak_m"), minimum=-10, maximum=20),
    Column("event", "text", default="", aliases=("storm", "name")),
    Column("years", required=False, above=0, aliases=("record_years",)),
)


def read_observed(
    path: str | os.PathLike[str], years: float | None = None, unit: str = "m"
) -> pd.DataFrame:
    """Read high-water levels: `point`, `level_m`, and optionally `event` and `years`.

    `years` is the length of a point's record, and the argument serves rows that leave it out. A
    point's rows must hold every storm of those years that rose above the lowest of them.
    """
    table = read_table(path, _COLUMNS, unit=unit)
    given = table["years"] if "years" in table else pd.Series(np.nan, table.index)
    table["years"] = given.fillna(given.groupby(table["point"]).transform("first"))
    table["years"] = table["years"].fillna(np.nan if years is None else years)
    faults = (
        (table["years"].isna(), "years", "the length of the record is needed, in years"),
        (
            table["years"] != table.groupby("point")["years"].transform("first"),
            "years",
            "a point has one length of record",
        ),
        (
            table.duplicated(["point", "event"]) & (table["event"] != ""),
            "event",
            "a storm counts once at a point: keep its highest level",
        ),
    )
    for wrong, column, rule in faults:
        if wrong.any():
            raise InputError(rule, file=path, line=table.index[wrong][0], column=column)
    return table


def plotting_positions(observed: pd.DataFrame) -> pd.DataFrame:
    """Each level's rank at its point, and its annual rate of exceedance with a 90% interval.

    If storms arrive as a Poisson process, the true rate of exceeding the k-th highest level of T
    years, times T, has a gamma distribution of shape k. Its mean gives the position k / T.
    """
    table = observed.sort_values(["point", "level_m"], ascending=[True, False], kind="stable")
    rank, years = table.groupby("point").cumcount() + 1, table["years"]
    tail = (1 - INTERVAL) / 2
    return table.assign(
        rank=rank,
        rate_per_year=rank / years,
        low_rate_per_year=stats.gamma.ppf(tail, rank) / years,
        high_rate_per_year=stats.gamma.isf(tail, rank) / years,
    ).reset_index(drop=True)


def compare_with_observed(bands: Bands, observed: pd.DataFrame) -> pd.DataFrame:
    """The plotting positions, with the curve's rate at each level and a `verdict`.

    The verdict is ``"agrees"`` where the band meets the position's interval, and otherwise
    ``"curve too low"`` or ``"curve too high"``.
    """
    table = plotting_positions(observed)
    edges = min(bands.wanted.fractiles), max(bands.wanted.fractiles)
    best, low, high = np.empty((3, len(table)))
    for point, rows in table.groupby("point"):
        curves, levels = bands.rows_of(str(point)), rows["level_m"].to_numpy()
        wanted = (
            curves["statistic"] == BEST,
            *((curves["statistic"] == FRACTILE) & (curves["fractile"] == one) for one in edges),
        )
        for found, kept in zip((best, low, high), wanted, strict=True):
            logs = np.log(np.maximum(curves.loc[kept, "rate_per_year"], 1e-300))
            found[rows.index] = np.exp(np.interp(levels, curves.loc[kept, "level_m"], logs))
    verdict = np.select(
        [high < table["low_rate_per_year"], low > table["high_rate_per_year"]],
        ["curve too low", "curve too high"],
        "agrees",
    )
    return table.assign(curve_rate_per_year=np.round(best, 12), verdict=verdict)
