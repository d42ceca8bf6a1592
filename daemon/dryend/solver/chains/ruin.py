"""Taking a few related orders out of the plan."""

import numpy as np

from dryend.solver.chains.beam import Beam
from dryend.solver.chains.pool import Pool, members
from dryend.solver.chains.shop import NONE, Record, Shop, reach
from dryend.solver.chains.walk import lay, lift, pick, put, random, ready, settle
from dryend.solver.compiled import inlined, whole

MOST_CUTS, LONGEST_STRING = 4, 3

ENOUGH = 12
"""No further chain is cut once so many orders are loose."""


@inlined
def ruin(shop: Shop, beam: Beam, pool: Pool, walk: Record, seed: int, gently: bool) -> None:
    """Cuts a string from the seed's chain, and from those of orders that could take its place.

    Now and then it clears the seed's whole stock, or offers a stock that is not in use for free.
    `gently` only loosens the seed, which is in no chain.
    """
    orders, home = shop.orders, shop.orders[seed].owner
    if home != NONE and random(walk) < 0.05:
        walk.barred_stock = pool.chains[home].stock
    for _ in range(8 if not gently and random(walk) < 0.1 else 0):
        stock = pick(walk, len(shop.stocks))
        if shop.fits[stock, seed] and not shop.stocks[stock].uses:
            walk.free_stock = stock
    order, cuts = seed, 1 if gently else 1 + pick(walk, MOST_CUTS)
    while cuts > 0 and walk.loose_count < ENOUGH:
        owner = orders[order].owner
        barred = owner != NONE and pool.chains[owner].stock == walk.barred_stock
        if not _is_loose(walk, order):
            entire = barred or random(walk) < 0.4
            _cut(
                shop,
                beam,
                pool,
                walk,
                order,
                len(orders) if entire else 1 + pick(walk, LONGEST_STRING),
            )
        order = _on_barred_stock(shop, pool, walk)
        if order == NONE:
            order, cuts = (
                _related(shop, pool, walk, walk.loose[pick(walk, walk.loose_count)]),
                cuts - 1,
            )


@inlined
def _is_loose(walk: Record, order: int) -> bool:
    found = False
    for i in range(walk.loose_count):
        found |= walk.loose[i] == order
    return found


@inlined
def _on_barred_stock(shop: Shop, pool: Pool, walk: Record) -> int:
    for order in range(len(shop.orders) if walk.barred_stock != NONE else 0):
        owner = shop.orders[order].owner
        if owner != NONE and pool.chains[owner].stock == walk.barred_stock:
            return order
    return NONE


@inlined
def _related(shop: Shop, pool: Pool, walk: Record, order: int) -> int:
    """Of a few orders drawn at random, the nearest in width whose stock the order may use."""
    best, least = order, np.inf
    for _ in range(1 + pick(walk, 12)):
        other = pick(walk, len(shop.orders))
        owner = shop.orders[other].owner
        distance = abs(shop.orders[other].width / shop.orders[order].width - 1)
        if owner != NONE and not shop.fits[pool.chains[owner].stock, order]:
            distance += 1
        if distance < least and not _is_loose(walk, other):
            best, least = other, distance
    return best


@inlined
def _loosen(walk: Record, start: int, size: int, stock: int, as_one: bool) -> None:
    """Moves orders from `walk.sequence` to the loose ones."""
    for i in range(size):
        if i == 0 or not as_one:
            piece = walk.pieces[walk.piece_count]
            piece[0], piece[1], piece[2] = walk.loose_count, size if as_one else 1, stock
            walk.piece_count += 1
        walk.loose[walk.loose_count] = walk.sequence[start + i]
        walk.loose_count += 1


@inlined
def _cut(shop: Shop, beam: Beam, pool: Pool, walk: Record, order: int, size: int) -> None:
    """Takes out up to `size` orders around this one, and lays out the rest of its chain again."""
    owner = shop.orders[order].owner
    if owner == NONE:
        walk.sequence[0] = order
        _loosen(walk, 0, 1, NONE, False)
        return
    chain = pool.chains[owner]
    stock, count = shop.stocks[chain.stock], chain.size
    members(pool.lines, chain, random(walk) < 0.5, walk.sequence)
    lift(shop, pool, owner)
    place, size = 0, min(size, count)
    while walk.sequence[place] != order:
        place += 1
    start = min(max(0, place - pick(walk, size)), count - size)
    as_one = size > 8 or random(walk) < 0.3
    if as_one and size < count and random(walk) < 0.5:
        start, size = place, count - place
    _loosen(walk, start, size, stock.number, as_one)
    count -= size
    for i in range(count):
        walk.sequence[i] = walk.sequence[i + size * (i >= start)]
        ready(shop, stock, walk.sequence[i], walk.frugal)
    rest = NONE
    if count and lay(shop.orders, stock, beam, walk, count, whole(0), np.inf) == count:
        rest = settle(shop.orders, stock, beam, pool, count, walk.draft, reach(shop.left, stock))
    if rest == NONE:
        _loosen(walk, 0, count, stock.number, True)
    else:
        put(shop, pool, rest)
        walk.draft += 1
