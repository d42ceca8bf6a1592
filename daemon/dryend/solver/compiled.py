"""How the hot loops are compiled. They also run as plain Python, with `NUMBA_DISABLE_JIT=1`."""

import re
from collections.abc import Callable
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without reference counts, which slow every call.
# `_nrt` and the wrapper options are private to numba: hence its upper pin, and `test_kernels.py`.
_njit: Any = numba.njit  # Its stub lacks some of these options.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def entry(function: F) -> F:
    """A kernel that Python calls: compiled on first use, cached, free of the interpreter's lock."""
    # Numba names the cache after the function, and would miss a change in the files that it calls.
    function.__qualname__ += f"_{_fingerprint()}"
    return cast(F, _njit(cache=True, **_OPTIONS)(function))


def kernel(function: F) -> F:
    """A kernel that only other kernels call."""
    return cast(F, _njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: F) -> F:
    """A kernel that is small, or has one caller."""
    return cast(F, _njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


plain_int = cast(Callable[[int], int], numba.int64)
"""Makes a constant a plain integer, or numba would compile a kernel again just for that value."""


@cache
def _fingerprint() -> str:
    """Of every file that has kernels or their records, and of whether indices are checked."""
    texts = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    marks = re.compile(rb"^(@inlined|@kernel|@entry|def entry|def record|\w+ = record\()", re.M)
    sources = b"".join(text for text in texts if marks.search(text))
    checked = bool(numba.config.BOUNDSCHECK)  # type: ignore[attr-defined]
    return sha256(sources + bytes(checked)).hexdigest()[:12]
