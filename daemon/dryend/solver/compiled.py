"""How the hot loops are compiled, and the small kernels that both searches use."""

import re
from collections.abc import Callable
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from dryend.solver.book import Book, Floats, Ints

F = TypeVar("F", bound=Callable[..., Any])


# Kernels allocate nothing, so they can do without reference counts, which slow every call.
_njit: Any = numba.njit  # Its stub lacks some of these options.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def entry(function: F) -> F:
    """A kernel that Python calls: compiled on first use, cached, free of the interpreter's lock."""
    dispatcher = _njit(cache=True, **_OPTIONS)(function)
    # Numba would only look at the function's own file, and miss a change in those that it calls.
    dispatcher._cache._cache_file._source_stamp = _sources()
    return cast(F, dispatcher)


def kernel(function: F) -> F:
    """A kernel that only other kernels call."""
    return cast(F, _njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: F) -> F:
    """A kernel that is small, or has one caller."""
    return cast(F, _njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


whole = cast(Callable[[int], int], numba.int64)
"""Makes a constant a plain integer, or numba would compile a kernel again just for it."""


@cache
def _sources() -> str:
    """A fingerprint of every file that has kernels, or the arrays that they are given."""
    texts = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    marks = re.compile(rb"^(@inlined|@kernel|@entry|class \w+\(NamedTuple)", re.MULTILINE)
    return sha256(b"".join(text for text in texts if marks.search(text))).hexdigest()


@inlined
def reach(book: Book, left: Floats, stock: int) -> float:
    """The length of the stock that the paper left can make."""
    length = 1e300
    for slot in range(book.papers.shape[1]):
        if book.take_up[stock, slot] > 0:
            length = min(length, left[book.papers[stock, slot]] / book.take_up[stock, slot])
    return length


@inlined
def draw(book: Book, left: Floats, stock: int, length: float) -> None:
    """Takes the paper for a length of the stock; a negative length gives it back."""
    for slot in range(book.papers.shape[1]):
        left[book.papers[stock, slot]] -= length * book.take_up[stock, slot]


@inlined
def compare_missing(one: Ints, other: Ints) -> int:
    """Negative if `one` leaves out fewer urgent musts than `other`, positive if more."""
    for urgency in range(len(one)):
        if one[urgency] != other[urgency]:
            return int(one[urgency] - other[urgency])
    return 0
