"""What to gather from a campaign's runs, and how to judge them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal

from jpmos_base.units import LengthUnit


@dataclass(frozen=True)
class StwaveSource:
    """STWAVE runs inside the storms' folders.

    Attributes:
        crs: The grids' coordinate system, which their files do not record.
        sim: A pattern for the ``.sim`` files in a run's folder. The last in order wins a point.
        cold_start: The date of the ADCIRC runs' cold start, if their ``fort.15`` has none.
        first_snap_s: The first snap's time from landfall, for snaps that are not dated.
        snap_interval_s: The time between such snaps.
    """

    crs: str
    sim: str = "*.sim"
    cold_start: datetime | None = None
    first_snap_s: float | None = None
    snap_interval_s: float = 1800.0


@dataclass(frozen=True)
class ReadOptions:
    """How each run is read.

    Attributes:
        source: Levels from ``fort.61``, from ``fort.63``, or from the first if it has any point.
        waves: Whether to gather waves where there are any.
        stwave: Where the waves are, if they are not SWAN's.
        station_tolerance_m: A station this close to a point stands for it.
        max_distance_m: How far the nearest wet node may be from a point that has no wet element.
        max_level_m: A level beyond this, up or down, makes a run unstable.
        check_maxima: Whether to look for instability in ``maxele.63`` too.
        mesh: The ``fort.14``. By default it is looked for among the runs, when it is needed.
        control: A ``fort.15`` that gives the stations and the unit of runs without their own.
        unit: The unit of the levels. Any file that states another is refused.
        storm_start_s: When each track begins, from the cold start; for hot-started runs.
    """

    source: Literal["auto", "stations", "mesh"] = "auto"
    waves: bool = True
    stwave: StwaveSource | None = None
    station_tolerance_m: float = 30.0
    max_distance_m: float = 500.0
    max_level_m: float = 20.0
    check_maxima: bool = True
    mesh: Path | None = None
    control: Path | None = None
    unit: LengthUnit | None = None
    storm_start_s: float | None = None


@dataclass(frozen=True)
class TimeAxis:
    """The common time axis, in seconds from landfall; by default all, at the shortest interval."""

    interval_s: float | None = None
    first_s: float = -math.inf
    last_s: float = math.inf
