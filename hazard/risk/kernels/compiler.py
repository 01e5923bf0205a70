"""How the kernels are compiled."""

from __future__ import annotations

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

import numba

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

# No kernel allocates, so none needs numba's runtime. Its counting of references to the arrays
# that the kernels hand each other would otherwise cost more than their arithmetic.
_OPTIONS = {"cache": True, "nogil": True, "error_model": "numpy", "_nrt": False}


def kernel(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Compile a function that Python calls."""
    compiled = numba.njit(no_cfunc_wrapper=True, **_OPTIONS)(function)
    return cast(Callable[_Arguments, _Result], compiled)


def inner(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Compile a function that only kernels may call, and that becomes part of each caller."""
    options = {"no_cfunc_wrapper": True, "no_cpython_wrapper": True, "forceinline": True}
    compiled = numba.njit(**options, **_OPTIONS)(function)
    return cast(Callable[_Arguments, _Result], compiled)
