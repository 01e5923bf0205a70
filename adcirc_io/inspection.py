"""What a model file holds, in a few figures and in the file's own units."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress

import numpy as np

from adcirc_io.chs_file import is_chs, read_save_points
from adcirc_io.contents import Contents, Detail
from adcirc_io.control import RunFrame, read_control, run_frame
from adcirc_io.decks.summary import deck_kind, summarise_deck
from adcirc_io.lines import head
from adcirc_io.mesh import Mesh
from adcirc_io.mesh_file import parse_mesh
from adcirc_io.netcdf_file import is_netcdf, open_dataset
from adcirc_io.netcdf_output import holds_output, stored_times
from adcirc_io.output import last_extremes, open_output
from adcirc_io.recognition import text_kind
from adcirc_io.records import Header, gather
from adcirc_io.scan import Floats
from adcirc_io.stations import read_stations
from adcirc_io.stwave.datasets import read_stored
from adcirc_io.stwave.simulation import read_simulation
from adcirc_io.stwave.version3 import read_stwave3
from jpmos_base import InputError
from jpmos_base.files import StrPath

_LAYOUT_WORDS = {"stations": "stations", "field": "field", "maximum": "max"}


def describe(path: StrPath, mesh: Mesh | None = None) -> Contents | None:
    """A summary of a model's file or deck, or None if it is neither.

    Args:
        path: The file.
        mesh: The run's mesh, which only sparse output with gaps in its node ids, and a
            ``fort.15`` with flow boundaries of type 32, cannot do without.
    """
    if is_netcdf(path):
        with open_dataset(path) as dataset:
            is_deck, is_output = "group_order" in dataset.ncattrs(), holds_output(dataset)
        if is_deck or is_output:
            return summarise_deck(path) if is_deck else _output(path, mesh)
        return _save_point(path) if is_chs(path) else None
    kind = text_kind(path)
    if kind in (None, "stations") and deck_kind(head(path)):
        return summarise_deck(path)
    match kind:
        case "mesh":
            return _mesh(path)
        case "control":
            return _control(path, mesh)
        case "output":
            return _output(path, mesh)
        case "stations":
            return Contents("station_list", len(read_stations(path)))
        case "stwave_sim":
            return _simulation(path)
        case "stwave_dataset":
            return _stwave(path)
        case "stwave3_depth" | "stwave3_points":
            return _stwave3(path, is_depth=kind == "stwave3_depth")
    return _save_point(path) if is_chs(path) else None


def _largest(values: Floats) -> float | None:
    finite = values[np.isfinite(values)]
    return float(finite.max()) if finite.size else None


def _frame(path: StrPath) -> RunFrame:
    with suppress(InputError):  # A fault in the fort.15 beside it is no fault of this file.
        return run_frame(path)
    return RunFrame()


def _mesh(path: StrPath) -> Contents:
    frame = _frame(path)
    mesh = parse_mesh(path, "m", frame.geographic)  # Unconverted, whatever its unit.
    kinds = Counter(one.kind for one in mesh.boundaries if one.kind is not None)
    crests = np.concatenate([[], *(np.asarray(one.crest_m) for one in mesh.weirs)])
    details: dict[str, Detail] = {
        "title": mesh.title,
        "quantity": "depth",
        "unit": frame.unit,
        "min": float(mesh.depth_m.min()),
        "n_elements": len(mesh.triangles),
        "geographic": mesh.is_geographic,
        "extent": f"x {mesh.x.min():g} to {mesh.x.max():g}, y {mesh.y.min():g} to {mesh.y.max():g}",
        "open_boundaries": len(mesh.open_boundaries),
        "land_boundaries": [f"{n} of type {kind}" for kind, n in sorted(kinds.items())],
        "lowest_crest": float(crests.min()) if crests.size else None,
        "highest_crest": _largest(crests),
    }
    return Contents("adcirc_mesh", mesh.n_nodes, max=_largest(mesh.depth_m), details=details)


def _control(path: StrPath, mesh: Mesh | None) -> Contents:
    control = read_control(path, mesh)
    details: dict[str, Detail] = {
        "title": control.lines[0].split("!")[0].strip(),
        "nws": control.nws,
        "run_days": control.run_days,
        "time_step_s": control.time_step_s,
        "hot_start": control.hot_start,
        "unit": control.unit,
        "geographic": control.is_geographic,
        "dates": [f"{date} ({place})" for place, date in control.dates.items()],
        "namelists": list(control.namelists),
    }
    try:
        return Contents("adcirc_control", len(control.stations()), details=details)
    except InputError as error:
        if error.file == control.path:
            raise
        return Contents("adcirc_control", details={**details, "stations": str(error)})


def _output(path: StrPath, mesh: Mesh | None) -> Contents:
    with open_output(path, mesh=mesh) as stream:
        header = stream.header
        times, figures = gather(stream, _record_figures)
    if header.layout == "maximum":
        times, figures, _ = last_extremes(times, figures)
        if header.container == "netcdf":
            times = stored_times(path) * header.time_unit_s
    times = times[np.isfinite(times)] / header.time_unit_s
    n_dry = int(figures[:, 2].sum())
    if not len(figures) and (header.layout, header.container) == ("maximum", "netcdf"):
        n_dry = header.n_points  # All fill; the damage says that this is not "dry everywhere".
    deepest = _largest(-figures[:, 1])
    details: dict[str, Detail] = {
        "quantity": header.quantity.description,
        "unit": _stored_unit(header),
        "min": None if deepest is None else -deepest,
        "model": header.model,
        "start": None if header.start is None else str(header.start),
        "also_holds": [name for name in header.quantities if name != header.quantity.name],
        "damage": [f"{one.kind}: {one.detail}" for one in stream.damage],
    }
    container = "netcdf" if header.container == "netcdf" else "ascii"
    kind = f"adcirc_{container}_{_LAYOUT_WORDS[header.layout]}"
    return Contents(
        kind + ("_sparse" if header.container == "sparse" else ""),
        header.n_points,
        len(times),
        first_time=float(times[0]) if len(times) else None,
        last_time=float(times[-1]) if len(times) else None,
        max=_largest(figures[:, 0]),
        n_dry=n_dry,
        details=details,
    )


def _record_figures(block: Floats) -> Floats:
    """Each record's largest and least value, or speed, and its count of dry points."""
    values = block[..., 0] if block.shape[2] == 1 else np.hypot.reduce(block, axis=2)
    finite = np.isfinite(values)
    largest = values.max(axis=1, where=finite, initial=-np.inf)
    least = values.min(axis=1, where=finite, initial=np.inf)
    return np.column_stack([largest, least, np.isnan(values).sum(axis=1)])


