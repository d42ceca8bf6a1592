"""How the hot loops are compiled. They also run as plain Python, with `NUMBA_DISABLE_JIT=1`."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from dryend.solver.kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without reference counts, which slow every call.
# `_nrt` and the wrapper options are private to numba: hence its upper pin, and `test_kernels.py`.
_njit: Any = numba.njit  # Its stub lacks some of these options.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}

entry_names: set[str] = set()


def entry(function: F) -> F:
    """A kernel that Python calls. It is cached as machine code, so no other kernel may call it."""
    compiled = _njit(**_OPTIONS)(function)
    compiled._cache = KernelCache(function.__name__)
    entry_names.add(function.__qualname__)
    return cast(F, compiled)


def kernel(function: F) -> F:
    """A kernel that only other kernels call."""
    return cast(F, _njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: F) -> F:
    """A kernel that is small, or has one caller."""
    return cast(F, _njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


plain_int = cast(Callable[[int], int], numba.int64)
"""Makes a constant a plain integer, or numba would compile a kernel again just for that value."""
