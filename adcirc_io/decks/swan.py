"""The dates in SWAN's control file, ``fort.26``, which must follow those of the ADCIRC run."""

from __future__ import annotations

import re
from datetime import datetime

from jpmos_base import InputError
from jpmos_base.files import StrPath

_DATE = re.compile(r"(?<![\d.])\d{8}\.\d{4}(?:\d\d)?(?![\d.])")
_PERIOD = re.compile(
    rf"(?P<start>{_DATE.pattern})(?P<step>[\s,&_]+(?:DELT\w*\s*=\s*)?\d+\.?\d*\s*(?:SEC|MI|HR|DAY)\w*"
    rf"[\s,&_]+(?:TEND\w*\s*=\s*)?)(?P<end>{_DATE.pattern})",
    re.IGNORECASE,
)
# A command runs on over every line that ends in & or _. Comments begin with $ or !.
_COMMAND = re.compile(r"^[ \t]*([A-Za-z]+)(?:.*[&_][ \t]*\r?\n)*.*", re.MULTILINE)


def swan_period(text: str, path: StrPath) -> tuple[datetime, datetime]:
    """The start and end of the one ``COMPUTE`` command."""
    periods = [
        period
        for command in _COMMAND.finditer(text)
        if command[1].upper().startswith("COMP") and (period := _PERIOD.search(command[0]))
    ]
    try:
        (period,) = periods
        return _date(period["start"]), _date(period["end"])
    except ValueError as error:
        rule = "one COMPUTE command must give the start, the step and the end, as YYYYMMDD.HHMMSS"
        raise InputError(rule, file=path) from error


def edit_swan_control(text: str, start: datetime, end: datetime, path: StrPath) -> str:
    """The control file for a run from ``start`` to ``end``, with nothing else changed.

    ``INPGRID`` and ``COMPUTE`` take the new period. Any other date, such as the first time of an
    output request, keeps its distance from the start.
    """
    shift = start - swan_period(text, path)[0]

    def redate(command: re.Match[str]) -> str:
        if command[1].upper().startswith(("INP", "COMP")):
            return _PERIOD.sub(lambda old: f"{_stamp(start)}{old['step']}{_stamp(end)}", command[0])
        return _DATE.sub(lambda old: _stamp(_date(old[0]) + shift), command[0])

    try:
        return _COMMAND.sub(redate, text)
    except (ValueError, OverflowError) as error:
        raise InputError("a date here is not YYYYMMDD.HHMMSS", file=path) from error


def _date(stamp: str) -> datetime:
    return datetime.strptime(stamp.ljust(15, "0"), "%Y%m%d.%H%M%S")


def _stamp(date: datetime) -> str:
    return f"{date:%Y%m%d.%H%M%S}"
