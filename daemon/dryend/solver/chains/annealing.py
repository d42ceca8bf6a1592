"""Ruin and recreate under simulated annealing."""

from typing import NamedTuple

import numpy as np

from dryend.solver.arrays import OPTIONAL, ProblemArrays
from dryend.solver.chains.beam import Beam
from dryend.solver.chains.pool import (
    DRAFT_LINES,
    DRAFTS,
    LINES_AN_ORDER,
    Pool,
    carries_on,
    file,
    has_room,
)
from dryend.solver.chains.recreate import Piece, insert
from dryend.solver.chains.ruin import ruin
from dryend.solver.chains.working_plan import add_piece, heads, lift, put, random
from dryend.solver.compiled import entry, inlined
from dryend.solver.numpy_types import NONE, Floats, Ints, Record, Records
from dryend.solver.patterns import compare_missing

TRIED, ACCEPTED, BEST = range(3)


class Plans(NamedTuple):
    """Three plans, a row each: the one being tried, the one accepted, and the best."""

    owner: Ints  # by order
    missing: Ints  # musts left out, by urgency
    cost: Floats


@entry
def anneal(
    arrays: ProblemArrays,
    beam: Beam,
    pool: Pool,
    working_plans: Records,
    parameters: Records,
    plans: Plans,
    seeds: Ints,
    fill: bool,
    heat: float,
) -> None:
    """Goes on from the accepted plan, with an iteration around each seed, until the pool is full.

    With `fill`, nothing is ruined: each seed is added to the plan.
    """
    plan, params, size = working_plans[0], parameters[0], len(arrays.orders)
    for turn in range(-1, len(seeds)):
        _load(arrays, pool, plans.owner[ACCEPTED])
        if turn >= 0:
            # At worst each order ends up in a new chain. Filing one needs some spare lines.
            if not has_room(pool, size, (LINES_AN_ORDER * size + 3 * DRAFT_LINES)):
                return
            short = not fill and plans.missing[ACCEPTED].sum() > 0
            plan.draft, plan.piece_count, plan.loose_count = 1, 0, 0
            chance = params.short_frugal_chance if short else params.frugal_chance
            plan.frugal = len(arrays.left) > 0 and not fill and random(plan) < chance
            ruin(arrays, beam, pool, plan, params, seeds[turn], fill)
            _recreate(arrays, beam, pool, plan, params, short)
        _judge(arrays, pool, plans)
        verdict = compare_missing(plans.missing[TRIED], plans.missing[ACCEPTED])
        allowed = plans.cost[ACCEPTED] - heat * np.log(random(plan))
        if turn < 0 or verdict < 0 or (verdict == 0 and plans.cost[TRIED] < allowed):
            _file_drafts(arrays, pool)
            _judge(arrays, pool, plans)
            _accept(arrays, plans)
    _load(arrays, pool, plans.owner[ACCEPTED])


@inlined
def _recreate(
    arrays: ProblemArrays, beam: Beam, pool: Pool, plan: Record, params: Record, short: bool
) -> None:
    by_urgency = short and random(plan) < params.urgent_first_chance
    while plan.piece_count and plan.draft + 2 < DRAFTS:
        piece = _next_piece(arrays, plan, by_urgency)
        order, most = arrays.orders[plan.loose[piece.start]], np.inf
        # An optional order sometimes goes in at a loss, for another one to join.
        at_a_loss = plan.piece_count > 0 and random(plan) < params.at_a_loss_chance
        if piece.size == 1 and order.urgency == OPTIONAL and not at_a_loss:
            most = order.skip_price
        if not insert(arrays, beam, pool, plan, params, piece, most) and piece.size > 1:
            for i in range(piece.size):
                add_piece(plan, piece.start + i, 1, piece.origin)


@inlined
def _next_piece(arrays: ProblemArrays, plan: Record, by_urgency: bool) -> Piece:
    """Takes one at random. Musts come first, and the most urgent if asked."""
    chosen, first_turn, highest = 0, len(arrays.orders) + 1, 0.0
    for i in range(plan.piece_count):
        order, weight = arrays.orders[plan.loose[plan.piece_start[i]]], random(plan)
        turn = order.turn if by_urgency or order.urgency == OPTIONAL else 0
        if turn < first_turn or (turn == first_turn and weight > highest):
            chosen, first_turn, highest = i, turn, weight
    piece = Piece(plan.piece_start[chosen], plan.piece_size[chosen], plan.piece_origin[chosen])
    plan.piece_count -= 1
    last = plan.piece_count
    plan.piece_start[chosen], plan.piece_size[chosen] = (
        plan.piece_start[last],
        plan.piece_size[last],
    )
    plan.piece_origin[chosen] = plan.piece_origin[last]
    return piece


@inlined
def _file_drafts(arrays: ProblemArrays, pool: Pool) -> None:
    """Replaces each draft in the plan by its chains."""
    for order in arrays.orders:
        if order.owner == NONE or order.owner >= DRAFTS:
            continue
        draft = pool.chains[order.owner]
        lift(arrays, pool, order.owner)
        runs, start = pool.lines[draft.first : draft.first + draft.runs], 0
        for i in range(1, len(runs) + 1):
            if i == len(runs) or not carries_on(runs[i - 1], runs[i]):
                put(
                    arrays,
                    pool,
                    file(arrays.orders, arrays.stocks, pool, draft.stock, runs[start:i], 0.0),
                )
                start = i


@inlined
def _load(arrays: ProblemArrays, pool: Pool, owner: Ints) -> None:
    for i in range(len(owner)):
        if arrays.orders[i].owner != owner[i] and arrays.orders[i].owner != NONE:
            lift(arrays, pool, arrays.orders[i].owner)
    for i in range(len(owner)):
        if arrays.orders[i].owner != owner[i]:
            put(arrays, pool, owner[i])


@inlined
def _judge(arrays: ProblemArrays, pool: Pool, plans: Plans) -> None:
    cost = 0.0
    for urgency in range(plans.missing.shape[1]):
        plans.missing[TRIED, urgency] = 0
    for i in range(len(arrays.orders)):
        order = arrays.orders[i]
        if heads(arrays, pool, i):
            cost += pool.chains[order.owner].cost
        elif order.owner == NONE:
            cost += order.skip_price
            if order.urgency != OPTIONAL:
                plans.missing[TRIED, order.urgency] += 1
    for stock in arrays.stocks:
        cost += stock.change * (stock.uses > 0)
    plans.cost[TRIED] = cost


@inlined
def _accept(arrays: ProblemArrays, plans: Plans) -> None:
    """Makes the plan just judged the accepted one, and the best if it is."""
    verdict = compare_missing(plans.missing[TRIED], plans.missing[BEST])
    better = verdict < 0 or (verdict == 0 and plans.cost[TRIED] < plans.cost[BEST] - 1e-6)
    for row in range(ACCEPTED, BEST + better):
        plans.cost[row] = plans.cost[TRIED]
        for i in range(len(arrays.orders)):
            plans.owner[row, i] = arrays.orders[i].owner
        for urgency in range(plans.missing.shape[1]):
            plans.missing[row, urgency] = plans.missing[TRIED, urgency]
