"""The states of a narrow beam search that builds chains an order at a time.

A state is a half-built chain that carries one order on, or two where there is a third knife. Its
cost is counted above the orders' prices, so a partial cost says much about the whole. Each order
is charged a pattern change as it starts; two orders that end in one run get one back.
"""

from typing import NamedTuple

import numpy as np

from dryend.solver.chains.curves import CURVE, Stretch, end, lowest, set_point, widen
from dryend.solver.chains.parameters import WIDEST_BEAM
from dryend.solver.compiled import inlined
from dryend.solver.numpy_types import NONE, Record, Records, record

THREE_KNIVES = 3
"""How many times as wide the beam is with a third knife."""

ROWS = 12
"""States that a level may use for each that it keeps."""

START, ADMIT, PASS, HAND_OVER, MIX, TRIPLE = range(6)
"""How a state follows from its parent. The first two add no run; see `steps` for the rest."""

MAIN, SIDE, NEW = range(3)
"""A run's three places: the carried order's, a second carried order's, and the partner's."""

STATE = record(
    value=float,  # the curve's lowest cost
    reach=float,  # and its end
    parent=int,
    step=int,
    carried=int,
    knives=int,  # those that the carried order can still have, as bits
    side=int,  # a second carried order, on a third knife, or NONE
    side_knives=int,
    side_made=float,
    side_done=bool,  # its runs without a further order have been tried
    mixed=bool,
    runs=int,
    minutes=float,  # the least that those runs take
    # What `chopping` needs to walk back.
    orders=(int, (3,)),
    outs=(int, (3,)),
    mixed_outs=(int, (3,)),
    stretch_x=float,
    stretch_span=float,
    stretch_slope=float,
    later_span=float,
    later_slope=float,
    closed_at=float,  # START: where the chain before ended on its curve
    partner_before=float,  # HAND_OVER: how much of the partner earlier runs made
    partner_total=float,  # MIX: how much of the partner the two runs make
    length=float,  # TRIPLE: of the run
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
    slots=(int, (THREE_KNIVES * WIDEST_BEAM,)),
)


class Beam(NamedTuple):
    """Level k has the states that have started k orders."""

    states: Records
    levels: Records


def new_beam(knives: int, longest: int, width: int) -> Beam:
    width *= THREE_KNIVES if knives > 2 else 1
    levels = np.zeros(longest + 1, LEVEL)
    levels["width"], levels["closed"] = width, NONE
    levels["last"] = np.arange(longest + 1) * width * ROWS
    return Beam(np.zeros(levels["last"][-1] + 1, STATE), levels)


@inlined
def runs_in(step: int) -> int:
    return 2 if step == MIX else 1 if step > ADMIT else 0


@inlined
def open_level(level: Record, before: Record, limit: float) -> None:
    level.filled, level.top, level.closed_value, level.limit = 0, before.top, np.inf, limit


@inlined
def start(
    states: Records, level: Record, before: Record, order: int, knives: int, charge: float
) -> None:
    """A new chain, after the cheapest way to close the level before."""
    state = states[level.top]
    state.parent, state.step, state.carried, state.side = before.closed, START, order, NONE
    state.mixed, state.runs, state.minutes, state.closed_at = False, 0, 0.0, before.closed_at
    state.knives = knives
    set_point(state, 0.0, before.closed_value + charge)
    keep(states, level, level.top)


@inlined
def follow(states: Records, level: Record, parent: int, step: int, carried: int) -> int:
    """The next free state. It stays free unless it is kept or closes the level."""
    number = int(min(level.top, level.last))
    state, source = states[number], states[parent]
    state.parent, state.step, state.carried, state.side = parent, step, carried, NONE
    state.mixed, state.minutes = source.mixed or step == MIX, source.minutes
    state.runs = source.runs + runs_in(step)
    state.outs[SIDE], state.outs[NEW], state.side_done = 0, 0, False
    return number


@inlined
def grow(states: Records, state: Record, stretch: Stretch, low: float, high: float) -> bool:
    """Gives the state its parent's curve, widened by the stretch."""
    state.stretch_x, state.stretch_span, state.stretch_slope = (
        stretch.x,
        stretch.span,
        stretch.slope,
    )
    state.later_span, state.later_slope = stretch.later_span, stretch.later_slope
    return widen(states[state.parent], state, stretch, low, high)


@inlined
def keep(states: Records, level: Record, number: int) -> None:
    """Keeps the state among the level's cheapest, if it is one of them and under the limit."""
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
    """Notes a way to finish all orders so far, if it is the cheapest."""
    if value < level.closed_value and number != level.last:
        level.closed, level.closed_at, level.closed_value = number, at, value
        level.top = number + 1
