"""The states of a narrow beam search that builds chains an order at a time.

A state is a half-built chain that carries one order on, or two where there is a third knife. Its
cost is counted above the orders' prices, so a partial cost says much about the whole. Each order
is charged a pattern change as it starts; two orders that end in one run get one back.
"""

from typing import NamedTuple

import numpy as np

from dryend.solver.chains.curves import CURVE, Segment, end, lowest, set_point, widen
from dryend.solver.chains.shop import NONE, Record, Records, record
from dryend.solver.compiled import inlined

WIDTH = 4
"""Open states kept after each order. Three knives get three times as many."""

ROWS = 12
"""States that a level may use for each that it keeps."""

START, ADMIT, PASS, HAND_OVER, MIX, TRIPLE = range(6)
"""How a state follows from its parent. The first two add no run; see `steps` for the rest."""

MAIN, SIDE, NEW = range(3)
"""The knives: the carried order's, the third, and the partner's."""

STATE = record(
    value=float,  # the curve's lowest cost
    reach=float,  # and its end
    parent=int,
    step=int,
    carried=int,
    side=int,  # the order on the third knife, or NONE
    side_made=float,
    side_done=bool,  # its runs without a further order have been tried
    mixed=bool,
    runs=int,
    so_far=float,  # the least length of those runs
    # What `chopping` needs to walk back.
    orders=(int, (3,)),
    outs=(int, (3,)),
    mixed_outs=(int, (3,)),
    segment=(float, (3,)),  # x, span, slope
    amount=float,  # depends on the step
    **CURVE,
)

LEVEL = record(
    limit=float,
    filled=int,
    width=int,
    top=int,  # the first state not in use
    last=int,
    closed=int,  # the last state of the cheapest way to finish all orders so far
    closed_at=float,
    closed_value=float,
    slots=(int, (3 * WIDTH,)),
)


class Beam(NamedTuple):
    """Level k has the states that have started k orders."""

    states: Records
    levels: Records


def new_beam(knives: int, longest: int) -> Beam:
    width = WIDTH * (3 if knives > 2 else 1)
    levels = np.zeros(longest + 1, LEVEL)
    levels["width"], levels["closed"] = width, NONE
    levels["last"] = np.arange(longest + 1) * width * ROWS
    return Beam(np.zeros(levels["last"][-1] + 1, STATE), levels)


@inlined
def open_level(level: Record, before: Record, limit: float) -> None:
    level.filled, level.top, level.closed_value, level.limit = 0, before.top, np.inf, limit


@inlined
def start(states: Records, level: Record, before: Record, order: int, charge: float) -> None:
    """A new chain, after the cheapest way to close the level before."""
    state = states[level.top]
    state.parent, state.step, state.carried, state.side = before.closed, START, order, NONE
    state.mixed, state.runs, state.so_far, state.amount = False, 0, 0.0, before.closed_at
    set_point(state, 0.0, before.closed_value + charge)
    keep(states, level, level.top)


@inlined
def follow(states: Records, level: Record, parent: int, step: int, carried: int) -> int:
    """The next free state. It stays free unless it is kept or closes the level."""
    number = int(min(level.top, level.last))
    state, source = states[number], states[parent]
    state.parent, state.step, state.carried, state.side = parent, step, carried, NONE
    state.mixed, state.so_far = source.mixed or step == MIX, source.so_far
    state.runs = source.runs + (step != ADMIT) + (step == MIX)
    state.outs[SIDE], state.outs[NEW], state.side_done = 0, 0, False
    return number


@inlined
def grow(states: Records, state: Record, segment: Segment, low: float, high: float) -> bool:
    state.segment[0], state.segment[1], state.segment[2] = segment.x, segment.span, segment.slope
    return widen(states[state.parent], state, segment, low, high)


@inlined
def keep(states: Records, level: Record, number: int) -> None:
    state, slot, limit = states[number], level.filled, level.limit
    state.value = lowest(state, 0.0, -np.inf, np.inf)[1]
    if slot == level.width:
        slot -= 1
        limit = min(limit, states[level.slots[slot]].value)
    if state.value >= limit or number == level.last:
        return
    level.filled, level.top, state.reach = slot + 1, number + 1, end(state)
    while slot > 0 and states[level.slots[slot - 1]].value > state.value:
        level.slots[slot] = level.slots[slot - 1]
        slot -= 1
    level.slots[slot] = number


@inlined
def close(level: Record, number: int, at: float, value: float) -> None:
    if value < level.closed_value and number != level.last:
        level.closed, level.closed_at, level.closed_value = number, at, value
        level.top = number + 1
