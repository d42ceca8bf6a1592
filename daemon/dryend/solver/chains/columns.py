"""Column generation, and the way from its fractional plans to whole ones."""

from collections.abc import Iterator

import numpy as np

from dryend.solver.book import Ints
from dryend.solver.chains.family import Family
from dryend.solver.chains.master import Master

Work = Iterator[int]
"""Yields iterations done."""

DEPTH = 8
"""The most orders in a priced chain. Longer ones come from joining chains while annealing."""

NOISE = 0.05
"""On the duals, so that each round finds other chains."""

HEAT = 0.3
ORDERS_PER_SLICE = 2000


def generate(master: Master, depth: int = DEPTH) -> Work:
    """One round: solve, price every stock that may be used, and solve again."""
    family = master.family
    yield from reoptimise(master)
    if master.value == np.inf:
        return
    duals = master.duals + NOISE * family.unit * family.rng.standard_normal(family.size)
    stocks = np.flatnonzero(~master.barred)
    batch = max(1, ORDERS_PER_SLICE // max(1, family.size - int(master.taken.sum())))
    for start in range(0, len(stocks), batch):
        part = stocks[start : start + batch]
        yield 1 + family.price(part, duals, master.surcharges, min(depth, DEPTH)) // 100
    if master.improve(2 * family.size):
        yield from reoptimise(master)


def reoptimise(master: Master) -> Work:
    """Solves with the chains that the pool has already."""
    yield from master.solve()
    if master.value < np.inf and master.improve(master.family.size):
        yield from master.solve()


def rounded(master: Master) -> Ints:
    """The chains with large shares, the largest first."""
    return master.chains[np.argsort(-master.shares, kind="stable")[: (master.shares > 0.3).sum()]]


def repair(family: Family, chains: Ints, effort: float) -> Work:
    """Takes those of the chains that go together, adds the orders left out, and anneals.

    `effort` is in iterations for each order. The first half are around the orders added.
    """
    book = family.book
    loose = family.restart(family.compatible(chains))
    urgency = book.urgency[loose]
    # Urgency only matters where paper is limited, but optional orders always come last.
    turn = urgency % (family.size + 1) if len(book.on_hand) else urgency < 0
    loose = loose[np.lexsort((-(book.most * book.blank_cost)[loose], turn))]
    for part in np.array_split(loose, 1 + len(loose) // 64):
        family.anneal(part, 0, fill=True)
        if len(part) > 8:
            yield len(part)
    count = max(int(effort * family.size), 16 if family.size < 8 else 4)
    seeds = family.rng.integers(family.size, size=count)
    if len(loose):
        seeds[: count // 2] = family.rng.choice(loose, count // 2)
    for start in range(0, count, 16):
        family.anneal(seeds[start : start + 16], HEAT * (1 - start / count))
        yield len(seeds[start : start + 16])
