"""Opening a netCDF or HDF5 file that may be packed, cut short or no such file at all."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import netCDF4
import numpy as np

from adcirc_io.lines import head
from jpmos_base import InputError
from jpmos_base.files import StrPath
from jpmos_base.text import read_bytes

_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_MOST_PACKING = 1100  # Deflate cannot do better than 1,032 to 1.
_UNWRITTEN_VALUES = 1 << 24


def is_netcdf(path: StrPath) -> bool:
    """Whether a file, plain or gzipped, is netCDF or HDF5."""
    return head(path).startswith(_MARKS)


@contextmanager
def open_dataset(path: StrPath) -> Iterator[netCDF4.Dataset]:
    """A dataset that gives its values as stored. The library's errors become input errors."""
    head(path)
    with Path(path).open("rb") as handle:
        content = None if handle.read(4) in _MARKS else read_bytes(path)
    size = Path(path).stat().st_size if content is None else len(content)
    try:
        # An absolute path can never be taken for a URL.
        with netCDF4.Dataset(Path(path).resolve(), memory=content) as dataset:
            dataset.set_auto_maskandscale(False)
            dataset.set_auto_chartostring(False)
            _require_whole(dataset, size, path)
            yield dataset
    except (OSError, RuntimeError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"the file is damaged or is not netCDF ({reason})", file=path) from None


def attribute(owner: netCDF4.Dataset | netCDF4.Variable, name: str) -> str:
    """An attribute as text; empty if there is none."""
    if name not in owner.ncattrs():
        return ""
    value = owner.getncattr(name)
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()


def _require_whole(dataset: netCDF4.Dataset, size: int, path: StrPath) -> None:
    """The library reads zeros past the end of a classic file, and a zero is a plausible level."""
    if dataset.data_model.startswith("NETCDF3"):
        needed = _classic_bytes(dataset)
        if needed > size:
            rule = f"the file is cut short: its header promises {needed:,} bytes, not {size:,}"
            raise InputError(rule, file=path)
    for name, dimension in dataset.dimensions.items():
        if len(dimension) > max(_MOST_PACKING * size, _UNWRITTEN_VALUES):
            rule = (
                f"the header promises {len(dimension):,} of {name!r}, more than the file can hold"
            )
            raise InputError(rule, file=path)


def _classic_bytes(dataset: netCDF4.Dataset) -> int:
    """The least size of a classic file, by the grammar in the netCDF User's Guide."""
    total = 24 + _attribute_bytes(dataset) + sum(_named(name) + 4 for name in dataset.dimensions)
    offset = 4 if dataset.data_model == "NETCDF3_CLASSIC" else 8
    for name, variable in dataset.variables.items():
        total += _named(name) + 12 + 4 * variable.ndim + offset + _attribute_bytes(variable)
        total += int(np.prod(variable.shape, dtype=object)) * variable.dtype.itemsize
    return total


def _attribute_bytes(owner: netCDF4.Dataset | netCDF4.Variable) -> int:
    total = 8
    for name, value in owner.__dict__.items():
        length = len(value) if isinstance(value, str | bytes) else np.asarray(value).nbytes
        total += _named(name) + 8 + length + -length % 4
    return total


def _named(name: str) -> int:
    return 4 + len(name) + -len(name) % 4
