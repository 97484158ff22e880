"""Compiled kernels: arrays in, arrays out, no validation.

A sample is a pair of float arrays, ``y`` (distinct values, ascending) and ``f``
(their frequencies). The kernels hold q as ``mu = q / (1 - q)``, which keeps both q
and 1 - q accurate, and differentiate with respect to ``theta = log q``.
"""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])
_SOURCES = zlib.crc32(b"".join(p.read_bytes() for p in sorted(Path(__file__).parent.glob("*.py"))))


def _compile(function: _Function, **options: Any) -> _Function:
    """Compile on first use, and cache the result wherever numba may write."""
    # numba would miss an edit to a kernel that this one calls from another file,
    # so the name under which it is cached depends on all of them.
    function.__qualname__ += f"_{_SOURCES:08x}"
    options |= {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no writable folder: compile afresh in each process
        return cast(_Function, numba.njit(**options)(function))


def kernel(function: _Function) -> _Function:
    """Compile a function that allocates nothing, and so can skip reference counting."""
    return _compile(function, _nrt=False)


def allocating_kernel(function: _Function) -> _Function:
    """Compile a function that creates its own scratch arrays."""
    return _compile(function)
