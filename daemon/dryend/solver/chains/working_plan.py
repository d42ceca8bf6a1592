"""The plan that ruin and recreate is working on, and the steps that change it."""

import numpy as np

from dryend.solver.arrays import ProblemArrays
from dryend.solver.chains.amounts import no_trim_cost, prepare
from dryend.solver.chains.beam import Beam, open_level, start
from dryend.solver.chains.chopping import realise
from dryend.solver.chains.curves import LONGEST
from dryend.solver.chains.parameters import MOST_HOSTS
from dryend.solver.chains.pool import Pool, slot_of
from dryend.solver.chains.steps import extend, wind_down
from dryend.solver.compiled import inlined, kernel, plain_int
from dryend.solver.numpy_types import NONE, Record, Records, record
from dryend.solver.patterns import draw

MOST_LOOSE = 3 * LONGEST

MODULUS, MULTIPLIER = 2**31 - 1, 48271
"""Of Park and Miller's generator, whose products fit 64 bits."""

WORKING_PLAN = record(
    random=int,  # from 1 to MODULUS - 1
    draft=int,  # the next free one
    frugal=bool,  # make no more than `least`, to spare paper
    # The orders that a ruin took out, in pieces that go back whole.
    loose=(int, (MOST_LOOSE,)),
    loose_count=int,
    piece_start=(int, (MOST_LOOSE,)),  # in `loose`
    piece_size=(int, (MOST_LOOSE,)),
    piece_origin=(int, (MOST_LOOSE,)),  # the stock that it came from, or NONE
    piece_count=int,
    # Scratch.
    sequence=(int, (LONGEST,)),
    host=(int, (LONGEST,)),
    hosts=(int, (MOST_HOSTS,)),
    promise=(float, (MOST_HOSTS,)),
)


@inlined
def random(plan: Record) -> float:
    """Uniform between 0 and 1, and never either."""
    plan.random = plan.random * MULTIPLIER % MODULUS
    return float(plan.random / MODULUS)


@inlined
def pick(plan: Record, count: int) -> int:
    return int(random(plan) * count)


@inlined
def add_piece(plan: Record, start: int, size: int, origin: int) -> None:
    number = plan.piece_count
    plan.piece_start[number], plan.piece_size[number], plan.piece_origin[number] = (
        start,
        size,
        origin,
    )
    plan.piece_count += 1


@inlined
def heads(arrays: ProblemArrays, pool: Pool, order: int) -> bool:
    """True for one order of each chain in the plan."""
    owner = arrays.orders[order].owner
    return bool(owner != NONE and pool.lines[pool.chains[owner].first].member == order)


@kernel
def move(arrays: ProblemArrays, lines: Records, chain: Record, owner: int) -> None:
    """Puts a chain in the plan under its number, or with NONE takes it out."""
    stock, sign = arrays.stocks[chain.stock], -1 if owner == NONE else 1
    for line in lines[chain.first : chain.first + chain.order_count]:
        arrays.orders[line.member].owner = owner
    stock.uses += sign
    draw(arrays.left, stock, sign * chain.length)


@inlined
def put(arrays: ProblemArrays, pool: Pool, chain: int) -> None:
    move(arrays, pool.lines, pool.chains[chain], chain)


@inlined
def lift(arrays: ProblemArrays, pool: Pool, chain: int) -> None:
    move(arrays, pool.lines, pool.chains[chain], plain_int(NONE))


@inlined
def opening(stock: Record) -> float:
    """What a chain pays for being on this stock."""
    return 0.0 if stock.uses else float(stock.change)


@inlined
def ready(arrays: ProblemArrays, stock: Record, number: int, frugal: bool) -> float:
    """Prepares an order at the price of a web with no trim, and returns its cost at that price."""
    order, outs = arrays.orders[number], arrays.outs[stock.number, number]
    if not outs:
        return np.inf
    prepare(order, outs, order.width * stock.area_rate, frugal)
    return no_trim_cost(order, stock)


@kernel
def lay(
    orders: Records, stock: Record, beam: Beam, plan: Record, size: int, known: int, limit: float
) -> int:
    """Grows the beam along `plan.sequence`, from the level `known` of the last call.

    A chain may end and the next begin anywhere. Returns the last level that is not empty.
    """
    states, charge = beam.states, stock.pattern_change
    for k in range(known, size):
        before, level = beam.levels[k], beam.levels[k + 1]
        open_level(level, before, limit - (size - k - 2) * charge)
        start(states, level, before, plan.sequence[k], orders[plan.sequence[k]].knives, charge)
        for slot in range(before.filled if stock.knives > 1 else 0):
            extend(orders, stock, states, level, before.slots[slot], plan.sequence[k])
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
