"""The plan that ruin and recreate is working on, and the steps that change it."""

import numpy as np

from dryend.solver.chains.beam import Beam, open_level, start
from dryend.solver.chains.chopping import realise
from dryend.solver.chains.curves import LONGEST
from dryend.solver.chains.pool import Pool, slot_of
from dryend.solver.chains.shop import NONE, Record, Records, Shop, no_trim_cost, prepare, record
from dryend.solver.chains.steps import extend, wind_down
from dryend.solver.compiled import inlined, kernel, whole

HOSTS = 8
"""How many chains are tried for each piece that is put back."""

MOST_LOOSE = 3 * LONGEST

WALK = record(
    random=int,
    draft=int,  # the next free one
    frugal=bool,  # make no more than `least`, to spare paper
    free_stock=int,  # one whose change is waived while recreating, or NONE
    barred_stock=int,
    # The orders that a ruin took out, in pieces that go back whole.
    loose=(int, (MOST_LOOSE,)),
    loose_count=int,
    pieces=(int, (MOST_LOOSE, 3)),  # start in `loose`, size, the stock that it came from
    piece_count=int,
    # Scratch.
    sequence=(int, (LONGEST,)),
    host=(int, (LONGEST,)),
    hosts=(int, (HOSTS,)),
    promise=(float, (HOSTS,)),
)


@inlined
def random(walk: Record) -> float:
    """Uniform in [0, 1), from the high bits of a linear congruential generator."""
    walk.random = walk.random * 6364136223846793005 + 1442695040888963407
    return float((walk.random >> 11) & ((1 << 53) - 1)) / (1 << 53)


@inlined
def pick(walk: Record, count: int) -> int:
    return int(random(walk) * count)


@inlined
def heads(shop: Shop, pool: Pool, order: int) -> bool:
    """True for one order of each chain in the plan."""
    owner = shop.orders[order].owner
    return bool(owner != NONE and pool.lines[pool.chains[owner].first].member == order)


@kernel
def move(shop: Shop, lines: Records, chain: Record, owner: int) -> None:
    """Puts a chain in the plan under its number, or with NONE takes it out."""
    stock, sign = shop.stocks[chain.stock], -1 if owner == NONE else 1
    for line in lines[chain.first : chain.first + chain.size]:
        shop.orders[line.member].owner = owner
    stock.uses += sign
    for slot in range(stock.slots):
        shop.left[stock.papers[slot]] -= sign * chain.length * stock.take_up[slot]


@inlined
def put(shop: Shop, pool: Pool, chain: int) -> None:
    move(shop, pool.lines, pool.chains[chain], chain)


@inlined
def lift(shop: Shop, pool: Pool, chain: int) -> None:
    move(shop, pool.lines, pool.chains[chain], whole(NONE))


@inlined
def opening(walk: Record, stock: Record) -> float:
    """What a chain pays for being on this stock."""
    if stock.number == walk.barred_stock:
        return float(3 * stock.change)
    return 0.0 if stock.uses or stock.number == walk.free_stock else float(stock.change)


@inlined
def ready(shop: Shop, stock: Record, number: int, frugal: bool) -> float:
    """Prepares an order at the price of a web with no trim, and returns its cost at that price."""
    order, outs = shop.orders[number], shop.fits[stock.number, number]
    if not outs:
        return np.inf
    prepare(order, outs, order.width * stock.area_rate, frugal)
    return no_trim_cost(order, stock)


@kernel
def lay(
    orders: Records, stock: Record, beam: Beam, walk: Record, size: int, known: int, limit: float
) -> int:
    """Grows the beam along `walk.sequence`, from the level `known` of the last call.

    A chain may end and the next begin anywhere. Returns the last level that is not empty.
    """
    states, charge = beam.states, stock.pattern_change
    for k in range(known, size):
        before, level = beam.levels[k], beam.levels[k + 1]
        open_level(level, before, limit - (size - k - 2) * charge)
        start(states, level, before, walk.sequence[k], charge)
        for slot in range(before.filled if stock.knives > 1 else 0):
            extend(orders, stock, states, level, before.slots[slot], walk.sequence[k])
        wind_down(orders, stock, states, level)
        if level.filled == 0 and level.closed_value == np.inf:
            return k
    return size


@kernel
def settle(
    orders: Records, stock: Record, beam: Beam, pool: Pool, size: int, draft: int, room: float
) -> int:
    """The path just laid as a draft, or a better known chain. NONE if it does not fit."""
    level, chain = beam.levels[size], pool.chains[draft]
    if level.closed_value == np.inf or not realise(
        orders, stock, beam.states, level, pool.lines, chain
    ):
        return NONE
    known = int(pool.known[slot_of(pool, chain.key)])
    rival = pool.chains[known]
    if known and rival.cost <= chain.cost and (stock.slots == 0 or rival.length <= chain.length):
        draft, chain = known, rival
    return draft if chain.length <= room else NONE
