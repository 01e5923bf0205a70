"""Gathering a folder of runs into one dataset: in parallel, and reading only what is new."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from pathlib import Path

import pandas as pd
import xarray as xr

from adcirc_io.campaign.assembly import assemble
from adcirc_io.campaign.consistency import (
    demote_incomplete,
    judge_storms,
    shared_fact,
    warn_of_limits,
)
from adcirc_io.campaign.folders import (
    fingerprint,
    require_distinct_folders,
    run_folder,
    same_datum,
    track_fingerprint,
)
from adcirc_io.campaign.options import ReadOptions, TimeAxis
from adcirc_io.campaign.reading import Run, read_run
from adcirc_io.campaign.results import RunResult
from adcirc_io.campaign.survey import Survey, survey
from adcirc_io.decks.track import Track
from jpmos_base import InputError, Progress, __version__
from jpmos_base.files import StrPath
from jpmos_base.parallel import run_each

# Small runs go to the workers in batches, and large ones alone.
_BATCH_BYTES, _MOST_IN_BATCH, _FEWEST_BATCHES = 64 * 1024**2, 40, 16
_CACHE_SUFFIX = ".run"


def collect(
    runs: StrPath,
    tracks: pd.DataFrame,
    points: pd.DataFrame | None = None,
    *,
    options: ReadOptions | None = None,
    time_axis: TimeAxis | None = None,
    datum: str = "",
    refuse_other_storms: bool = True,
    cache: StrPath | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Gather the runs of a suite of storms onto time from landfall, and judge each.

    Args:
        runs: The folder that holds a folder for each storm.
        tracks: A row for each ``storm`` and ``hour`` from landfall, with ``lat``, ``lon``,
            ``dp_mb``, ``rmax_km``, ``holland_b``, ``speed_kmh`` and ``heading_deg``. A storm's
            first row is the start of its run. Each run's own deck is checked against this.
        points: ``lon`` and ``lat``, indexed by name. Default: the runs' stations.
        options: Which files are read, and what counts as unstable.
        time_axis: The step and the span of the result.
        datum: The vertical datum. Runs that are recorded as being on another are refused.
        refuse_other_storms: Whether a run of another storm is an error, or only a warning.
        cache: A folder, for these runs alone, that keeps what was read. A later call, also after
            an interruption, reads only the runs that have changed.
        executor: Reads runs in parallel. Its workers must be processes: netCDF is not thread-safe.
        progress: Is told how many runs have been read.

    Returns:
        ``water_level`` by storm, point and time, ``wave_height`` and ``wave_period`` if the runs
        have them, ``peak_level``, and each storm's ``status`` and its ``detail``. NaN means dry
        only where the status is ``whole`` and the point is ``covered``.
    """
    folder, by_storm = Path(runs).absolute(), Track.by_storm(tracks)
    if not by_storm:
        raise InputError("the track table has no storm")
    require_distinct_folders(by_storm)
    work = [Run(storm, track, run_folder(folder, storm)) for storm, track in by_storm.items()]
    plan = survey([run.folder for run in work], points, options or ReadOptions())
    results = read_runs(work, plan, cache=cache, executor=executor, progress=progress)
    model = shared_fact(results, "their model", lambda facts: facts.model, folder)
    shared_fact(results, "their unit", lambda facts: facts.unit, folder)
    shared_fact(results, "their mesh's number of nodes", lambda facts: facts.n_nodes, folder)
    recorded = shared_fact(results, "their datum", lambda facts: facts.datum, folder)
    if not same_datum(recorded, datum):
        rule = f"these runs were made on {recorded}, and cannot be mixed with levels on {datum}"
        raise InputError(rule, file=folder)
    judge_storms(results, folder, refuse=refuse_other_storms)
    results = demote_incomplete(results, plan)
    dataset = assemble(results, plan.points, time_axis or TimeAxis())
    if any(run.series for run in results.values()) and not dataset["covered"].any():
        raise InputError("these runs have output at none of the points", file=folder)
    warn_of_limits(dataset, results, plan, folder.name)
    source = "stations" if plan.at_stations else "mesh"
    return dataset.assign_attrs(model=model, datum=datum or recorded, source=source)


def read_runs(
    work: Sequence[Run],
    plan: Survey,
    *,
    cache: StrPath | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> dict[str, RunResult]:
    """Each storm's result, from the cache if its files have not changed since it was read."""
    store = None if cache is None else Path(cache).absolute()
    results: dict[str, RunResult] = {}
    unread: list[tuple[Run, Path | None]] = []
    entries, total_bytes = set(), 0
    for run in work:
        state, size = _folder_state(run.folder, plan)
        key = fingerprint(__version__, plan.digest, run.storm, track_fingerprint(run.track), state)
        entry = store / f"{key}{_CACHE_SUFFIX}" if store else None
        entries.add(entry)
        if entry is not None and (kept := RunResult.load(entry)) is not None:
            results[run.storm] = kept
        else:
            unread.append((run, entry))
            total_bytes += size
    count = max(_FEWEST_BATCHES, len(unread) / _MOST_IN_BATCH, total_bytes / _BATCH_BYTES)
    size = max(math.floor(len(unread) / count), 1)
    batches = [unread[at : at + size] for at in range(0, len(unread), size)]
    for _, batch in run_each(partial(_read_batch, plan), batches, executor):
        results |= batch
        if progress is not None:
            progress(len(results), len(work))
    if store is not None:
        for stale in set(store.glob(f"*{_CACHE_SUFFIX}")) - entries:
            stale.unlink(missing_ok=True)
    return {run.storm: results[run.storm] for run in work}


def _read_batch(plan: Survey, batch: list[tuple[Run, Path | None]]) -> dict[str, RunResult]:
    results = {}
    for run, entry in batch:
        results[run.storm] = read_run(run, plan)
        if entry is not None:
            results[run.storm].store(entry)
    return results


def _folder_state(folder: Path, plan: Survey) -> tuple[list[object], int]:
    """The names, sizes and times of a run's files, and their size in all.

    It is taken before the run is read, so a file that grows meanwhile is read again next time.
    """
    places = {folder}
    if plan.options.stwave is not None:
        places |= {sim.parent for sim in folder.glob(plan.options.stwave.sim)}
    state: list[object] = [folder.is_dir()]
    size = 0
    for place in sorted(places):
        with contextlib.suppress(FileNotFoundError, NotADirectoryError), os.scandir(place) as scan:
            for entry in sorted(scan, key=lambda one: one.name):
                if entry.is_file():
                    status = entry.stat()
                    state.append((entry.name, status.st_size, status.st_mtime_ns))
                    size += status.st_size
    return state, size