def _stored_unit(header: Header) -> str | None:
    units = header.quantity.units
    if not header.quantity.in_run_unit:
        return units or None
    length = header.unit or _frame(header.path).unit
    if length is None:
        return None
    return f"{length} of water" if units == "Pa" else units.replace("m", length)


def _simulation(path: StrPath) -> Contents:
    sim = read_simulation(path)
    grid = sim.grid
    details: dict[str, Detail] = {
        "cells": f"{grid.ni} by {grid.nj}, of {grid.dx:g} by {grid.dy:g} m",
        "origin": f"{grid.x0:.2f}, {grid.y0:.2f}",
        "azimuth_deg": grid.azimuth_deg,
        "coordinate_system": f"{sim.coordinate_system} {sim.zone}".strip(),
        "full_plane": sim.full_plane,
        "files_found": [name for key, name in sim.files.items() if sim.file(key)],
    }
    first, last = (sim.snaps[0], sim.snaps[-1]) if sim.snaps else (None, None)
    return Contents("stwave_sim", grid.ni * grid.nj, sim.n_snaps, first, last, details=details)


def _stwave(path: StrPath) -> Contents:
    stored = read_stored(path)
    names = [name.lower() for name in stored.names]
    main = next((place for place, name in enumerate(names) if "wave height" in name), 0)
    values, quantity, n_dry = stored.values[..., main], stored.names[main], None
    if stored.density is not None:
        values, quantity = stored.density, "energy density"
    elif "wave height" in names[main] or names[main] == "depth":
        n_dry = int(np.sum(values <= 0))
    whole, promised = len(stored.snaps), stored.promised
    damage = [f"it has {whole} whole snapshots, not {promised}"] if whole != promised else []
    return Contents(
        f"stwave_{stored.layout}",
        int(np.prod(stored.values.shape[1:-1])),
        whole,
        first_time=stored.snaps[0] if whole else None,
        last_time=stored.snaps[-1] if whole else None,
        max=_largest(values),
        n_dry=n_dry,
        details={"quantity": quantity, "fields": list(stored.names), "damage": damage},
    )


def _stwave3(path: StrPath, *, is_depth: bool) -> Contents:
    if is_depth:
        depth = read_stwave3(path, "depth")["depth"].to_numpy()
        return Contents(
            "stwave3_depth", depth.size, max=_largest(depth), n_dry=int(np.sum(depth <= 0))
        )
    height = read_stwave3(path, "points")["wave_height"].to_numpy()
    n_times, n_points = height.shape
    n_dry = int(np.isnan(height).sum())
    return Contents("stwave3_points", n_points, n_times, max=_largest(height), n_dry=n_dry)


def _save_point(path: StrPath) -> Contents:
    points = read_save_points(path)
    table = points[0].table
    main = next(
        (name for name in ("wave_height", "water_level", "wave_period") if name in table), None
    )
    if main is None:
        raise InputError("the file has no water elevation, wave height or peak period", file=path)
    values = np.concatenate([one.table[main].to_numpy() for one in points])
    return Contents(
        "chs_timeseries" if "time" in table else "chs_peaks",
        len(points),
        int(table.groupby("storm").size().max()),
        max=_largest(values),
        n_dry=int(np.isnan(values).sum()),
        details={
            "quantity": main.replace("_", " "),
            "unit": "s" if main == "wave_period" else "m",
            "n_storms": table["storm"].nunique(),
            "datum": points[0].datum or None,
        },
    )
