"""What the search of one family does next.

Each function is a generator that yields its work in iterations every few milliseconds, so that
families can take turns and a solve can stop at any moment. Amounts of money are in the family's
`unit`.
"""

from collections.abc import Generator

import numpy as np

from dryend.solver.chains.columns import Work, generate, reoptimise, repair, rounded
from dryend.solver.chains.diving import dive, outside_region
from dryend.solver.chains.family import Family
from dryend.solver.chains.master import Master
from dryend.solver.chains.stocks import choose_stocks, shake
from dryend.solver.numpy_types import Flags

MET = 0.02
"""A plan within this of the relaxation has met it."""

FEWEST_ROUNDS = 6


def improve(family: Family) -> Work:
    """Ends when the plan meets the programme, nothing has helped for long, or the pool is full."""
    lead = family.lead()
    start = family.take_in(lead) if lead else family.standing
    yield from repair(family, start, family.params.first_effort)
    if family.size > 1:
        master = Master(family)
        master.add(family.chains())
        certain = yield from _converge(master)
        if family.size <= family.params.small_family:
            family.file_paper_elements()
        yield from _explore(master, certain)


def _converge(master: Master) -> Generator[int, None, Flags]:
    """Prices short chains first, and longer ones each round. Returns the stocks sure to be used.

    Taking the busiest stocks as paid for keeps the programme small. The first plan is a poor guide
    to those, so they are chosen again after two rounds.
    """
    family, params = master.family, master.family.params
    certain = none = np.zeros(len(family.stocks), np.bool_)
    for turn in range(params.most_rounds):
        if turn in (0, 2):
            certain = family.orders_on_stocks() >= params.certain_orders
            master.restrict(certain, none, [])
        before = master.value
        yield from generate(master, depth=2 + turn)
        master.trim()
        family.promising = master.chains
        yield from repair(family, rounded(master), effort=params.round_effort)
        if (
            turn + 1 >= FEWEST_ROUNDS
            and before - master.value < params.converged * family.size * family.unit
        ):
            break
    return certain


def _explore(master: Master, certain: Flags) -> Work:
    """Looks for better sets of stocks, and dives for whole plans on the best of them."""
    family, params, none = master.family, master.family.params, np.zeros_like(certain)
    rng = family.rng
    margin = min(params.worth_a_dive, params.worth_a_dive_by_order * family.size) * family.unit
    # A small family soon has nothing left to try, and a large one never does.
    most_met, most_stalled = 2 + family.size // 5, 10 + family.size**2 // 4
    master.restrict(certain, none, [])
    yield from reoptimise(master)
    floor, base, base_value = master.value, none, np.inf
    met, stalled, rank = 0, 0, family.rank
    while not family.full and met < most_met and stalled < most_stalled:
        family.catch_up()
        stalled, rank = 0 if family.rank < rank else stalled + 1, family.rank
        if family.short:
            # The programme only approximates the ranking of musts; annealing has it exactly.
            yield from repair(family, family.best(), effort=2)
        elif family.cost < floor + MET * family.unit:
            master.restrict(certain, none, [])
            yield from generate(master)
            yield from repair(family, family.best(), effort=1)
            floor, met = min(floor, master.value), met + 1
            continue
        if base_value > family.cost - margin or rng.random() < params.new_stocks_chance:
            opened, barred = (certain, none) if base_value == np.inf else shake(family, base)
            yield from choose_stocks(master, opened, barred, max(base_value, family.cost))
            stocks = master.stocks > 0.5
            if master.value < base_value + params.stocks_leeway * family.unit:
                base, base_value = stocks, master.value
            if master.value > family.cost - margin:
                continue
            afresh = family.size < 2 * params.region or rng.random() < params.whole_dive_chance
        else:
            on_base = rng.random() < params.base_stocks_chance
            stocks, afresh = base if on_base else family.orders_on_stocks() > 0, False
        yield from dive(master, stocks, [] if afresh else outside_region(master, stocks))
        if family.cost < base_value and not family.short:
            base, base_value = family.orders_on_stocks() > 0, family.cost
