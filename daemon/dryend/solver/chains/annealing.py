"""Ruin and recreate under simulated annealing."""

from typing import NamedTuple

import numpy as np

from dryend.solver.book import Floats, Ints
from dryend.solver.chains.beam import Beam
from dryend.solver.chains.pool import DRAFTS, Pool, carries_on, file, has_room
from dryend.solver.chains.recreate import Piece, insert
from dryend.solver.chains.ruin import ruin
from dryend.solver.chains.shop import NONE, Record, Records, Shop
from dryend.solver.chains.walk import heads, lift, put, random
from dryend.solver.compiled import compare_missing, entry, inlined

TRIED, ACCEPTED, BEST = range(3)


class Marks(NamedTuple):
    """Three plans, a row each: the one being tried, the one accepted, and the best."""

    owner: Ints  # by order
    missing: Ints  # musts left out, by urgency
    cost: Floats


@entry
def anneal(
    shop: Shop,
    beam: Beam,
    pool: Pool,
    walks: Records,
    marks: Marks,
    seeds: Ints,
    fill: bool,
    heat: float,
) -> None:
    """Goes on from the accepted plan, with an iteration around each seed, until the pool is full.

    With `fill`, nothing is ruined: each seed is added to the plan.
    """
    walk = walks[0]
    for turn in range(-1, len(seeds)):
        _load(shop, pool, marks.owner[ACCEPTED])
        if turn >= 0:
            if not has_room(pool):
                return
            short = not fill and marks.missing[ACCEPTED].sum() > 0
            walk.draft, walk.piece_count, walk.loose_count = 1, 0, 0
            walk.free_stock = walk.barred_stock = NONE
            walk.frugal = (
                len(shop.left) > 0 and not fill and random(walk) < (0.5 if short else 0.02)
            )
            ruin(shop, beam, pool, walk, seeds[turn], fill)
            _recreate(shop, beam, pool, walk, short)
        _judge(shop, pool, marks)
        verdict = compare_missing(marks.missing[TRIED], marks.missing[ACCEPTED])
        allowed = marks.cost[ACCEPTED] - heat * np.log(1 - random(walk))
        if turn < 0 or verdict < 0 or (verdict == 0 and marks.cost[TRIED] < allowed):
            _file_drafts(shop, pool)
            _judge(shop, pool, marks)
            _accept(shop, marks)
    _load(shop, pool, marks.owner[ACCEPTED])


@inlined
def _recreate(shop: Shop, beam: Beam, pool: Pool, walk: Record, short: bool) -> None:
    """Takes the pieces at random or the largest first; musts first, and by urgency if short."""
    pieces, count = walk.pieces, walk.piece_count
    by_size, by_urgency = random(walk) < 0.5, short and random(walk) < 0.8
    while count and walk.draft + 2 < DRAFTS:
        chosen, highest = 0, -np.inf
        for i in range(count):
            order, weight = shop.orders[walk.loose[pieces[i, 0]]], 0.5 + random(walk)
            if by_size:
                weight *= order.most * order.blank_cost * pieces[i, 1]
            if order.urgency < 0 or by_urgency:
                weight -= 1e9 * (order.urgency % (len(shop.orders) + 1))
            if weight > highest:
                chosen, highest = i, weight
        piece = Piece(pieces[chosen, 0], pieces[chosen, 1], pieces[chosen, 2])
        count -= 1
        for column in range(3):
            pieces[chosen, column] = pieces[count, column]
        order, most = shop.orders[walk.loose[piece.start]], np.inf
        # An optional order sometimes goes in at a loss, for another one to join.
        if piece.size == 1 and order.urgency < 0 and (count == 0 or random(walk) < 0.7):
            most = order.skip_price
        if not insert(shop, beam, pool, walk, piece, most) and piece.size > 1:
            for i in range(piece.size):
                pieces[count, 0], pieces[count, 1], pieces[count, 2] = (
                    piece.start + i,
                    1,
                    piece.origin,
                )
                count += 1


@inlined
def _file_drafts(shop: Shop, pool: Pool) -> None:
    """Replaces each draft in the plan by its chains."""
    for order in shop.orders:
        if order.owner == NONE or order.owner >= DRAFTS:
            continue
        draft = pool.chains[order.owner]
        lift(shop, pool, order.owner)
        runs, start = pool.lines[draft.first : draft.first + draft.runs], 0
        for i in range(1, len(runs) + 1):
            if i == len(runs) or not carries_on(runs[i - 1], runs[i]):
                put(
                    shop,
                    pool,
                    file(shop.orders, shop.stocks, pool, draft.stock, runs[start:i], 0.0),
                )
                start = i


@inlined
def _load(shop: Shop, pool: Pool, owner: Ints) -> None:
    for i in range(len(owner)):
        if shop.orders[i].owner != owner[i] and shop.orders[i].owner != NONE:
            lift(shop, pool, shop.orders[i].owner)
    for i in range(len(owner)):
        if shop.orders[i].owner != owner[i]:
            put(shop, pool, owner[i])


@inlined
def _judge(shop: Shop, pool: Pool, marks: Marks) -> None:
    cost = 0.0
    for urgency in range(marks.missing.shape[1]):
        marks.missing[TRIED, urgency] = 0
    for i in range(len(shop.orders)):
        order = shop.orders[i]
        if heads(shop, pool, i):
            cost += pool.chains[order.owner].cost
        elif order.owner == NONE:
            cost += order.skip_price
            if order.urgency >= 0:
                marks.missing[TRIED, order.urgency] += 1
    for stock in shop.stocks:
        cost += stock.change * (stock.uses > 0)
    marks.cost[TRIED] = cost


@inlined
def _accept(shop: Shop, marks: Marks) -> None:
    """Makes the plan just judged the accepted one, and the best if it is."""
    verdict = compare_missing(marks.missing[TRIED], marks.missing[BEST])
    better = verdict < 0 or (verdict == 0 and marks.cost[TRIED] < marks.cost[BEST] - 1e-6)
    for row in range(ACCEPTED, BEST + better):
        marks.cost[row] = marks.cost[TRIED]
        for i in range(len(shop.orders)):
            marks.owner[row, i] = shop.orders[i].owner
        for urgency in range(marks.missing.shape[1]):
            marks.missing[row, urgency] = marks.missing[TRIED, urgency]
