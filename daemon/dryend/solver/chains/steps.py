"""The runs by which a chain grows or ends.

    PASS       the partner is finished, and the carried order goes on or ends with it
    HAND_OVER  the carried order is finished, and the partner is carried on, if there is one
    MIX        as PASS, over two patterns in any proportion, so that the chain can end exactly
    TRIPLE     three orders run until one is finished: see `third_knife`

Amounts are continuous here. `a` is the carried order and `b` its partner.
"""

from typing import NamedTuple

import numpy as np

from dryend.solver.chains.amounts import off_target
from dryend.solver.chains.beam import (
    HAND_OVER,
    MAIN,
    MIX,
    NEW,
    PASS,
    close,
    follow,
    grow,
    keep,
)
from dryend.solver.chains.curves import Stretch, lowest, mirror
from dryend.solver.chains.third_knife import third_knife
from dryend.solver.compiled import inlined, kernel
from dryend.solver.numpy_types import NONE, Record, Records
from dryend.solver.patterns import beside, has_waste_knife, knives_beside, running_rate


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
    minutes: float  # the least that it runs
    a_knives: int
    b_knives: int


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
    new = source.side != order
    partners_knives = b.knives if new else source.side_knives
    a_knives = knives_beside(source.knives, partners_knives)
    b_knives = knives_beside(partners_knives, source.knives)
    if a.bans & b.kind or not a_knives or source.runs >= stock.max_runs:
        return
    pace = max(stock.pace, a.pace, b.pace)
    rate = running_rate(stock, pace) + stock.surcharge
    made, charge = (0.0, stock.pattern_change) if new else (source.side_made, 0.0)
    floor = max(stock.min_run, a.chop, b.chop) + a.chop
    for na in range(1, a.outs + 1):
        nb = beside(stock, a, na, b)
        if nb <= 0:
            break
        if not has_waste_knife(stock, 2, na * a.width + nb * b.width):
            continue
        trim = rate - na * a.price - nb * b.price
        length = max(0.0, min((b.low - made) / nb, (a.low - source.reach) / na))
        longest = min((b.high - made) / nb, (a.high - source.x) / na)
        if source.value + charge + trim * (length if trim > 0 else longest) >= level.limit:
            continue
        if source.runs and source.minutes + length * pace > stock.chain_minutes:
            continue
        run = Pair(
            parent,
            source.carried,
            na,
            order,
            nb,
            made,
            charge,
            trim,
            floor,
            length * pace,
            a_knives,
            b_knives,
        )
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
    state.knives = run.b_knives if step == HAND_OVER else run.a_knives
    state.minutes += run.minutes
    return number


@inlined
def _end_together(a: Record, stock: Record, level: Record, state: Record, number: int) -> None:
    """Closes the level if the curve reaches an amount at which the carried order is done too."""
    worth = a.worth
    at, value = lowest(state, worth, a.low, a.knee)
    if a.knee < a.high and at >= a.knee - 1e-9:
        worth = -a.price
        at, value = lowest(state, worth, a.knee, a.high)
    if at >= a.low - 1e-9:
        close(level, number, at, value + worth * at + off_target(a, at) - stock.pattern_change)


@inlined
def _pass(
    a: Record, b: Record, stock: Record, states: Records, level: Record, run: Pair, whole: bool
) -> None:
    shortest = max((b.low - run.b_made) / run.nb, 0.0 if whole else run.floor)
    longest = (b.high - run.b_made) / run.nb
    knee = min(max((b.knee - run.b_made) / run.nb, shortest), longest)
    stretch = Stretch(
        run.na * shortest,
        run.charge + run.trim * shortest + off_target(b, run.b_made + run.nb * shortest),
        run.na * (knee - shortest),
        (run.trim - b.worth * run.nb) / run.na,
        run.na * (longest - knee),
        (run.trim + b.price * run.nb) / run.na,
    )
    number = _follow(states, level, run, PASS)
    if grow(states, states[number], stretch, -np.inf, a.high):
        _end_together(a, stock, level, states[number], number)
        if not whole:
            keep(states, level, number)


@inlined
def _finishing(a: Record, charge: float) -> Stretch:
    """Added to a curve, it gives the cost by minus the amount of `a` that is still to be made."""
    cost = charge + off_target(a, a.high)
    return Stretch(-a.high, cost, a.high - a.knee, -a.price, a.knee - a.low, a.worth)


@inlined
def _hand_over(a: Record, b: Record, states: Records, level: Record, run: Pair) -> None:
    number = _follow(states, level, run, HAND_OVER)
    state, longest = states[number], (b.high - run.b_made) / run.nb
    if grow(states, state, _finishing(a, run.charge), -run.na * longest, -run.na * run.floor):
        state.partner_before = run.b_made
        mirror(state, run.b_made, run.nb / run.na, run.trim / run.na)
        keep(states, level, number)


@inlined
def _mix(a: Record, b: Record, stock: Record, states: Records, level: Record, run: Pair) -> None:
    """First runs a pattern with more of `a`, or `a` alone. A chain needs this once at most."""
    source, alone = states[run.parent], b.knee / run.nb
    fixed = 2 * run.charge + run.trim * alone + off_target(b, b.knee)
    if alone < run.floor or source.x + run.na * alone > a.high:
        return
    for ma in range(run.na + 1, a.outs + 1):
        mb = beside(stock, a, ma, b)
        if mb and not has_waste_knife(stock, 2, ma * a.width + mb * b.width):
            continue
        gain = ma - run.na * mb / run.nb  # of `a`, for each length of the first pattern
        rate = running_rate(stock, max(a.pace, b.pace if mb else 0.0)) + stock.surcharge
        trim = rate - ma * a.price - mb * b.price
        slope = (trim - run.trim * mb / run.nb) / gain
        most = min(gain * (b.knee - run.nb * run.floor) / mb, a.high) if mb else a.high
        least = gain * run.floor
        if source.value + fixed + slope * (least if slope > 0 else most) >= level.limit:
            continue
        number = _follow(states, level, run, MIX)
        state = states[number]
        stretch = Stretch(
            run.na * alone + least, fixed + slope * least, most - least, slope, 0.0, 0.0
        )
        if grow(states, state, stretch, -np.inf, a.high):
            state.mixed_outs[MAIN], state.mixed_outs[NEW], state.partner_total = ma, mb, b.knee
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
    pace = max(stock.pace, a.pace)
    trim = running_rate(stock, pace) + stock.surcharge - a.outs * a.price
    length = max(0.0, a.low - source.reach) / a.outs
    if trim > 0 and source.value + trim * length >= min(level.limit, level.closed_value):
        return
    if source.runs and source.minutes + length * pace > stock.chain_minutes:
        return
    floor = max(stock.min_run, a.chop) + a.chop if source.runs else 0.0
    number = follow(states, level, parent, HAND_OVER, NONE)
    state = states[number]
    if grow(states, state, _finishing(a, 0.0), -np.inf, -a.outs * floor):
        state.orders[MAIN], state.outs[MAIN] = source.carried, a.outs
        at, value = lowest(state, trim / a.outs, -np.inf, np.inf)
        close(level, number, at, value)
