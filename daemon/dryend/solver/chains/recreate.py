"""Putting loose orders back, each piece where it adds least."""

from typing import NamedTuple

import numpy as np

from dryend.solver.chains.beam import Beam
from dryend.solver.chains.pool import Pool, members
from dryend.solver.chains.shop import NONE, Record, Shop, beside, no_trim_cost, reach
from dryend.solver.chains.walk import HOSTS, heads, lay, lift, opening, put, random, ready, settle
from dryend.solver.compiled import inlined, whole

MOVABLE = 1
"""A chain of up to so many orders may move to another width to take a piece in."""

BLINK = 0.1
"""The chance of overlooking a chain, which keeps the choices from repeating."""


class Piece(NamedTuple):
    start: int
    size: int
    origin: int


@inlined
def insert(shop: Shop, beam: Beam, pool: Pool, walk: Record, piece: Piece, most: float) -> bool:
    """Adds the piece alone or within a chain, unless that would cost `most` or more."""
    best = best_host = whole(NONE)
    for place in range(-1, _shortlist(shop, pool, walk, piece, len(beam.levels) - 1)):
        host, freed = NONE if place < 0 else walk.hosts[place], 0.0
        if host != NONE:
            if walk.promise[place] >= most:
                break
            lift(shop, pool, host)
            freed = pool.chains[host].cost + opening(walk, shop.stocks[pool.chains[host].stock])
        chain, cost = _best_stock(shop, beam, pool, walk, piece, host, best, most + freed)
        if chain != NONE:
            best, best_host, most = chain, host, cost - freed
        if host != NONE:
            put(shop, pool, host)
    if best == NONE:
        return False
    if best_host != NONE:
        lift(shop, pool, best_host)
    put(shop, pool, best)
    walk.draft += 2
    return True


@inlined
def _best_stock(
    shop: Shop,
    beam: Beam,
    pool: Pool,
    walk: Record,
    piece: Piece,
    host: int,
    held: int,
    most: float,
) -> tuple[int, float]:
    """The cheapest chain of the piece and the host's orders, with its stock's price, under `most`.

    Two drafts take turns, so that the one `held` as the best so far is not overwritten.
    """
    best, chain = NONE, pool.chains[max(host, 0)]
    count, home = (0, max(piece.origin, 0)) if host == NONE else (chain.size, chain.stock)
    for turn in range(len(shop.stocks)):
        stock = shop.stocks[home + turn - len(shop.stocks)]
        if count > MOVABLE and stock.usable != shop.stocks[home].usable:
            continue
        charge = fixed = opening(walk, stock)
        for i in range(piece.size + count):
            order = (
                walk.loose[piece.start + i]
                if i < piece.size
                else pool.lines[chain.first + i - piece.size].member
            )
            fixed += ready(shop, stock, order, walk.frugal)
            if fixed >= most:
                break
        size = count + piece.size
        if fixed + max(1, size - 2) * stock.pattern_change >= most:
            continue
        room = reach(shop.left, stock)
        for backwards in range(1 + (count > 2)):
            if count:
                members(pool.lines, chain, backwards == 1, walk.host)
            # From the last place to the first, so that the levels before a place still stand.
            stood = 0
            for place in range(count, count - 1 if size == 2 else -1, -1):
                if stood < place < count:
                    continue
                _splice(walk, piece, count, place)
                known = place if place < count else 0
                stood = lay(shop.orders, stock, beam, walk, size, known, most - fixed)
                if stood == size and beam.levels[size].closed_value < most - fixed:
                    found = settle(
                        shop.orders,
                        stock,
                        beam,
                        pool,
                        size,
                        walk.draft + (held == walk.draft),
                        room,
                    )
                    if found != NONE and pool.chains[found].cost + charge < most:
                        best, held, most = found, found, pool.chains[found].cost + charge
    return best, most


@inlined
def _splice(walk: Record, piece: Piece, count: int, place: int) -> None:
    for i in range(count):
        walk.sequence[i + piece.size * (i >= place)] = walk.host[i]
    for i in range(piece.size):
        walk.sequence[place + i] = walk.loose[piece.start + i]


@inlined
def _shortlist(shop: Shop, pool: Pool, walk: Record, piece: Piece, longest: int) -> int:
    """Fills `walk.hosts` with the chains where the piece promises to add least, best first."""
    count = 0
    for head in range(len(shop.orders) if shop.stocks[0].knives > 1 else 0):
        if not heads(shop, pool, head) or random(walk) < BLINK:
            continue
        host = shop.orders[head].owner
        chain = pool.chains[host]
        if chain.size + piece.size > longest:
            continue
        slot = min(count, HOSTS - 1)
        worst = walk.promise[slot] if count == HOSTS else np.inf
        promise = _promise(shop, pool, walk, piece, chain, worst)
        if promise >= worst:
            continue
        count = slot + 1
        while slot > 0 and walk.promise[slot - 1] > promise:
            walk.hosts[slot], walk.promise[slot] = walk.hosts[slot - 1], walk.promise[slot - 1]
            slot -= 1
        walk.hosts[slot], walk.promise[slot] = host, promise
    return count


@inlined
def _promise(
    shop: Shop, pool: Pool, walk: Record, piece: Piece, chain: Record, worst: float
) -> float:
    """A guess at what the piece adds: its own cost and trim, less trim that it may save."""
    home, lines = shop.stocks[chain.stock], pool.lines[chain.first : chain.first + chain.size]
    movable = chain.size <= MOVABLE
    if piece.size > 1 and not movable and home.usable != shop.stocks[piece.origin].usable:
        return np.inf
    freed = chain.cost - chain.runs * home.pattern_change - chain.trim / 2
    first, last = walk.loose[piece.start], walk.loose[piece.start + piece.size - 1]
    for number in range(
        0 if movable else chain.stock, len(shop.stocks) if movable else chain.stock + 1
    ):
        if not shop.fits[number, first]:
            continue
        stock = shop.stocks[number]
        cost = (
            -freed
            if number == chain.stock
            else opening(walk, stock) - freed - (home.uses == 1) * home.change
        )
        for i in range(piece.size + chain.size):
            order = walk.loose[piece.start + i] if i < piece.size else lines[i - piece.size].member
            cost += no_trim_cost(shop.orders[order], stock) if shop.fits[number, order] else np.inf
        if cost < worst:
            trim = np.inf
            for line in lines:
                for end in range(1 + (first != last)):
                    trim = min(
                        trim,
                        _least_trim(
                            stock, shop.orders[last if end else first], shop.orders[line.member]
                        ),
                    )
            worst = min(worst, cost + trim)
    return worst


@inlined
def _least_trim(stock: Record, order: Record, other: Record) -> float:
    """What the order's trim would cost if all of it ran in its tightest pattern with the other."""
    least = np.inf
    for outs in range(1, stock.max_outs):
        other_outs = beside(stock, order, outs, other)
        if other_outs <= 0:
            break
        least = min(least, (stock.usable - outs * order.width - other_outs * other.width) / outs)
    # A third knife can fill most of what two leave.
    return float(
        least * order.most * order.chop * stock.area_rate * (0.3 if stock.knives > 2 else 1)
    )
