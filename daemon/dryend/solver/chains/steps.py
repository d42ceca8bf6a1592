"""The runs by which a chain grows or ends.

    PASS       the partner is finished, and the carried order goes on or ends with it
    HAND_OVER  the carried order is finished, and the partner is carried on, if there is one
    MIX        as PASS, over two patterns in any proportion, so that the chain can end exactly
    TRIPLE     three orders run until one is finished

Amounts are continuous here. `a` is the carried order and `b` its partner.
"""

from typing import NamedTuple

import numpy as np

from dryend.solver.chains.beam import (
    ADMIT,
    HAND_OVER,
    MAIN,
    MIX,
    NEW,
    PASS,
    SIDE,
    TRIPLE,
    close,
    follow,
    grow,
    keep,
)
from dryend.solver.chains.curves import Segment, lowest, mirror, set_point
from dryend.solver.chains.shop import NONE, Record, Records, beside
from dryend.solver.compiled import inlined, kernel


class Pair(NamedTuple):
    """A pattern that may follow the state `parent`."""

    parent: int
    a: int
    na: int
    b: int
    nb: int
    b_made: float
    charge: float
    trim: float  # cost per length above the orders' prices
    floor: float  # the shortest run, with a chop to spare for rounding
    length: float  # the least that it runs


@kernel
def extend(
    orders: Records, stock: Record, states: Records, level: Record, parent: int, order: int
) -> None:
    """All ways to bring a new order into a chain."""
    if states[parent].side == NONE:
        pair(orders, stock, states, level, parent, order)
    if stock.knives > 2:
        third_knife(orders, stock, states, level, parent, order)


@kernel
def pair(
    orders: Records, stock: Record, states: Records, level: Record, parent: int, order: int
) -> None:
    """Runs of the carried order with one that is new, or on the third knife already."""
    source = states[parent]
    a, b = orders[source.carried], orders[order]
    if a.bans & b.score or source.runs >= stock.max_runs:
        return
    new = source.side != order
    made, charge = (0.0, stock.pattern_change) if new else (source.side_made, 0.0)
    floor = max(stock.min_run, a.chop, b.chop) + a.chop
    for na in range(1, a.outs + 1):
        nb = beside(stock, a, na, b)
        if nb <= 0:
            break
        trim = stock.rate + stock.surcharge - na * a.price - nb * b.price
        length = max(0.0, min((b.low - made) / nb, (a.low - source.reach) / na))
        longest = min((b.high - made) / nb, (a.high - source.x) / na)
        if source.value + charge + trim * (length if trim > 0 else longest) >= level.limit:
            continue
        if source.runs and source.so_far + length > stock.longest_chain:
            continue
        run = Pair(parent, source.carried, na, order, nb, made, charge, trim, floor, length)
        # A run that makes both orders whole may be short, but then the chain ends with it.
        for whole in range(1 + (source.runs == 0 and b.low < nb * floor)):
            _pass(a, b, stock, states, level, run, whole == 1)
        _hand_over(a, b, states, level, run)
        if new and not source.mixed and source.runs + 2 <= stock.max_runs:
            _mix(a, b, stock, states, level, run)


@inlined
def _follow(states: Records, level: Record, run: Pair, step: int) -> int:
    number = follow(states, level, run.parent, step, run.b if step == HAND_OVER else run.a)
    state = states[number]
    state.orders[MAIN], state.outs[MAIN] = run.a, run.na
    state.orders[NEW], state.outs[NEW] = run.b, run.nb
    state.so_far += run.length
    return number


@inlined
def _end_together(a: Record, stock: Record, level: Record, state: Record, number: int) -> None:
    at, value = lowest(state, a.worth, a.low, a.high)
    if at >= a.low - 1e-9:
        close(level, number, at, value + a.worth * a.full - stock.pattern_change)


@inlined
def _pass(
    a: Record, b: Record, stock: Record, states: Records, level: Record, run: Pair, whole: bool
) -> None:
    shortest = max((b.low - run.b_made) / run.nb, 0.0 if whole else run.floor)
    span = ((b.high - run.b_made) / run.nb - shortest) * run.na
    cost = run.charge + run.trim * shortest + b.worth * (b.full - run.b_made - run.nb * shortest)
    segment = Segment(run.na * shortest, cost, span, (run.trim - b.worth * run.nb) / run.na)
    number = _follow(states, level, run, PASS)
    if grow(states, states[number], segment, -np.inf, a.high):
        _end_together(a, stock, level, states[number], number)
        if not whole:
            keep(states, level, number)


@inlined
def _finishing(a: Record, charge: float) -> Segment:
    """Added to a curve, it gives the cost by minus the amount of `a` that is still to be made."""
    return Segment(-a.high, charge + a.worth * (a.full - a.high), a.high - a.low, a.worth)


@inlined
def _hand_over(a: Record, b: Record, states: Records, level: Record, run: Pair) -> None:
    number = _follow(states, level, run, HAND_OVER)
    state, longest = states[number], (b.high - run.b_made) / run.nb
    if grow(states, state, _finishing(a, run.charge), -run.na * longest, -run.na * run.floor):
        state.amount = run.b_made
        mirror(state, run.b_made, run.nb / run.na, run.trim / run.na)
        keep(states, level, number)


