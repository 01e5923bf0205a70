"""The text layout that ``fort.61``, ``fort.63``, ``maxele.63`` and SWAN's files share."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from adcirc_io.fortran import numbers
from adcirc_io.limits import require_count, require_memory
from adcirc_io.lines import LineReader
from adcirc_io.mesh import NodeIndex
from adcirc_io.quantities import UNNAMED, Quantity, quantity_of_file
from adcirc_io.records import BLOCK_VALUES, DRY, Block, Damage, Header, Stream
from adcirc_io.scan import Floats, Integers, Rows
from jpmos_base import InputError
from jpmos_base.files import StrPath

_STATION_FILE = re.compile(r"[._][67][12](?!\d)")
_EXTREME_FILE = re.compile(r"(^|[._-])(max|min)|max[._]", re.IGNORECASE)
_HEADER_RULE = "this line must give the numbers of records and points, and the interval"
_SPARSE_NUMBERS = 4
_SHORTEST_LINE_BYTES = 4
_DRY_BELOW = DRY + 1  # Single precision and short formats blur the marker.


@contextmanager
def open_ascii(
    path: StrPath, quantity: Quantity | None, mesh_labels: Integers | None
) -> Iterator[Stream]:
    """Open a text output file. A sparse one takes its node ids from the mesh, if there is one."""
    with closing(LineReader(path, _SPARSE_NUMBERS)) as reader:
        header = _header(reader, quantity or quantity_of_file(path))
        first = reader.peek(1)
        if len(first) and first.counts[0] == _SPARSE_NUMBERS:
            header = replace(header, container="sparse")
        if _holds_times_of_peaks(reader, header):
            header = replace(header, layout="maximum", interval_s=None)
        body = _Body(reader, header)
        if header.container == "sparse":
            fits = mesh_labels is not None and len(mesh_labels) == header.n_points
            labels = mesh_labels if mesh_labels is not None and fits else body.counted()
            yield Stream(header, labels, body.sparse(NodeIndex(labels)), body.damage)
        else:
            labels = body.first_labels()
            room = (reader.size or 0) // (_SHORTEST_LINE_BYTES * (header.n_points + 1))
            most = min(header.promised or 0, room)
            yield Stream(header, labels, body.full(labels), body.damage, most)


def _holds_times_of_peaks(reader: LineReader, header: Header) -> bool:
    """Two records with one stamp are maxima and their times, whatever the file is called."""
    if header.promised != 2 or header.layout == "maximum" or header.container == "sparse":
        return False
    stamps = reader.peek(header.n_points + 2).values[:: header.n_points + 1, 0]
    return bool(len(stamps) == 2 and stamps[0] == stamps[1])


def _header(reader: LineReader, quantity: Quantity) -> Header:
    path, name = reader.path, Path(reader.path).name
    if reader.text() is None:
        raise InputError("the file is empty", file=path)
    # A field that overflows fills with asterisks, and may then touch its neighbour.
    found = numbers(re.sub(r"\*{2,}", " * ", reader.text() or ""), 5)
    if len(found) < 3:
        raise reader.error(_HEADER_RULE, 2)
    n_points = require_count(found[1], "points", path, line=2)
    n_components = found[-1] if len(found) > 3 else 1
    if len(found) == 4 and n_components not in (1, 2, 3):
        n_components = 1
    if not n_points or n_components not in (1, 2, 3):
        raise reader.error("an output file needs points, with 1 to 3 values each", 2)
    has_dummy_intervals = found[0] in (1, 2) and found[2:4] == [1, 1]
    extreme = quantity.is_extreme or (
        quantity is UNNAMED and (has_dummy_intervals or _EXTREME_FILE.search(name))
    )
    return Header(
        path,
        "maximum" if extreme else "stations" if _STATION_FILE.search(name) else "field",
        "ascii",
        quantity,
        n_points,
        int(n_components),
        promised=int(found[0]) if 0 <= found[0] < math.inf else None,
        interval_s=found[2] if 0 < found[2] < math.inf and not extreme else None,
        quantities=(quantity.name,),
    )


class _Body:
    """The records of one file. One that is not whole is dropped, and noted as damage."""

    def __init__(self, reader: LineReader, header: Header) -> None:
        self.reader = reader
        self.n = header.n_points
        self.n_components = header.n_components
        self.damage: list[Damage] = []

    def counted(self) -> Integers:
        """The usual ids."""
        return np.arange(1, self.n + 1)

    def first_labels(self) -> Integers:
        """The ids of the first record, which every other must repeat."""
        rows = self.reader.peek(self.n + 1)[1:]
        if len(rows) < self.n:
            return np.empty(0, np.int64)
        ids = rows.values[:, 0]
        good = (rows.counts > 0) & (np.abs(ids) < 2**53) & (ids == np.floor(ids))
        if not good.all():
            raise self._bad_line(rows, int(np.argmin(good)))
        labels = ids.astype(np.int64)
        if not NodeIndex(labels).is_unique:
            rule = f"the first record must list {self.n:,} different points, as the header says"
            raise self.reader.error(rule, rows.lines[0])
        return labels

    def full(self, labels: Integers) -> Iterator[Block]:
        """Records that list every point, checked many at a time."""
        period = self.n + 1
        if not len(labels):
            if len(rows := self.reader.peek(1)):
                self._note_cut(rows)
            return
        while len(rows := self._peek(period * max(1, BLOCK_VALUES // period))):
            k = len(rows) // period
            values = rows.values[: k * period].reshape(k, period, _SPARSE_NUMBERS)
            counts = rows.counts[: k * period].reshape(k, period)
            whole = (
                (values[:, 1:, 0] == labels).all(axis=1)
                & (counts[:, 1:] > self.n_components).all(axis=1)
                & (counts[:, 0] > 0)
                & np.isfinite(values[:, 0, 0])
            )
            k = k if whole.all() else int(np.argmin(whole))
            if k:
                self.reader.take(k * period)
                block = values[:k, 1:, 1 : 1 + self.n_components]
                yield values[:k, 0, 0].copy(), _dry_as_nan(block)
            elif not self._drop_cut_record(rows[:period], labels):
                return

    def sparse(self, index: NodeIndex) -> Iterator[Block]:
        """Records that list only the points that differ from a default."""
        require_memory(self.n * self.n_components, self.reader.path)
        while len(first := self._peek(1)):
            time, _, count, default = first.values[0]
            if first.counts[0] < _SPARSE_NUMBERS and len(self.reader.peek(2)) == 1:
                self._note_cut(first)
                return
            if first.counts[0] < _SPARSE_NUMBERS or not (0 <= count <= self.n and time < math.inf):
                rule = "a sparse record must begin with its time, step, count and default value"
                raise self.reader.error(rule, first.lines[0])
            rows = self._peek(int(count) + 1)[1:]
            starts = np.flatnonzero(rows.counts == _SPARSE_NUMBERS) if self.n_components < 3 else []
            if len(starts) or len(rows) < int(count) or self._ends_in_part_of_a_line(rows):
                self._note_cut(first)
                if not len(starts):
                    return
                self.reader.take(1 + starts[0])
                continue
            self.reader.take(1 + len(rows))
            yield np.array([time]), self._spread(rows, index, default)

    def _spread(self, rows: Rows, index: NodeIndex, default: float) -> Floats:
        places = index.find(rows.values[:, 0])
        if (short := rows.counts <= self.n_components).any():
            raise self._bad_line(rows, int(np.argmax(short)))
        if (places < 0).any():
            rule = "there is no such node; if the mesh's ids have gaps, give the mesh"
            raise self.reader.error(rule, rows.lines[np.argmin(places)])
        block = np.full((1, self.n, self.n_components), default)
        block[0, places] = rows.values[:, 1 : 1 + self.n_components]
        return _dry_as_nan(block)

    def _peek(self, n: int) -> Rows:
        """The next rows, less a last line that stops in the middle of a number."""
        rows = self.reader.peek(n)
        if len(rows) and rows.lines[-1] == self.reader.line and self._last_line_is_cut():
            rows.counts[-1] = 0
        return rows

    def _last_line_is_cut(self) -> bool:
        """``1.25E-001`` cut to ``1.25`` is still a number; but it is shorter than its fellows."""
        last = self.reader.unended
        fellows = self.reader.start.split(b"\n")[3:-1]
        if not last.strip():
            return False
        if not fellows or not fellows[0].split():
            return True
        model, token = fellows[0].split()[-1].upper(), last.split()[-1].upper()
        if b"E" in model:
            return len(token.partition(b"E")[2]) < len(model.partition(b"E")[2])
        return last.startswith(b" ") and len(last.rstrip()) < len(fellows[0].rstrip())

    def _ends_in_part_of_a_line(self, rows: Rows) -> bool:
        at_end = len(rows) and rows.lines[-1] == self.reader.line and self.reader.unended
        return bool(at_end and rows.counts[-1] <= self.n_components)

    def _drop_cut_record(self, rows: Rows, labels: Integers) -> bool:
        """Pass a record that stops early, and say whether another follows. Refuse all else."""
        data = rows[1:]
        good = (data.counts > self.n_components) & (data.values[:, 0] == labels[: len(data)])
        n_good = len(data) if good.all() else int(np.argmin(good))
        after = self.reader.peek(n_good + 3)[n_good + 1 :]
        at_end = len(after) == 0 or (len(after) == 1 and bool(self.reader.unended))
        if (n_good < self.n and at_end) or len(self.reader.peek(2)) == 1:
            self._note_cut(rows)
            return False
        if not rows.counts[0] or not np.isfinite(rows.values[0, 0]):
            raise self.reader.error("a record must begin with its time", rows.lines[0])
        restarts = len(after) == 2 and after.counts[0] == 2 and after.values[1, 0] == labels[0]
        if not (restarts and after.values[0, 1].is_integer()):
            raise self._bad_line(data, n_good, labels[n_good])
        self._note_cut(rows)
        self.reader.take(n_good + 1)
        return True

    def _note_cut(self, rows: Rows) -> None:
        detail = f"the record from line {rows.lines[0]} stops before its {self.n:,} points do"
        self.damage.append(Damage("cut_off", detail + ", and is dropped"))

    def _bad_line(self, rows: Rows, row: int, label: int | None = None) -> InputError:
        which = "a point's id" if label is None else f"the id {label}"
        rule = f"this line must give {which} and {self.n_components} value(s)"
        return self.reader.error(rule, rows.lines[row])


def _dry_as_nan(block: Floats) -> Floats:
    values = np.array(block)
    values[np.isinf(values)] = np.inf
    values[(values < _DRY_BELOW) & (values > DRY - 1)] = np.nan
    return values
