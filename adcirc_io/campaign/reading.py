"""Reading one run, and judging whether it is whole, short, missing, unstable or empty."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from adcirc_io.campaign.clock import HOUR_S, RunClock, run_clock
from adcirc_io.campaign.deck_check import DeckVerdict, check_deck
from adcirc_io.campaign.folders import (
    FAILURE_NAME,
    MARKER_NAME,
    RunRecord,
    is_finished,
    names_in,
    track_fingerprint,
)
from adcirc_io.campaign.results import BadRunError, RunFacts, RunResult, Series, Status
from adcirc_io.campaign.run_files import AtPoints, RunFiles
from adcirc_io.campaign.survey import Survey, own_control
from adcirc_io.decks.control import DAY_S
from adcirc_io.decks.track import Track
from jpmos_base import InputError, checksum
from jpmos_base.geodesy import Floats

_SWAN_FILES = {"wave_height": "swan_HS", "wave_period": "swan_TPS"}


@dataclass(frozen=True, eq=False)
class Run:
    """A storm, its track, and the folder in which its run should be."""

    storm: str
    track: Track
    folder: Path


def read_run(run: Run, survey: Survey) -> RunResult:
    """The run at the survey's points. Bad output gives a status; contradictory files an error."""
    try:
        result = _read(run, survey)
    except BadRunError as bad:
        result = RunResult(bad.status, bad.detail)
    failure = run.folder / FAILURE_NAME
    if result.status is not Status.WHOLE and failure.is_file():
        reason = failure.read_text(encoding="utf-8", errors="replace").strip()[:100]
        return replace(result, detail=f"{result.detail} ({reason})")
    return result


def _read(run: Run, survey: Survey) -> RunResult:
    name = "fort.61" if survey.at_stations else "fort.63"
    files = RunFiles(run.folder, names_in(run.folder), None, survey)
    if (path := files.find(name)) is None:
        raise BadRunError(Status.MISSING, f"no {name if run.folder.is_dir() else 'folder'}")
    record, control = RunRecord.read(run.folder), own_control(run.folder)
    files = replace(files, control=control)
    levels = files.at_points(path, "water_level")
    _require_stable(levels.records.values, path, survey)
    clock = run_clock(
        run.folder, run.track, record, control, storm_start_s=survey.options.storm_start_s
    )
    series = {"water_level": levels.series(clock)}
    if not len(series["water_level"].times_s):
        raise BadRunError(Status.EMPTY, f"{name} has no record after the storm's start")
    shortfall = _shortfall(levels, files, clock)
    if not shortfall and record and control is None and not is_finished(run.folder, record):
        shortfall = "the model did not mark it as done"
    peak_m = np.fmax.reduce(series["water_level"].values)
    n_nodes, maxima_m = _read_maxima(files)
    if maxima_m is not None:
        peak_m = np.fmax(peak_m, maxima_m.astype(np.float32))
    if survey.options.waves and not shortfall:
        waves, shortfall = _read_waves(files, levels, clock)
        series |= waves
    verdict = _judge_identity(run, record, files, clock)
    facts = RunFacts(
        model=record.model if record else levels.records.header.model,
        datum=record.datum if record else "",
        unit=levels.records.header.unit or "",
        n_nodes=n_nodes,
        deck_checked=verdict.checked,
        deck_difference=verdict.difference,
        peak_from_maxima=maxima_m is not None,
    )
    notes = "; ".join(fault.detail for fault in levels.records.damage if fault.kind == "repeated")
    status = Status.SHORT if shortfall else Status.WHOLE
    return RunResult(
        status, shortfall or notes, facts, series, peak_m, levels.distance_m.astype(np.float32)
    )


def _require_stable(levels_m: Floats, path: Path, survey: Survey) -> None:
    extreme = np.fmax.reduce(np.abs(levels_m), axis=None, initial=0.0)
    if np.isinf(extreme):
        raise BadRunError(Status.UNSTABLE, f"{path.name} holds NaN or Infinity")
    if extreme > survey.options.max_level_m:
        raise BadRunError(Status.UNSTABLE, f"a level in {path.name} reaches {extreme:.4g} m")


