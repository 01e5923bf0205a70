"""The arguments and options that several commands share."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

StudyArgument = Annotated[
    Path, typer.Argument(metavar="STUDY", help="A study.toml, or its folder.", show_default=False)
]
Force = Annotated[
    bool, typer.Option("--force", help="Do it again even if up to date, and replace edited files.")
]
WorkerCount = Annotated[
    int | None,
    typer.Option(
        "--workers", min=1, envvar="JPMOS_WORKERS", help="Local processes. Default: one a core."
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        "--scheduler", metavar="ADDRESS", help="A Dask scheduler's address, or its JSON file."
    ),
]
