"""Talking to the user: progress and warnings on standard error, results on standard output."""

from __future__ import annotations

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TextIO

from jpmos_base import JpmosWarning, Progress

if TYPE_CHECKING:
    import pandas as pd
    from rich.progress import Progress as Bars

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str) -> None:
    """Tell the user what is going on."""
    _write(text, sys.stderr)


def show(text: str) -> None:
    """Print a result."""
    _write(text, sys.stdout)


def show_table(title: str, frame: pd.DataFrame, decimals: int = 2) -> None:
    """Print a result table, whole, under a title. Missing values are dashes."""
    table = frame.to_string(index=False, na_rep="-", float_format=lambda x: f"{x:,.{decimals}f}")
    show(f"\n{title}\n{table}")


@contextmanager
def reported_warnings() -> Iterator[list[str]]:
    """Print each distinct jpmos warning of the block as it comes, and keep it in a list."""
    kept: list[str] = []
    usual = warnings.showwarning

    def report(
        message: Warning | str,
        category: type[Warning],
        filename: str,
        lineno: int,
        file: TextIO | None = None,
        line: str | None = None,
    ) -> None:
        if not issubclass(category, JpmosWarning):
            usual(message, category, filename, lineno, file, line)
        elif str(message) not in kept:
            kept.append(str(message))
            say(f"warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", JpmosWarning)
        warnings.showwarning = report
        yield kept


class ProgressBars:
    """The progress bars of one step. They are drawn only on a terminal."""

    def __init__(self) -> None:
        self._bars: Bars | None = None

    def add(self, label: str) -> Progress:
        """A callback that moves a new bar."""
        if not sys.stderr.isatty():
            return _in_quarters(label)
        bars = self._started()
        task = bars.add_task(label, total=None)
        return lambda done, total: bars.update(task, completed=done, total=total)

    def close(self) -> None:
        """Take the bars off the screen."""
        if self._bars is not None:
            self._bars.stop()
            self._bars = None

    def _started(self) -> Bars:
        from rich import progress
        from rich.console import Console

        if self._bars is None:
            self._bars = progress.Progress(
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(),
                progress.MofNCompleteColumn(),
                progress.TimeRemainingColumn(),
                console=Console(stderr=True),
                transient=True,
                redirect_stdout=False,
            )
            self._bars.start()
        return self._bars


def _in_quarters(label: str) -> Progress:
    """For a log file: a line at each quarter of work that takes a while."""
    from time import monotonic

    last_quarter, last_time = 0, monotonic()

    def report(done: int, total: int) -> None:
        nonlocal last_quarter, last_time
        quarter = 4 * done // max(total, 1)
        if quarter > last_quarter and monotonic() - last_time > 5:
            last_quarter, last_time = quarter, monotonic()
            say(f"  {label}: {done} of {total}")

    return report


def _write(text: str, stream: TextIO) -> None:
    # A name from a user's file must neither steer the terminal nor fail on its encoding.
    encoding = stream.encoding or "utf-8"
    printable = _CONTROL.sub("?", text).encode(encoding, "replace").decode(encoding)
    stream.write(f"{printable}\n")
    stream.flush()
