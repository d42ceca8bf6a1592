"""Finding chains that cost less than the linear programme's prices for their orders."""

import numpy as np

from dryend.solver.arrays import ProblemArrays
from dryend.solver.chains.amounts import prepare
from dryend.solver.chains.beam import ADMIT, NEW, START, Beam, open_level, start
from dryend.solver.chains.chopping import realise
from dryend.solver.chains.parameters import MOST_PARTNERS
from dryend.solver.chains.pool import Pool, file
from dryend.solver.chains.steps import extend, wind_down
from dryend.solver.compiled import entry, inlined
from dryend.solver.numpy_types import NONE, Floats, Ints, Record, Records, record
from dryend.solver.patterns import beside, has_waste_knife, may_share, running_rate

SHORTLIST = record(partners=(int, (MOST_PARTNERS,)), costs=(float, (MOST_PARTNERS,)))
"""An order's most promising partners, each with the reduced cost of their best run."""

OUT_OF_PLAY = -1e12
"""The dual of an order that may not be used."""


@entry
def price(
    arrays: ProblemArrays,
    beam: Beam,
    pool: Pool,
    shortlists: Records,
    in_play: Ints,
    stocks: Ints,
    duals: Floats,
    depth: int,
    partners: int,
    margin: float,
    threshold: float,
) -> int:
    """Grows chains of up to `depth` orders from each order on each stock. Returns the levels grown.

    A chain is given up once it is `margin` dearer than its orders' duals, and is filed if it ends
    less than `threshold` dearer. `shortlists` and `in_play` are scratch, by order.
    """
    orders, states, levels, work = arrays.orders, beam.states, beam.levels, 0
    for number in stocks:
        stock, count = arrays.stocks[number], 0
        charge = stock.pattern_change
        for i in range(len(orders)):
            if arrays.outs[number, i] and duals[number, i] > OUT_OF_PLAY / 2:
                lane = orders[i].sold * orders[i].chop
                prepare(
                    orders[i], arrays.outs[number, i], (duals[number, i] - charge) / lane, False
                )
                in_play[count], count = i, count + 1
        _choose_partners(orders, stock, shortlists, in_play[:count], partners)
        for first in in_play[:count]:
            open_level(levels[1], levels[0], np.inf)
            start(states, levels[1], levels[0], first, orders[first].knives, charge)
            best = threshold
            for k in range(1, depth + 1):
                level, work = levels[k], work + 1
                wind_down(orders, stock, states, level)
                draft = pool.chains[0]
                if level.closed_value - k * charge < best:
                    best = level.closed_value - k * charge
                    if realise(orders, stock, states, level, pool.lines, draft):
                        runs = pool.lines[: draft.runs]
                        if file(orders, arrays.stocks, pool, number, runs, 0.0) == NONE:
                            return work
                if k == depth or level.filled == 0 or stock.knives == 1:
                    break
                open_level(levels[k + 1], level, (k + 1) * charge + margin + min(best, 0.0) / 2)
                _grow(orders, stock, states, level, levels[k + 1], shortlists)
    return work


@inlined
def _grow(
    orders: Records,
    stock: Record,
    states: Records,
    level: Record,
    following: Record,
    shortlists: Records,
) -> None:
    for slot in range(level.filled):
        parent = level.slots[slot]
        for partner in shortlists[states[parent].carried].partners:
            if partner == NONE:
                break
            if not _has(states, parent, partner):
                extend(orders, stock, states, following, parent, partner)


@inlined
def _has(states: Records, number: int, order: int) -> bool:
    while states[number].step != START:
        state = states[number]
        if order == (state.side if state.step == ADMIT else state.orders[NEW]):
            return True
        number = state.parent
    return bool(states[number].carried == order)


@inlined
def _choose_partners(
    orders: Records, stock: Record, shortlists: Records, in_play: Ints, partners: int
) -> None:
    """For each order in play, those whose best run with it has the least reduced cost."""
    for order in in_play:
        for slot in range(MOST_PARTNERS):
            shortlists[order].partners[slot], shortlists[order].costs[slot] = NONE, np.inf
    for i in range(len(in_play) if stock.knives > 1 else 0):
        a = orders[in_play[i]]
        for j in range(i):
            b, least = orders[in_play[j]], np.inf
            if not may_share(a, b):
                continue
            rate = running_rate(stock, max(a.pace, b.pace)) + stock.surcharge
            for na in range(1, a.outs + 1):
                nb = beside(stock, a, na, b)
                if nb <= 0:
                    break
                if has_waste_knife(stock, 2, na * a.width + nb * b.width):
                    trim = rate - na * a.price - nb * b.price
                    least = min(least, trim * min(a.full * nb, b.full * na) / (na * nb))
            _rank(shortlists[in_play[i]], partners, in_play[j], least)
            _rank(shortlists[in_play[j]], partners, in_play[i], least)


@inlined
def _rank(shortlist: Record, length: int, partner: int, cost: float) -> None:
    slot = length - 1
    if cost < shortlist.costs[slot]:
        while slot > 0 and shortlist.costs[slot - 1] > cost:
            shortlist.costs[slot] = shortlist.costs[slot - 1]
            shortlist.partners[slot] = shortlist.partners[slot - 1]
            slot -= 1
        shortlist.costs[slot], shortlist.partners[slot] = cost, partner
