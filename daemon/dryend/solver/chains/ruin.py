"""Taking a few related orders out of the plan."""

import numpy as np

from dryend.solver.arrays import ProblemArrays
from dryend.solver.chains.beam import Beam
from dryend.solver.chains.pool import Pool, members
from dryend.solver.chains.working_plan import add_piece, lay, lift, pick, put, random, ready, settle
from dryend.solver.compiled import inlined, plain_int
from dryend.solver.numpy_types import NONE, Record
from dryend.solver.patterns import reach

LONG_PIECE = 8
"""More orders than this go back as one piece, since each piece takes a search of its own."""


@inlined
def ruin(
    arrays: ProblemArrays,
    beam: Beam,
    pool: Pool,
    plan: Record,
    params: Record,
    seed: int,
    gently: bool,
) -> None:
    """Cuts a string from the seed's chain, and from those of orders that could take its place.

    `gently` only loosens the seed, which is in no chain.
    """
    order = seed
    for _ in range(1 if gently else 1 + pick(plan, params.most_cuts)):
        if plan.loose_count >= params.enough_loose:
            break
        if not _is_loose(plan, order):
            entire = random(plan) < params.whole_chain_chance
            size = len(arrays.orders) if entire else 1 + pick(plan, params.longest_string)
            _cut(arrays, beam, pool, plan, params, order, size)
        order = _related(arrays, pool, plan, params, plan.loose[pick(plan, plan.loose_count)])


@inlined
def _is_loose(plan: Record, order: int) -> bool:
    found = False
    for i in range(plan.loose_count):
        found |= plan.loose[i] == order
    return found


@inlined
def _related(arrays: ProblemArrays, pool: Pool, plan: Record, params: Record, order: int) -> int:
    """Of a few orders drawn at random, the nearest in width whose stock the order may use."""
    best, least = order, np.inf
    for _ in range(1 + pick(plan, params.related_draws)):
        other = pick(plan, len(arrays.orders))
        owner = arrays.orders[other].owner
        distance = abs(arrays.orders[other].width / arrays.orders[order].width - 1)
        if owner != NONE and not arrays.outs[pool.chains[owner].stock, order]:
            distance += 1
        if distance < least and not _is_loose(plan, other):
            best, least = other, distance
    return best


@inlined
def _loosen(plan: Record, start: int, size: int, stock: int, as_one: bool) -> None:
    """Moves orders from `plan.sequence` to the loose ones."""
    for i in range(size):
        if i == 0 or not as_one:
            add_piece(plan, plan.loose_count, size if as_one else 1, stock)
        plan.loose[plan.loose_count] = plan.sequence[start + i]
        plan.loose_count += 1


@inlined
def _cut(
    arrays: ProblemArrays,
    beam: Beam,
    pool: Pool,
    plan: Record,
    params: Record,
    order: int,
    size: int,
) -> None:
    """Takes out up to `size` orders around this one, and lays out the rest of its chain again."""
    owner = arrays.orders[order].owner
    if owner == NONE:
        plan.sequence[0] = order
        _loosen(plan, 0, 1, NONE, False)
        return
    chain = pool.chains[owner]
    stock, count = arrays.stocks[chain.stock], chain.order_count
    members(pool.lines, chain, random(plan) < 0.5, plan.sequence)
    lift(arrays, pool, owner)
    place, size = 0, min(size, count)
    while plan.sequence[place] != order:
        place += 1
    start = min(max(0, place - pick(plan, size)), count - size)
    as_one = size > LONG_PIECE or random(plan) < params.one_piece_chance
    if as_one and size < count and random(plan) < params.tail_chance:
        start, size = place, count - place
    _loosen(plan, start, size, stock.number, as_one)
    count -= size
    for i in range(count):
        plan.sequence[i] = plan.sequence[i + size * (i >= start)]
        ready(arrays, stock, plan.sequence[i], plan.frugal)
    rest = NONE
    if count and lay(arrays.orders, stock, beam, plan, count, plain_int(0), np.inf) == count:
        rest = settle(
            arrays.orders, stock, beam, pool, count, plan.draft, reach(arrays.left, stock)
        )
    if rest == NONE:
        _loosen(plan, 0, count, stock.number, True)
    else:
        put(arrays, pool, rest)
        plan.draft += 1
