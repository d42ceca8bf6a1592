"""Putting loose orders back, each piece where it adds least."""

from typing import NamedTuple

import numpy as np

from dryend.solver.arrays import ProblemArrays
from dryend.solver.chains.amounts import no_trim_cost
from dryend.solver.chains.beam import Beam
from dryend.solver.chains.pool import Pool, members
from dryend.solver.chains.working_plan import heads, lay, lift, opening, put, ready, settle
from dryend.solver.compiled import inlined, plain_int
from dryend.solver.numpy_types import NONE, Record
from dryend.solver.patterns import beside, has_waste_knife, may_share, reach

LEFT_BY_THIRD_KNIFE = 0.3
"""About what a third order leaves of the trim of two."""


class Piece(NamedTuple):
    start: int
    size: int
    origin: int


@inlined
def insert(
    arrays: ProblemArrays,
    beam: Beam,
    pool: Pool,
    plan: Record,
    params: Record,
    piece: Piece,
    most: float,
) -> bool:
    """Adds the piece alone or within a chain, unless that would cost `most` or more."""
    best = best_host = plain_int(NONE)
    for place in range(-1, _shortlist(arrays, pool, plan, params, piece, len(beam.levels) - 1)):
        host, freed = NONE if place < 0 else plan.hosts[place], 0.0
        if host != NONE:
            if plan.promise[place] >= most:
                break
            lift(arrays, pool, host)
            freed = pool.chains[host].cost + opening(arrays.stocks[pool.chains[host].stock])
        chain, cost = _best_stock(arrays, beam, pool, plan, params, piece, host, best, most + freed)
        if chain != NONE:
            best, best_host, most = chain, host, cost - freed
        if host != NONE:
            put(arrays, pool, host)
    if best == NONE:
        return False
    if best_host != NONE:
        lift(arrays, pool, best_host)
    put(arrays, pool, best)
    plan.draft += 2
    return True


@inlined
def _best_stock(
    arrays: ProblemArrays,
    beam: Beam,
    pool: Pool,
    plan: Record,
    params: Record,
    piece: Piece,
    host: int,
    held: int,
    most: float,
) -> tuple[int, float]:
    """The cheapest chain of the piece and the host's orders, with its stock's price, under `most`.

    Two drafts take turns, so that the one `held` as the best so far is not overwritten.
    """
    best, chain = NONE, pool.chains[max(host, 0)]
    count, home = (0, max(piece.origin, 0)) if host == NONE else (chain.order_count, chain.stock)
    for turn in range(len(arrays.stocks)):
        # From its own stock, round all the others.
        stock = arrays.stocks[home + turn - len(arrays.stocks)]
        if count > params.movable_orders and stock.usable != arrays.stocks[home].usable:
            continue
        charge = fixed = opening(stock)
        for i in range(piece.size + count):
            order = (
                plan.loose[piece.start + i]
                if i < piece.size
                else pool.lines[chain.first + i - piece.size].member
            )
            fixed += ready(arrays, stock, order, plan.frugal)
            if fixed >= most:
                break
        size = count + piece.size
        if fixed + max(1, size - 2) * stock.pattern_change >= most:
            continue
        room = reach(arrays.left, stock)
        for backwards in range(1 + (count > 2)):
            if count:
                members(pool.lines, chain, backwards == 1, plan.host)
            # From the last place to the first, so that the levels before a place still stand.
            stood = 0
            for place in range(count, count - 1 if size == 2 else -1, -1):
                if stood < place < count:
                    continue
                _splice(plan, piece, count, place)
                known = place if place < count else 0
                stood = lay(arrays.orders, stock, beam, plan, size, known, most - fixed)
                if stood == size and beam.levels[size].closed_value < most - fixed:
                    found = settle(
                        arrays.orders,
                        stock,
                        beam,
                        pool,
                        size,
                        plan.draft + (held == plan.draft),
                        room,
                    )
                    if found != NONE and pool.chains[found].cost + charge < most:
                        best, held, most = found, found, pool.chains[found].cost + charge
    return best, most


@inlined
def _splice(plan: Record, piece: Piece, count: int, place: int) -> None:
    for i in range(count):
        plan.sequence[i + piece.size * (i >= place)] = plan.host[i]
    for i in range(piece.size):
        plan.sequence[place + i] = plan.loose[piece.start + i]


@inlined
def _shortlist(
    arrays: ProblemArrays, pool: Pool, plan: Record, params: Record, piece: Piece, longest: int
) -> int:
    """Fills `plan.hosts` with the chains where the piece promises to add least, best first."""
    count = 0
    for head in range(len(arrays.orders) if arrays.stocks[0].knives > 1 else 0):
        if not heads(arrays, pool, head):
            continue
        host = arrays.orders[head].owner
        chain = pool.chains[host]
        if chain.order_count + piece.size > longest:
            continue
        slot = min(count, params.hosts - 1)
        worst = plan.promise[slot] if count == params.hosts else np.inf
        promise = _promise(arrays, pool, plan, params, piece, chain, worst)
        if promise >= worst:
            continue
        count = slot + 1
        while slot > 0 and plan.promise[slot - 1] > promise:
            plan.hosts[slot], plan.promise[slot] = plan.hosts[slot - 1], plan.promise[slot - 1]
            slot -= 1
        plan.hosts[slot], plan.promise[slot] = host, promise
    return count


@inlined
def _promise(
    arrays: ProblemArrays,
    pool: Pool,
    plan: Record,
    params: Record,
    piece: Piece,
    chain: Record,
    worst: float,
) -> float:
    """A guess at what the piece adds: its own cost and trim, less trim that it may save."""
    home, lines = (
        arrays.stocks[chain.stock],
        pool.lines[chain.first : chain.first + chain.order_count],
    )
    movable = chain.order_count <= params.movable_orders
    if piece.size > 1 and not movable and home.usable != arrays.stocks[piece.origin].usable:
        return np.inf
    freed = chain.cost - chain.runs * home.pattern_change - chain.trim / 2
    first, last = plan.loose[piece.start], plan.loose[piece.start + piece.size - 1]
    for number in range(
        0 if movable else chain.stock, len(arrays.stocks) if movable else chain.stock + 1
    ):
        if not arrays.outs[number, first]:
            continue
        stock = arrays.stocks[number]
        cost = (
            -freed
            if number == chain.stock
            else opening(stock) - freed - (home.uses == 1) * home.change
        )
        for i in range(piece.size + chain.order_count):
            order = plan.loose[piece.start + i] if i < piece.size else lines[i - piece.size].member
            cost += (
                no_trim_cost(arrays.orders[order], stock) if arrays.outs[number, order] else np.inf
            )
        if cost < worst:
            trim = np.inf
            for line in lines:
                for end in range(1 + (first != last)):
                    trim = min(
                        trim,
                        _least_trim(
                            stock, arrays.orders[last if end else first], arrays.orders[line.member]
                        ),
                    )
            worst = min(worst, cost + trim)
    return worst


@inlined
def _least_trim(stock: Record, order: Record, other: Record) -> float:
    """What the order's trim would cost if all of it ran in its tightest pattern with the other."""
    least = np.inf
    if not may_share(order, other):
        return least
    for outs in range(1, stock.max_outs):
        other_outs = beside(stock, order, outs, other)
        if other_outs <= 0 or outs * order.scores > stock.max_scores:
            break
        width = outs * order.width + other_outs * other.width
        if has_waste_knife(stock, 2, width):
            least = min(least, (stock.usable - width) / outs)
    cost = least * order.sold * order.chop * stock.area_rate
    return float(cost * LEFT_BY_THIRD_KNIFE if stock.knives > 2 else cost)
