"""What is read from one run, and its copy on disk that spares reading the run again."""

from __future__ import annotations

import dataclasses
import enum
import json
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from jpmos_base import atomic_path
from jpmos_base.geodesy import Floats

Singles = NDArray[np.float32]


class Status(enum.StrEnum):
    """The state of a run's output. Only a whole run's NaN means dry."""

    WHOLE = "whole"
    SHORT = "short"
    MISSING = "missing"
    UNSTABLE = "unstable"
    EMPTY = "empty"


class BadRunError(Exception):
    """A run has nothing that can be used."""

    def __init__(self, status: Status, detail: str) -> None:
        super().__init__(status, detail)
        self.status, self.detail = status, detail


@dataclass(frozen=True, eq=False)
class Series:
    """One quantity at increasing times (seconds from landfall) by points; NaN where dry."""

    times_s: Floats
    values: Singles


@dataclass(frozen=True)
class RunFacts:
    """What a run says of itself. An empty text, or 0 nodes, is something that it does not say."""

    model: str = ""
    datum: str = ""
    unit: str = ""
    n_nodes: int = 0
    deck_checked: bool = False
    deck_difference: str = ""
    peak_from_maxima: bool = False


@dataclass(frozen=True, eq=False)
class RunResult:
    """One run at the study's points.

    ``series`` is keyed by the names of the collected dataset. ``distance_m`` is how far from
    each point its levels were taken, and is NaN for a point at which the run has no output.
    """

    status: Status
    detail: str = ""
    facts: RunFacts = field(default_factory=RunFacts)
    series: dict[str, Series] = field(default_factory=dict)
    peak_m: Singles = field(default_factory=lambda: np.empty(0, np.float32))
    distance_m: Singles = field(default_factory=lambda: np.empty(0, np.float32))

    def store(self, path: Path) -> None:
        """Write the result: a line of JSON, and then its arrays."""
        head = [self.status, self.detail, dataclasses.asdict(self.facts), list(self.series)]
        with atomic_path(path) as temporary, temporary.open("wb") as file:
            file.write(json.dumps(head).encode() + b"\n")
            np.save(file, self.peak_m)
            np.save(file, self.distance_m)
            for series in self.series.values():
                np.save(file, series.times_s)
                np.save(file, series.values)

    @classmethod
    def load(cls, path: Path) -> RunResult | None:
        """The stored result, or None if there is none or a crash of the machine damaged it."""
        try:
            with path.open("rb") as file:
                status, detail, facts, names = json.loads(file.readline())
                peak_m, distance_m = np.load(file), np.load(file)
                series = {name: Series(np.load(file), np.load(file)) for name in names}
            return cls(Status(status), detail, RunFacts(**facts), series, peak_m, distance_m)
        except (OSError, ValueError, EOFError, TypeError):
            return None
