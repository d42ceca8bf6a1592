"""Column generation, and the way from its fractional plans to whole ones."""

from collections.abc import Iterator

import numpy as np

from dryend.solver.arrays import OPTIONAL
from dryend.solver.chains.curves import LONGEST
from dryend.solver.chains.family import Family
from dryend.solver.chains.master import Master
from dryend.solver.numpy_types import Ints

Work = Iterator[int]
"""Yields iterations done."""

ORDERS_PER_SLICE, ITERATIONS_PER_SLICE, FILLS_PER_SLICE = 2000, 16, 64
"""Work between two looks at the stop rule."""


def generate(master: Master, depth: int = LONGEST) -> Work:
    """One round: solve, price every stock that may be used, and solve again."""
    family = master.family
    yield from reoptimise(master)
    if master.value == np.inf:
        return
    duals = master.duals + family.params.dual_noise * family.unit * family.rng.standard_normal(
        family.size
    )
    stocks = np.flatnonzero(~master.barred)
    batch = max(1, ORDERS_PER_SLICE // max(1, family.size - int(master.taken.sum())))
    for start in range(0, len(stocks), batch):
        part = stocks[start : start + batch]
        yield (
            1 + family.price(part, duals, master.surcharges, min(depth, family.params.depth)) // 100
        )
    if master.improve(2 * family.size):
        yield from reoptimise(master)


def reoptimise(master: Master) -> Work:
    """Solves with the chains that the pool has already."""
    yield from master.solve()
    if master.value < np.inf and master.improve(master.family.size):
        yield from master.solve()


def rounded(master: Master) -> Ints:
    """The chains with large shares, the largest first."""
    count = (master.shares > master.family.params.rounding_share).sum()
    return master.chains[np.argsort(-master.shares, kind="stable")[:count]]


def repair(family: Family, chains: Ints, effort: float) -> Work:
    """Takes those of the chains that go together, adds the orders left out, and anneals.

    `effort` is in iterations for each order. The first half are around the orders added.
    """
    orders = family.arrays.orders
    loose = family.restart(family.compatible(chains))
    # Urgency only matters where paper is limited, but optional orders always come last.
    turn = orders["turn"] if len(family.arrays.on_hand) else orders["urgency"] == OPTIONAL
    loose = loose[np.lexsort((-family.solo_costs[loose], turn[loose]))]
    for part in np.array_split(loose, 1 + len(loose) // FILLS_PER_SLICE):
        family.anneal(part, 0, fill=True)
        if len(part) > 8:
            yield len(part)
    count = max(int(effort * family.size), 16 if family.size < 8 else 4)
    seeds = family.rng.integers(family.size, size=count)
    if len(loose):
        seeds[: count // 2] = family.rng.choice(loose, count // 2)
    for start in range(0, count, ITERATIONS_PER_SLICE):
        part = seeds[start : start + ITERATIONS_PER_SLICE]
        family.anneal(part, family.params.heat * (1 - start / count))
        yield len(part)
