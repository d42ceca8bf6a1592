"""Finding chains that cost less than the linear programme's prices for their orders."""

import numpy as np

from dryend.solver.book import Floats, Ints
from dryend.solver.chains.beam import ADMIT, NEW, START, Beam, open_level, start
from dryend.solver.chains.chopping import realise
from dryend.solver.chains.pool import Pool, file, has_room
from dryend.solver.chains.shop import NONE, Record, Records, Shop, beside, prepare, record
from dryend.solver.chains.steps import extend, wind_down
from dryend.solver.compiled import entry, inlined

PARTNERS = 8
"""How many orders are tried beside each carried one."""

LEAD = record(order=int, partners=(int, (PARTNERS,)), scores=(float, (PARTNERS,)))

OUT_OF_PLAY = -1e12
"""The dual of an order that may not be used."""


@entry
def price(
    shop: Shop,
    beam: Beam,
    pool: Pool,
    leads: Records,
    stocks: Ints,
    duals: Floats,
    depth: int,
    margin: float,
    threshold: float,
) -> int:
    """Grows chains of up to `depth` orders from each order on each stock. Returns the levels grown.

    A chain is given up once it is `margin` dearer than its orders' duals, and is filed if it ends
    less than `threshold` dearer. `leads` is scratch, with a record for each order.
    """
    orders, states, levels, work = shop.orders, beam.states, beam.levels, 0
    for number in stocks:
        stock, count = shop.stocks[number], 0
        charge = stock.pattern_change
        for i in range(len(orders)):
            if shop.fits[number, i] and duals[number, i] > OUT_OF_PLAY / 2:
                lane = orders[i].most * orders[i].chop
                prepare(orders[i], shop.fits[number, i], (duals[number, i] - charge) / lane, False)
                leads[count].order, count = i, count + 1
        _choose_partners(orders, stock, leads, count)
        for i in range(count):
            if not has_room(pool):
                return work
            open_level(levels[1], levels[0], np.inf)
            start(states, levels[1], levels[0], leads[i].order, charge)
            best = threshold
            for k in range(1, depth + 1):
                level, work = levels[k], work + 1
                wind_down(orders, stock, states, level)
                draft = pool.chains[0]
                if level.closed_value - k * charge < best:
                    best = level.closed_value - k * charge
                    if realise(orders, stock, states, level, pool.lines, draft):
                        file(orders, shop.stocks, pool, number, pool.lines[: draft.runs], 0.0)
                if k == depth or level.filled == 0 or stock.knives == 1:
                    break
                open_level(levels[k + 1], level, (k + 1) * charge + margin + min(best, 0.0) / 2)
                _grow(orders, stock, states, level, levels[k + 1], leads)
    return work


@inlined
def _grow(
    orders: Records,
    stock: Record,
    states: Records,
    level: Record,
    following: Record,
    leads: Records,
) -> None:
    for slot in range(level.filled):
        parent = level.slots[slot]
        lead = leads[states[parent].carried]
        for i in range(PARTNERS):
            if lead.partners[i] != NONE and not _has(states, parent, lead.partners[i]):
                extend(orders, stock, states, following, parent, lead.partners[i])


@inlined
def _has(states: Records, number: int, order: int) -> bool:
    while states[number].step != START:
        state = states[number]
        if order == (state.side if state.step == ADMIT else state.orders[NEW]):
            return True
        number = state.parent
    return bool(states[number].carried == order)


@inlined
def _choose_partners(orders: Records, stock: Record, leads: Records, count: int) -> None:
    """For each order in play, those whose best run with it has the least reduced cost."""
    for i in range(count):
        lead = leads[leads[i].order]
        for slot in range(PARTNERS):
            lead.partners[slot], lead.scores[slot] = NONE, np.inf
    rate = stock.rate + stock.surcharge
    for i in range(count if stock.knives > 1 else 0):
        a = orders[leads[i].order]
        for j in range(i):
            b, least = orders[leads[j].order], np.inf
            for na in range(1, 1 if a.bans & b.score else a.outs + 1):
                nb = beside(stock, a, na, b)
                if nb <= 0:
                    break
                trim = rate - na * a.price - nb * b.price
                least = min(least, trim * min(a.full * nb, b.full * na) / (na * nb))
            _rank(leads[leads[i].order], leads[j].order, least)
            _rank(leads[leads[j].order], leads[i].order, least)


@inlined
def _rank(lead: Record, partner: int, score: float) -> None:
    slot = PARTNERS - 1
    if score < lead.scores[slot]:
        while slot > 0 and lead.scores[slot - 1] > score:
            lead.scores[slot], lead.partners[slot] = lead.scores[slot - 1], lead.partners[slot - 1]
            slot -= 1
        lead.scores[slot], lead.partners[slot] = score, partner