def _read_maxima(files: RunFiles) -> tuple[int, Floats | None]:
    """The mesh's node count, and the peaks at points between nodes, if the run tracked them."""
    path, survey = files.find("maxele.63"), files.survey
    if path is None:
        return 0, None
    n_nodes, peak_m = 0, None
    try:
        if survey.options.check_maxima:
            maxima = files.records(path)
            n_nodes = maxima.header.n_points
            _require_stable(maxima.values, path, survey)
        if not survey.at_stations:
            peak_m = files.at_points(path).values[0]
    except BadRunError as bad:
        # The series are judged on their own. A run that died has simply not written its maxima.
        if bad.status is Status.UNSTABLE:
            raise
    return n_nodes, peak_m


def _shortfall(found: AtPoints, files: RunFiles, clock: RunClock) -> str:
    """Why a file does not cover the storm, or nothing if it does.

    The times decide, and not the header's count of records, which is only a forecast.
    """
    name, records = found.path.name, found.records
    first_s, last_s = clock.start_s, clock.end_s
    request = "NOUTE" if ".61" in found.path.suffixes else "NOUTGE"
    if files.control is not None and (asked := files.control.numbers(request))[0]:
        first_s, last_s = max(first_s, asked[1] * DAY_S), min(last_s, asked[2] * DAY_S)
        step_s = asked[3] * files.control.time_step_s
    else:
        step_s = float(np.median(np.diff(records.times))) if len(records.times) > 1 else 0.0
    times = records.times[records.times >= clock.start_s - 1e-3]
    if not len(times):
        return f"{name} has no record after the storm's start"

    def hour(time_s: float) -> str:
        return f"{(time_s - clock.landfall_s) / HOUR_S:+.4g}"

    if times[-1] <= last_s - 0.999 * step_s - 1e-3 or times[-1] < clock.landfall_s:
        return f"{name} ends at hour {hour(times[-1])} from landfall, not {hour(clock.end_s)}"
    if times[0] > first_s + 1.5 * step_s or times[0] > clock.landfall_s:
        return f"{name} begins at hour {hour(times[0])} from landfall, not {hour(clock.start_s)}"
    gaps = np.flatnonzero(np.diff(times) > 1.5 * step_s)
    if len(gaps):
        return (
            f"{name} has no record from hour {hour(times[gaps[0]])} to {hour(times[gaps[0] + 1])}"
        )
    return ""


def _read_waves(
    files: RunFiles, levels: AtPoints, clock: RunClock
) -> tuple[dict[str, Series], str]:
    """The run's wave series, and why they fall short, if they do."""
    if files.survey.options.stwave is not None:
        from adcirc_io.campaign.stwave_waves import read_stwave_waves  # It loads SciPy.

        return read_stwave_waves(files, files.survey.options.stwave, clock)
    found = {}
    for quantity, stem in _SWAN_FILES.items():
        if quantity in levels.records.header.quantities:
            found[quantity] = files.at_points(levels.path, quantity)
        elif path := files.find(f"{stem}.61") or files.find(f"{stem}.63"):
            found[quantity] = files.at_points(path, quantity)
    shortfall = next(filter(None, (_shortfall(one, files, clock) for one in found.values())), "")
    return {name: one.series(clock) for name, one in found.items()}, shortfall


def _judge_identity(
    run: Run, record: RunRecord | None, files: RunFiles, clock: RunClock
) -> DeckVerdict:
    if record is not None and record.storm != run.storm:
        return DeckVerdict(True, f"it was made for the storm {record.storm!r}")
    if record and MARKER_NAME in files.names and not is_finished(run.folder, record):
        return DeckVerdict(True, "its folder was set up anew while it was running")
    if record is not None and record.track:
        if record.track != track_fingerprint(run.track):
            return DeckVerdict(True, "the study's storm has changed since the run was set up")
        if _is_as_written(run.folder, record):
            return DeckVerdict(checked=True)
    if files.control is None:
        return DeckVerdict(checked=False)
    try:
        return check_deck(run.folder, files.control, clock, run.track)
    except InputError as error:
        return DeckVerdict(True, f"its deck cannot be read ({error})")


def _is_as_written(folder: Path, record: RunRecord) -> bool:
    """Whether the run's control file and track deck are still those that were written for it."""
    small = [
        (folder / name, sum_) for name, sum_ in record.inputs if name in ("fort.15", "fort.22")
    ]
    return all(not path.exists() or checksum(path) == digest for path, digest in small)
