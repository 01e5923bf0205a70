"""The compiled loops behind every hazard curve: bin the storms' rates, and invert the curves.

:mod:`hazard.error_matrix` explains the method and lays out the cells.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic
from numpy.typing import NDArray

Floats = NDArray[np.float32]
_Lowering = tuple[Any, Callable[..., Any]]

_ONE = 0x3F800000  # The bits of 1.0 in single precision.
_TILE = 64  # Points binned together: their cells stay in the first-level cache.
_READ = types.Array(types.float32, 1, "C", readonly=True)
_I32 = ir.IntType(32)


@intrinsic
def _add_moments(_context: Any, moments: Any, at: Any, rate: Any, t: Any) -> _Lowering:
    """``moments[at : at + 4] += rate * (1, t, t², t³)`` as one vector operation.

    Numba does not fuse four scalar updates into one, and this update is most of the run time.
    """

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array, index, rate, t = arguments
        four = ir.VectorType(ir.FloatType(), 4)

        def spread(value: Any, lanes: list[int]) -> Any:
            """Ones, with the value in the lanes that are 0."""
            pair = builder.insert_element(four([1.0] * 4), value, _I32(0))
            return builder.shuffle_vector(pair, pair, ir.VectorType(_I32, 4)(lanes))

        odd, high = spread(t, [1, 0, 1, 0]), spread(t, [1, 1, 0, 0])
        terms = builder.fmul(builder.fmul(high, high), odd)
        terms = builder.fmul(terms, spread(rate, [0, 0, 0, 0]), flags=["contract"])
        data = context.make_array(signature.args[0])(context, builder, array).data
        cell = builder.bitcast(builder.gep(data, [index]), four.as_pointer())
        total = builder.fadd(builder.load(cell, align=4), terms, flags=["contract"])
        builder.store(total, cell, align=4)

    return types.void(moments, types.int64, types.float32, types.float32), lower


@intrinsic
def _prefetch(_context: Any, values: Any, at: Any) -> _Lowering:
    """Start loading ``values[at]``, which may lie outside the array."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(8).as_pointer())
        kind = ir.FunctionType(ir.VoidType(), [address.type, _I32, _I32, _I32])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, _I32(0), _I32(2), _I32(1)])

    return types.void(values, types.int64), lower


@njit(
    types.UniTuple(types.int32, 2)(
        _READ, types.int64, types.int64, _READ, types.float32, types.int32,
        types.int32, types.int32, types.float32[:, ::1],
    ),
    cache=True,
    nogil=True,
)  # fmt: skip
def bin_moments(
    peaks: Floats,
    storm_step: int,
    point_step: int,
    rates: Floats,
    inverse_scale: float,
    cell_bits: int,
    above: int,
    below: int,
    moments: Floats,
) -> tuple[np.int32, np.int32]:
    """Sum rate · (1, t, t², t³) by point and cell, where t is a peak's place in its cell.

    A peak's cell and t are read from the bits of 1 + |peak| / scale: the exponent and the first
    ``cell_bits`` of the mantissa give the cell, and the rest give t.

    Args:
        peaks: Flat; that of a storm and point is at ``storm * storm_step + point * point_step``.
            One of the steps is 1.
        moments: Filled: a row a point, of four numbers for each of the ``above`` cells of positive
            peaks, the ``below`` cells of negative ones, and one last cell for the rest.

    Returns:
        The cells needed above and below zero. If these exceed those given, peaks were left out.
    """
    points, width = moments.shape
    by_storm = point_step == 1
    # A run is a stretch of peaks that lie side by side in memory.
    longest = _TILE if by_storm else len(rates)
    places, shares = np.empty(longest, np.int32), np.empty(longest, np.float32)
    shift = np.int32(23 - cell_bits)
    mask, unit = np.int32((1 << shift) - 1), np.float32(1.0 / (1 << shift))
    spare = np.int32(above + below)
    need_above, need_below = np.int32(-1), np.int32(-1)
    flat = moments.reshape(-1)
    for first in range(0, points, _TILE):
        tile = min(_TILE, points - first)
        for at in range(first * width, (first + tile) * width):
            flat[np.uint64(at)] = 0
        for run in range(len(rates) if by_storm else tile):
            start = run * storm_step + first if by_storm else (first + run) * point_step
            length = tile if by_storm else longest
            if by_storm:
                # The hardware does not follow hundreds of rows at once.
                for ahead in range(_TILE, 2 * _TILE, 16):
                    _prefetch(peaks, start + ahead)
            for n in range(length):
                peak = peaks[np.uint64(start + n)]
                x = np.float32(abs(peak) * inverse_scale + np.float32(1))
                bits = np.int32(x.view(np.int32) - _ONE)
                cell = np.int32(bits >> shift)
                up = cell if peak >= 0 else np.int32(-1)
                down = cell if peak < 0 else np.int32(-1)
                need_above, need_below = max(need_above, up), max(need_below, down)
                place = cell if peak >= 0 else np.int32(cell + above)
                places[n] = np.int32(4 * min(place, spare)) if peak == peak else 4 * spare
                shares[n] = np.float32(np.int32(bits & mask)) * unit - np.float32(0.5)
            if by_storm:
                rate = rates[run]
                for n in range(length):
                    _add_moments(flat, (first + n) * width + places[n], rate, shares[n])
            else:
                for n in range(length):
                    _add_moments(flat, (first + run) * width + places[n], rates[n], shares[n])
    return np.int32(need_above + 1), np.int32(need_below + 1)


@njit(
    types.void(types.float32[:, ::1], _READ, types.float32[:, :, ::1], types.float32[:, ::1]),
    cache=True,
    nogil=True,
)
def find_crossings(curves: Floats, targets: Floats, stencils: Floats, starts: Floats) -> None:
    """For each falling curve and target, the four values around the crossing, over the target.

    ``stencils`` is four by curves by targets. ``starts`` gets the position of the last value that
    reaches the target, or NaN if the curve does not cross it.
    """
    count, width = curves.shape
    for row in range(count):
        for column in range(len(targets)):
            target = targets[column]
            reached = np.int32(0)
            for level in range(width):
                reached = np.int32(reached + np.int32(curves[row, level] >= target))
            # A curve's first value is its total, give or take the rounding of single precision.
            crosses = 2 <= reached <= width - 2 and target < curves[row, 0] * np.float32(0.99999)
            starts[row, column] = reached - 1 if crosses else math.nan
            for n in range(4):
                ratio = curves[row, np.uint64(reached - 2 + n)] / target if crosses else 2.5 - n
                stencils[n, row, column] = max(np.float32(ratio), np.float32(1e-30))