@inlined
def _mix(a: Record, b: Record, stock: Record, states: Records, level: Record, run: Pair) -> None:
    """First runs a pattern with more of `a`, or `a` alone. A chain needs this once at most."""
    source, alone = states[run.parent], b.high / run.nb
    fixed = 2 * run.charge + run.trim * alone + b.worth * (b.full - b.high)
    if alone < run.floor or source.x + run.na * alone > a.high:
        return
    for ma in range(run.na + 1, a.outs + 1):
        mb = beside(stock, a, ma, b)
        gain = ma - run.na * mb / run.nb  # of `a`, for each length of the first pattern
        trim = stock.rate + stock.surcharge - ma * a.price - mb * b.price
        slope = (trim - run.trim * mb / run.nb) / gain
        most = min(gain * (b.high - run.nb * run.floor) / mb, a.high) if mb else a.high
        least = gain * run.floor
        if source.value + fixed + slope * (least if slope > 0 else most) >= level.limit:
            continue
        number = _follow(states, level, run, MIX)
        state = states[number]
        segment = Segment(run.na * alone + least, fixed + slope * least, most - least, slope)
        if grow(states, state, segment, -np.inf, a.high):
            state.mixed_outs[MAIN], state.mixed_outs[NEW], state.amount = ma, mb, b.high
            _end_together(a, stock, level, state, number)
            keep(states, level, number)


@kernel
def wind_down(orders: Records, stock: Record, states: Records, level: Record) -> None:
    """Ends chains without a further order: the last two run together, and the last one alone."""
    slot = 0
    while slot < level.filled and stock.knives > 2:
        number, slot = level.slots[slot], slot + 1
        if states[number].side != NONE and not states[number].side_done:
            states[number].side_done, slot = True, 0  # New states reorder the level.
            pair(orders, stock, states, level, number, states[number].side)
    for slot in range(level.filled):
        source = states[level.slots[slot]]
        if source.side == NONE and not source.mixed and source.runs < stock.max_runs:
            _alone(orders[source.carried], stock, states, level, level.slots[slot])


@inlined
def _alone(a: Record, stock: Record, states: Records, level: Record, parent: int) -> None:
    source = states[parent]
    trim = stock.rate + stock.surcharge - a.outs * a.price
    length = max(0.0, a.low - source.reach) / a.outs
    if trim > 0 and source.value + trim * length >= min(level.limit, level.closed_value):
        return
    if source.runs and source.so_far + length > stock.longest_chain:
        return
    floor = max(stock.min_run, a.chop) + a.chop if source.runs else 0.0
    number = follow(states, level, parent, HAND_OVER, NONE)
    state = states[number]
    if grow(states, state, _finishing(a, 0.0), -np.inf, -a.outs * floor):
        state.orders[MAIN], state.outs[MAIN] = source.carried, a.outs
        at, value = lowest(state, trim / a.outs, -np.inf, np.inf)
        close(level, number, at, value)


@kernel
def third_knife(
    orders: Records, stock: Record, states: Records, level: Record, parent: int, order: int
) -> None:
    """Starts an order on the third knife. With three orders about, amounts are points."""
    source, c = states[parent], orders[order]
    a = orders[source.carried]
    if a.bans & c.score or source.runs >= stock.max_runs:
        return
    made, value = lowest(source, 0.0, -np.inf, np.inf)
    if source.side == NONE:
        number = follow(states, level, parent, ADMIT, source.carried)
        states[number].side, states[number].side_made = order, 0.0
        set_point(states[number], made, value + stock.pattern_change)
        keep(states, level, number)
        return
    b = orders[source.side]
    for na in range(1, 1 if b.bans & c.score else a.outs + 1):
        for nb in range(1, b.outs + 1):
            room = stock.usable - na * a.width - nb * b.width
            nc = min(int(room / c.width), stock.max_outs - na - nb)
            if nc <= 0:
                break
            number = follow(states, level, parent, TRIPLE, NONE)
            state = states[number]
            state.orders[MAIN], state.orders[SIDE], state.orders[NEW] = (
                source.carried,
                source.side,
                order,
            )
            state.outs[MAIN], state.outs[SIDE], state.outs[NEW] = na, nb, nc
            if _triple(orders, stock, state, (made, source.side_made, 0.0), value):
                if state.carried == NONE:
                    close(level, number, 0.0, state.y)
                else:
                    keep(states, level, number)


@inlined
def _triple(
    orders: Records, stock: Record, state: Record, made: tuple[float, float, float], value: float
) -> bool:
    """Runs until one order has its most. Any other that has its least by then ends with it."""
    length, floor, trim = np.inf, 0.0, stock.rate + stock.surcharge
    for knife in range(3):
        order = orders[state.orders[knife]]
        length = min(length, (order.high - made[knife]) / state.outs[knife])
        floor = max(floor, stock.min_run + 2 * order.chop)
        trim -= state.outs[knife] * order.price
    set_point(state, 0.0, value + trim * length + 2 * stock.pattern_change)
    for knife in range(3):
        order = orders[state.orders[knife]]
        total = made[knife] + length * state.outs[knife]
        if total >= order.low - 1e-9:
            state.y += order.worth * (order.full - total) - stock.pattern_change
        elif state.carried == NONE:
            state.carried, state.x = state.orders[knife], total
        else:
            state.side, state.side_made = state.orders[knife], total
    state.amount, state.so_far = length, state.so_far + length
    whole = state.runs == 1 and state.carried == NONE
    return bool(whole or (length >= floor and state.so_far <= stock.longest_chain))
