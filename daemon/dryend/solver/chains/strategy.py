"""What the search of one family does next.

Each function is a generator that yields its work in iterations every few milliseconds, so that
families can take turns and a solve can stop at any moment. Amounts of money are in the family's
`unit`.
"""

from collections.abc import Generator

import numpy as np

from dryend.solver.book import Flags
from dryend.solver.chains.columns import Work, generate, reoptimise, repair, rounded
from dryend.solver.chains.diving import REGION, dive, outside_region
from dryend.solver.chains.family import Family
from dryend.solver.chains.master import Master
from dryend.solver.chains.stocks import choose_stocks, shake

MOST_ROUNDS = 16

SMALL = 32
"""A family up to this size also gets the paper's elements, worked out in whole chops.

They include endings that the beam misses, its amounts being continuous and its patterns full.
"""

WORTH_A_DIVE = 0.3
"""How far below the best plan the programme has to be."""


def improve(family: Family) -> Work:
    """Ends when the plan meets the programme, nothing has helped for long, or the pool is full."""
    lead = family.lead()
    yield from repair(family, family.take_in(lead) if lead else family.standing, effort=0.1)
    if family.size > 1:
        master = Master(family)
        master.add(family.chains())
        certain = yield from _converge(master)
        if family.size <= SMALL:
            family.file_paper_elements()
        yield from _explore(master, certain)


def _converge(master: Master) -> Generator[int, None, Flags]:
    """Prices short chains first, and longer ones each round. Returns the stocks sure to be used.

    Taking the busiest stocks as paid for keeps the programme small. The first plan is a poor guide
    to those, so they are chosen again, more strictly, after two rounds.
    """
    family = master.family
    certain = none = np.zeros(len(family.stocks), np.bool_)
    for turn in range(MOST_ROUNDS):
        if turn in (0, 2):
            certain = family.orders_on_stocks() >= (25 if turn else 6)
            master.restrict(certain, none, [])
        before = master.value
        yield from generate(master, depth=2 + turn)
        master.trim()
        family.promising = master.chains
        yield from repair(family, rounded(master), effort=0.05)
        if turn > 4 and before - master.value < 0.004 * family.size * family.unit:
            break
    return certain


def _explore(master: Master, certain: Flags) -> Work:
    """Looks for better sets of stocks, and dives for whole plans on the best of them."""
    family, none = master.family, np.zeros_like(certain)
    rng, margin = family.rng, min(WORTH_A_DIVE, 0.01 * family.size) * family.unit
    master.restrict(certain, none, [])
    yield from reoptimise(master)
    floor, base, base_value = master.value, none, np.inf
    met, stalled, rank = 0, 0, family.rank
    while not family.full and met < 2 + family.size // 5 and stalled < 10 + family.size**2 // 4:
        family.catch_up()
        stalled, rank = 0 if family.rank < rank else stalled + 1, family.rank
        if family.short:
            # The programme only approximates the ranking of musts; annealing has it exactly.
            yield from repair(family, family.best(), effort=2)
        elif family.cost < floor + 0.02 * family.unit:
            master.restrict(certain, none, [])
            yield from generate(master)
            yield from repair(family, family.best(), effort=1)
            floor, met = min(floor, master.value), met + 1
            continue
        if base_value > family.cost - margin or rng.random() < 0.4:
            opened, barred = (certain, none) if base_value == np.inf else shake(family, base)
            yield from choose_stocks(master, opened, barred, max(base_value, family.cost))
            stocks = master.stocks > 0.5
            if master.value < base_value + 0.2 * family.unit:
                base, base_value = stocks, master.value
            if master.value > family.cost - margin:
                continue
            afresh = family.size < 2 * REGION or rng.random() < 0.3
        else:
            stocks, afresh = base if rng.random() < 0.5 else family.orders_on_stocks() > 0, False
        yield from dive(master, stocks, [] if afresh else outside_region(master, stocks))
        if family.cost < base_value and not family.short:
            base, base_value = family.orders_on_stocks() > 0, family.cost
