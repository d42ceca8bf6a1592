"""How the hot loops are compiled, and the small kernels that both searches use."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from dryend.solver.book import Book, Floats, Ints

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compiled on first use, cached on disk, and free of the interpreter's lock."""
    return cast(F, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


@kernel
def reach(book: Book, left: Floats, stock: int) -> float:
    """The length of the stock that the paper left can make."""
    length = 1e300
    for slot in range(book.papers.shape[1]):
        if book.take_up[stock, slot] > 0:
            length = min(length, left[book.papers[stock, slot]] / book.take_up[stock, slot])
    return length


@kernel
def draw(book: Book, left: Floats, stock: int, length: float) -> None:
    """Takes the paper for a length of the stock; a negative length gives it back."""
    for slot in range(book.papers.shape[1]):
        left[book.papers[stock, slot]] -= length * book.take_up[stock, slot]


@kernel
def compare_missing(one: Ints, other: Ints) -> int:
    """Negative if `one` leaves out fewer urgent musts than `other`, positive if more."""
    for urgency in range(len(one)):
        if one[urgency] != other[urgency]:
            return int(one[urgency] - other[urgency])
    return 0
