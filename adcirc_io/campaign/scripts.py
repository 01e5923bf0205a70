"""The shell code that carries out one run, and the SLURM and PBS array scripts around it."""

from __future__ import annotations

import math
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from adcirc_io.campaign.folders import (
    FAILURE_NAME,
    LOG_NAME,
    MARKER_NAME,
    OUTPUT_PATTERNS,
    RECORD_NAME,
    fingerprint,
    run_folder,
)
from jpmos_base import InputError, safe_name
from jpmos_base.files import write_text

Scheduler = Literal["slurm", "pbs"]

SUBMIT_COMMANDS: dict[Scheduler, str] = {"slurm": "sbatch", "pbs": "qsub"}
PRISTINE_SUFFIX = ".start"
"""A file named so is copied over its stem before each attempt: ADCIRC overwrites hot starts."""
_SEAL = "# jpmos script format 1, digest "


@dataclass(frozen=True)
class Launch:
    """How ADCIRC is started in a run's folder.

    ``commands`` are lines of shell, run in order until one fails. For them ``$CORES`` is set,
    and ``$STUDY`` is the folder that ``study`` leads to from the run's.
    """

    commands: tuple[str, ...]
    cores: int = 1
    time_limit_h: float = 24.0
    at_once: int | None = None
    study: str = "../../.."


def run_code(launch: Launch) -> str:
    """POSIX shell that carries out the run whose folder is the current directory.

    A finished run is left alone, unless ``$round`` is set and is not the round that finished it.
    What an earlier attempt wrote is moved to a sub-folder, and never deleted.
    """
    commands = "\n".join(launch.commands)
    return f"""\
fingerprint=$(sed -n 's/^ "fingerprint": "\\([0-9a-f]*\\)",$/\\1/p' {RECORD_NAME})
[ -n "$fingerprint" ] || {{ echo "no {RECORD_NAME} here: run jpmos decks first" >&2; exit 2; }}
if [ "$(cat {MARKER_NAME} 2>/dev/null)" = "$fingerprint" ]; then
  [ -z "$round" ] || [ "$(cat run.round 2>/dev/null)" = "$round" ] && exit 0
fi
rm -f {MARKER_NAME} {FAILURE_NAME}

attempt=1
while [ -e "earlier-$attempt" ]; do attempt=$((attempt + 1)); done
for file in {" ".join(OUTPUT_PATTERNS)} {LOG_NAME}; do
  [ -e "$file" ] || continue
  mkdir -p "earlier-$attempt" && mv "$file" "earlier-$attempt/" || exit 1
done
for file in *{PRISTINE_SUFFIX}; do
  [ -e "$file" ] || continue
  rm -f "${{file%{PRISTINE_SUFFIX}}}" && cat "$file" >"${{file%{PRISTINE_SUFFIX}}}" || exit 1
done

CORES={launch.cores} STUDY=$(CDPATH= cd -P -- {shlex.quote(launch.study)} && pwd)
export CORES STUDY
(
set -e
{commands}
) >{LOG_NAME} 2>&1 </dev/null
status=$?
if [ "$status" -eq 0 ]; then
  [ -z "$round" ] || echo "$round" >run.round
  echo "$fingerprint" >{MARKER_NAME}.partial && mv {MARKER_NAME}.partial {MARKER_NAME}
else
  echo "exit status $status" >{FAILURE_NAME}
fi
exit "$status"
"""


def next_round(folder: Path) -> str:
    """The ``$round`` that has a run made once more, although it is marked as done.

    ADCIRC can exit without an error from a run that blew up, so a marker can be false.
    """
    marker = folder / MARKER_NAME
    return fingerprint(marker.stat().st_mtime_ns)[:12] if marker.exists() else ""


