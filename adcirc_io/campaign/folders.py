"""The folder of one run: its record, its done marker, and what may be overwritten in it."""

from __future__ import annotations

import dataclasses
import enum
import hashlib
import json
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from jpmos_base import InputError, atomic_path, safe_name

FORMAT_VERSION = 1
RECORD_NAME = "run.json"
MARKER_NAME = "run.done"
TRACK_COLUMNS = ["hour", "lat", "lon", "dp_mb", "rmax_km", "holland_b"]

# What ADCIRC and SWAN write. The hot-start files fort.67 and fort.68 are inputs too, and stay.
_OUTPUT = re.compile(
    r"(fort\.(6[1-4]|7[1-4])|(max|min)\w+\.63|swan_\w+\.6[13]|rads\.64)(\.nc)?(\.gz)?"
)


class RunState(enum.Enum):
    """How a folder stands to the run that is wanted in it."""

    NEW = "new"
    UNFINISHED = "unfinished"
    DONE = "done"
    CHANGED = "changed"
    FOREIGN = "foreign"


@dataclass(frozen=True)
class RunRecord:
    """What a run is, as its folder's ``run.json`` keeps it.

    ``fingerprint`` stands for everything that decides the run's output, and ``track`` for the
    storm alone. ``landfall_s`` and ``end_s`` are in the clock of the output files. ``inputs``
    pairs each file that was written for the run with its checksum.
    """

    storm: str
    model: str
    datum: str
    fingerprint: str
    landfall_s: float
    end_s: float
    track: str = ""
    inputs: tuple[tuple[str, str], ...] = ()

    def write(self, folder: Path) -> None:
        """Store the record in ``folder``."""
        content = {"format_version": FORMAT_VERSION, **dataclasses.asdict(self)}
        content["inputs"] = dict(self.inputs)
        with atomic_path(folder / RECORD_NAME) as path:
            path.write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")

    @classmethod
    def read(cls, folder: Path) -> RunRecord | None:
        """The record in ``folder``, or None if the run was set up by other means."""
        path = folder / RECORD_NAME
        try:
            content = json.loads(path.read_bytes())
            if content["format_version"] > FORMAT_VERSION:
                raise InputError(
                    "a newer jpmos wrote this record; upgrade to read it",
                    file=path,
                    value=content["format_version"],
                )
            return cls(
                *(str(content[key]) for key in ("storm", "model", "datum", "fingerprint")),
                landfall_s=float(content["landfall_s"]),
                end_s=float(content["end_s"]),
                track=str(content["track"]),
                inputs=tuple(content["inputs"].items()),
            )
        except (FileNotFoundError, NotADirectoryError):
            return None
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise InputError(
                "this is not a run's record; restore it, or delete it to have the run taken as "
                "your own",
                file=path,
            ) from error


def fingerprint(*parts: object) -> str:
    """A short digest of arrays, bytes and anything else with a stable ``repr``."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray) and part.dtype != object:
            content = np.ascontiguousarray(part).tobytes()
        elif isinstance(part, np.ndarray):
            content = repr(part.tolist()).encode()
        else:
            content = part if isinstance(part, bytes) else repr(part).encode()
        digest.update(len(content).to_bytes(8, "little") + content)
    return digest.hexdigest()[:24]


def track_fingerprint(track: pd.DataFrame) -> str:
    """The digest of one storm's track table, rounded so that a CSV round trip keeps it."""
    values = np.column_stack([track[name].to_numpy(float) for name in TRACK_COLUMNS])
    return fingerprint(np.round(values, 4) + 0.0)  # adding zero turns -0.0 into 0.0


def run_folder(runs: Path, storm: str) -> Path:
    """The folder of ``storm`` under ``runs``."""
    return runs / safe_name(storm)


def require_distinct_folders(storms: Iterable[str]) -> None:
    """Refuse storm ids that would share a folder on a file system that ignores letter case."""
    seen: dict[str, str] = {}
    for storm in storms:
        other = seen.setdefault(safe_name(storm).casefold(), storm)
        if other != storm:
            raise InputError(
                f"this storm would share its run folder with {other!r}; rename one", value=storm
            )


def find_output(folder: Path, name: str) -> Path | None:
    """The output ``name`` (such as ``fort.61``) as netCDF, text or gzip; the newest if several."""
    found = [folder / (name + suffix) for suffix in (".nc", "", ".gz", ".nc.gz")]
    found = [path for path in found if path.is_file()]
    if len(found) > 1:
        return max(found, key=lambda path: path.stat().st_mtime_ns)
    return found[0] if found else None


def output_files(folder: Path) -> list[Path]:
    """Every model output in ``folder``."""
    try:
        names = sorted(os.listdir(folder))
    except (FileNotFoundError, NotADirectoryError):
        return []
    return [folder / name for name in names if _OUTPUT.fullmatch(name)]


def is_finished(folder: Path, record: RunRecord) -> bool:
    """Whether the done marker is there, and belongs to this very run."""
    try:
        return (folder / MARKER_NAME).read_bytes().strip() == record.fingerprint.encode()
    except (FileNotFoundError, NotADirectoryError):
        return False


def run_state(folder: Path, record: RunRecord) -> RunState:
    """Compare what ``folder`` holds with the run that ``record`` describes."""
    stored = RunRecord.read(folder)
    if stored is None:
        return RunState.FOREIGN if output_files(folder) else RunState.NEW
    if stored.model != record.model:
        return RunState.FOREIGN
    if (stored.fingerprint, stored.track, stored.datum) != (
        record.fingerprint,
        record.track,
        record.datum,
    ):
        return RunState.CHANGED
    return RunState.DONE if is_finished(folder, stored) else RunState.UNFINISHED


def clear_output(folder: Path) -> None:
    """Remove the marker and then the output, so that old output never passes for new."""
    (folder / MARKER_NAME).unlink(missing_ok=True)
    for path in output_files(folder):
        path.unlink()


def begin_run(
    folder: Path, record: RunRecord, *, force: bool = False, disposable: bool = False
) -> None:
    """Make ``folder`` ready for the run, and store its record.

    Output that somebody else made is replaced only with ``force``. So is that of an earlier
    version of the storm, unless the model is so cheap that its runs are ``disposable``.
    """
    state = run_state(folder, record)
    if state is RunState.FOREIGN and not force:
        raise InputError(
            f"this folder holds a run that {record.model} did not make here; "
            "move it, name another folder of runs, or use --force to replace it",
            file=folder,
        )
    if state is RunState.CHANGED and output_files(folder) and not (force or disposable):
        raise InputError(
            "the storm or its settings changed after this run was made; "
            "move the folder, or use --force to replace it",
            file=folder,
        )
    folder.mkdir(parents=True, exist_ok=True)
    clear_output(folder)
    record.write(folder)


def finish_run(folder: Path, record: RunRecord) -> None:
    """Mark the run as done. Call it only once all of its output is closed."""
    with atomic_path(folder / MARKER_NAME) as path:
        path.write_text(record.fingerprint + "\n", encoding="ascii")
