"""The steps of a chain that has three orders under way. Amounts are points here, not curves."""

import numpy as np

from dryend.solver.chains.amounts import off_target
from dryend.solver.chains.beam import ADMIT, MAIN, NEW, SIDE, TRIPLE, close, follow, keep
from dryend.solver.chains.curves import lowest, set_point
from dryend.solver.compiled import inlined, kernel
from dryend.solver.numpy_types import NONE, Record, Records
from dryend.solver.patterns import ALL_KNIVES, fitting, has_waste_knife, knives_beside, running_rate


@kernel
def third_knife(
    orders: Records, stock: Record, states: Records, level: Record, parent: int, order: int
) -> None:
    """Starts an order beside the one or two that are carried."""
    source, c = states[parent], orders[order]
    a = orders[source.carried]
    a_knives, c_knives = (
        knives_beside(source.knives, c.knives),
        knives_beside(c.knives, source.knives),
    )
    if a.bans & c.kind or not a_knives or source.runs >= stock.max_runs:
        return
    made, value = lowest(source, 0.0, -np.inf, np.inf)
    if source.side == NONE:
        number = follow(states, level, parent, ADMIT, source.carried)
        state = states[number]
        state.side, state.side_made, state.knives, state.side_knives = (
            order,
            0.0,
            a_knives,
            c_knives,
        )
        set_point(state, made, value + stock.pattern_change)
        keep(states, level, number)
        return
    b = orders[source.side]
    # These tests let a few impossible seatings through, which `realise` then refuses.
    knives = (
        a_knives,
        knives_beside(source.side_knives, c_knives),
        knives_beside(c_knives, source.side_knives),
    )
    if (
        b.bans & c.kind
        or not knives[SIDE]
        or knives[MAIN] | knives[SIDE] | knives[NEW] != ALL_KNIVES
    ):
        return
    for na in range(1, a.outs + 1):
        for nb in range(1, b.outs + 1):
            width, scores = na * a.width + nb * b.width, na * a.scores + nb * b.scores
            if scores > stock.max_scores:
                break
            nc = fitting(
                stock.usable - width, stock.max_outs - na - nb, stock.max_scores - scores, c
            )
            if nc <= 0:
                break
            if not has_waste_knife(stock, 3, width + nc * c.width):
                continue
            number = follow(states, level, parent, TRIPLE, NONE)
            state = states[number]
            state.orders[MAIN], state.orders[SIDE], state.orders[NEW] = (
                source.carried,
                source.side,
                order,
            )
            state.outs[MAIN], state.outs[SIDE], state.outs[NEW] = na, nb, nc
            if _triple(orders, stock, state, (made, source.side_made, 0.0), knives, value):
                if state.carried == NONE:
                    close(level, number, 0.0, state.y)
                else:
                    keep(states, level, number)


@inlined
def _triple(
    orders: Records,
    stock: Record,
    state: Record,
    made: tuple[float, float, float],
    knives: tuple[int, int, int],
    value: float,
) -> bool:
    """Runs until one order has all that is sold. Any other that has its least ends with it."""
    length, floor, pace, prices = np.inf, 0.0, stock.pace, 0.0
    for place in range(3):
        order = orders[state.orders[place]]
        length = min(length, (order.knee - made[place]) / state.outs[place])
        floor, pace = max(floor, stock.min_run + 2 * order.chop), max(pace, order.pace)
        prices += state.outs[place] * order.price
    trim = running_rate(stock, pace) + stock.surcharge - prices
    set_point(state, 0.0, value + trim * length + 2 * stock.pattern_change)
    for place in range(3):
        order = orders[state.orders[place]]
        total = made[place] + length * state.outs[place]
        if total >= order.low - 1e-9:
            state.y += off_target(order, total) - stock.pattern_change
        elif state.carried == NONE:
            state.carried, state.x, state.knives = state.orders[place], total, knives[place]
        else:
            state.side, state.side_made, state.side_knives = (
                state.orders[place],
                total,
                knives[place],
            )
    state.length, state.minutes = length, state.minutes + length * pace
    whole = state.runs == 1 and state.carried == NONE
    return bool(whole or (length >= floor and state.minutes <= stock.chain_minutes))