@dataclass(frozen=True)
class ArrayJob:
    """Runs as the tasks of a scheduler's array job.

    ``directives`` are added to the script's header as they stand, such as ``--account=surge``.
    ``largest`` is the most tasks in one array; SLURM's own default allows 1,001.
    """

    scheduler: Scheduler
    launch: Launch
    directives: tuple[str, ...] = ()
    largest: int = 1000

    def script(self, storms: Sequence[str], rounds: Sequence[str] = ()) -> str:
        """The script for these storms, to be submitted from the folder that holds their runs.

        The folders are listed in the script itself, because a scheduler keeps its own copy of a
        script, whereas a list beside it could change while tasks still wait.
        """
        if self.scheduler == "slurm":
            header, home, task = self._slurm(len(storms)), "SLURM_SUBMIT_DIR", "SLURM_ARRAY_TASK_ID"
        else:
            header, home, task = self._pbs(len(storms)), "PBS_O_WORKDIR", "PBS_ARRAY_INDEX"
        # PBS has no array of one task. Elsewhere a missing index must not pass for the first.
        index = "0" if len(storms) == 1 else f"${{{task}:?submit this script as an array job}}"
        folders = "\n".join(shlex.quote(safe_name(storm)) for storm in storms)
        again = " ".join(f"[{at}]={shlex.quote(one)}" for at, one in enumerate(rounds) if one)
        text = (
            f"#!/bin/bash\n{header}\n\nfolders=(\n{folders}\n)\nrounds=({again})\n"
            f"task={index}\nround=${{rounds[task]}}\n"
            f'cd "${{{home}:-.}}/${{folders[task]:?no such task}}" || exit 1\n'
            f"trap 'echo \"stopped by the scheduler\" >{FAILURE_NAME}; exit 143' TERM\n\n"
            f"{run_code(self.launch)}"
        )
        return f"{text}{_SEAL}{fingerprint(text)}\n"

    def write(
        self,
        runs: Path,
        storms: Sequence[str],
        stem: str,
        *,
        again: bool = False,
        force: bool = False,
    ) -> list[Path]:
        """Write ``stem.slurm`` (or ``stem-1.slurm``, ...), and remove those no longer needed.

        With ``again``, runs that are marked as done now are made once more. A script that the
        user edited stays if we have nothing new for it, and is replaced only with ``force``.
        """
        parts = [storms[at : at + self.largest] for at in range(0, len(storms), self.largest)]
        scripts = {
            runs / f"{stem}{f'-{number}' * (len(parts) > 1)}.{self.scheduler}": self.script(
                part, [next_round(run_folder(runs, storm)) for storm in part if again]
            )
            for number, part in enumerate(parts, start=1)
        }
        name = re.compile(rf"{re.escape(stem)}(-\d+)?\.({'|'.join(SUBMIT_COMMANDS)})")
        for path in [path for path in runs.glob(f"{stem}*") if name.fullmatch(path.name)]:
            if path not in scripts and not _is_edited(path):
                path.unlink()
        for path, text in scripts.items():
            if force or not path.exists() or not _is_edited(path):
                write_text(path, text)
            elif text.splitlines()[-1].encode() not in path.read_bytes():
                raise InputError(
                    "this script was edited, and is now out of date; put your changes in the "
                    "study file, then delete the script or use --force",
                    file=path,
                )
        return list(scripts)

    def _slurm(self, count: int) -> str:
        throttle = f"%{self.launch.at_once}" if self.launch.at_once else ""
        return self._header(
            "#SBATCH",
            "--job-name=jpmos",
            f"--array=0-{count - 1}{throttle}",
            f"--ntasks={self.launch.cores}",
            f"--time={self._time_limit()}",
            "--output=slurm-%A_%a.out",
        )

    def _pbs(self, count: int) -> str:
        throttle = f"%{self.launch.at_once}" if self.launch.at_once else ""
        own = ["-N jpmos", "-S /bin/bash", "-j oe", f"-l walltime={self._time_limit()}"]
        if count > 1:
            own += [f"-J 0-{count - 1}{throttle}", "-r y"]
        if not any("select=" in directive for directive in self.directives):
            own.append(f"-l select={self.launch.cores}:ncpus=1:mpiprocs=1")
        return self._header("#PBS", *own)

    def _header(self, prefix: str, *own: str) -> str:
        for directive in self.directives:
            if not directive.isprintable():
                raise InputError("a directive is one line of text", value=directive)
        extra = [directive.removeprefix(prefix).strip() for directive in self.directives]
        return "\n".join(f"{prefix} {directive}" for directive in (*own, *extra))

    def _time_limit(self) -> str:
        hours, minutes = divmod(math.ceil(round(self.launch.time_limit_h * 60, 6)), 60)
        return f"{hours:02d}:{minutes:02d}:00"


def _is_edited(path: Path) -> bool:
    text, _, seal = path.read_text(encoding="utf-8", errors="replace").rpartition(_SEAL)
    return seal.strip() != fingerprint(text)
