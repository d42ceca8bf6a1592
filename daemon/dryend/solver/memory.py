"""Generated elements, kept from one solve for the next."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dryend.model.order import Order
from dryend.model.plant import Stock
from dryend.solver.problem import Problem

CAPACITY = 20_000


class CachedChain(NamedTuple):
    """A chain whose `runs` number its orders by their place in `orders`."""

    stock: Stock
    orders: tuple[Order, ...]
    runs: NDArray[np.void]


class Memory:
    """Hand the same one to successive solves. It gives back only what is still valid."""

    def __init__(self) -> None:
        self._kept: list[tuple[object, CachedChain]] = []

    def recall(self, problem: Problem) -> list[CachedChain]:
        rules, orders = _rules(problem), problem.by_id
        return [
            kept
            for made_under, kept in self._kept
            if made_under == rules
            and all(orders.get(x.order_id) == x for x in kept.orders)
            and len({problem.batches.get(x.order_id, 0) for x in kept.orders}) == 1
        ]

    def store(self, problem: Problem, chains: Iterable[CachedChain]) -> None:
        """Replaces what was kept for the problem's orders. The oldest of the rest make room."""
        rules, orders = _rules(problem), problem.by_id
        others = [x for x in self._kept if x[0] != rules or x[1].orders[0].order_id not in orders]
        self._kept = [*others, *((rules, kept) for kept in chains)][-CAPACITY:]


def _rules(problem: Problem) -> object:
    return problem.plant.fingerprint, problem.max_chain_minutes
