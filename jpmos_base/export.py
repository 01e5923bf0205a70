"""Result tables: plain CSV in the study's unit, safe to open in a spreadsheet."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from jpmos_base import units
from jpmos_base.cells import FORMULA_STARTS
from jpmos_base.files import StrPath, write_text

# Columns of ids, which stay text even where every one looks like a number.
ID_COLUMNS = frozenset(
    {"storm", "storm_id", "point", "reach", "name", "basin", "subbasin", "component", "run"}
    | {"gate", "transition", "group", "material", "mesh", "meshes", "flag", "track"}
)

_FROM_FEET = {units.in_study_unit(unit, "ft"): unit for unit in ("m", "m2", "m3", "m3s")}


def in_unit(frame: pd.DataFrame, unit: str) -> pd.DataFrame:
    """A frame with its lengths, areas, volumes and flows in a study's unit, and named so."""
    return _converted(frame, lambda own: units.in_study_unit(own, unit))


def to_csv(frame: pd.DataFrame, unit: str = "m") -> str:
    """A frame as CSV text. A named index becomes the first columns; any other is left out."""
    named = any(name not in (None, "line") for name in frame.index.names)
    table = in_unit(frame.reset_index(drop=not named), unit)
    for name in table.select_dtypes(exclude=["number", "bool", "datetime"]):
        table[name] = table[name].astype(object).map(_as_text)
    return table.rename(columns=_as_text).to_csv(
        index=False, float_format="%.10g", lineterminator="\n"
    )


def write_table(frame: pd.DataFrame, path: StrPath, *, unit: str = "m") -> None:
    """Write a frame as CSV, atomically, with ``_m`` columns as ``_ft`` if `unit` is feet.

    Text that a spreadsheet would run as a formula gets an apostrophe before it, which every
    reader here takes off again. A file that is not all ASCII begins with a byte-order mark,
    without which Excel garbles it.
    """
    text = to_csv(frame, unit)
    write_text(path, text if text.isascii() else f"\ufeff{text}")


def read_result(path: StrPath) -> pd.DataFrame:
    """A table that `write_table` wrote, back in metres, with its ids as text."""
    headings = pd.read_csv(Path(path), nrows=0, encoding="utf-8-sig").columns
    table = pd.read_csv(
        Path(path),
        encoding="utf-8-sig",
        dtype={name: str for name in headings if name in ID_COLUMNS},
        keep_default_na=False,
        na_values={name: [""] for name in headings if name not in ID_COLUMNS},
        float_precision="round_trip",
    )
    for name in table.select_dtypes(exclude=["number", "bool"]):
        if len(table):
            table[name] = table[name].fillna("").map(_as_written)
    return _converted(table.rename(columns=_as_written), lambda own: _FROM_FEET.get(own, own))


def _converted(frame: pd.DataFrame, target: Callable[[str], str]) -> pd.DataFrame:
    result, names = frame.copy(), {}
    for name in frame.columns:
        stem, own = units.split_unit(str(name))
        if own is not None and target(own) != own and not stem.endswith("_per"):
            result[name] = units.convert(frame[name].astype(float), own, target(own))
            names[name] = f"{stem}_{target(own)}"
    return result.rename(columns=names)


def _as_text(value: object) -> object:
    risky = isinstance(value, str) and value.lstrip("'").startswith(FORMULA_STARTS)
    return f"'{value}" if risky else value


def _as_written(value: object) -> object:
    if isinstance(value, str) and value[:1] == "'" and value.lstrip("'").startswith(FORMULA_STARTS):
        return value[1:]
    return value
