"""From the beam's best path to runs in whole chops."""

import numpy as np

from dryend.solver.chains.beam import ADMIT, HAND_OVER, MAIN, MIX, NEW, START, TRIPLE, runs_in
from dryend.solver.chains.curves import lowest
from dryend.solver.chains.pool import appraise, holds, pace_of
from dryend.solver.chains.seating import can_be_seated
from dryend.solver.compiled import inlined, kernel
from dryend.solver.numpy_types import NONE, Record, Records
from dryend.solver.patterns import chops, running_rate

LEEWAY = 2
"""How many chops shorter than planned a run may be, to waste less of a partial chop."""


@kernel
def realise(
    orders: Records, stock: Record, states: Records, level: Record, lines: Records, draft: Record
) -> bool:
    """Writes the path that closes the level into a draft. False if whole chops break a rule."""
    for leeway in (LEEWAY, 0):
        _trace(states, level, lines, draft)
        runs = lines[draft.first : draft.first + draft.runs]
        if stock.knives > 2 and stock.knives_differ and not can_be_seated(orders, runs):
            return False
        if round_runs(orders, stock, runs, leeway):
            appraise(orders, stock, lines, draft)
            return True
    return False


@inlined
def _trace(states: Records, level: Record, lines: Records, draft: Record) -> None:
    """Walks back from the end, settling each run's length now that the later ones are known."""
    draft.runs, number = 0, level.closed
    while number != NONE:
        draft.runs += runs_in(states[number].step)
        number = states[number].parent
    row, number, x = draft.first + draft.runs, level.closed, level.closed_at
    while number != NONE:
        state = states[number]
        number = state.parent
        if state.step == START:
            x = state.closed_at
            continue
        before, length, first = _step_back(state, states[number], x)
        for run in range(runs_in(state.step)):
            row -= 1
            line = lines[row]
            line.length = first if run else length
            for place in range(3):
                line.orders[place] = state.orders[place]
                line.outs[place] = state.mixed_outs[place] if run else state.outs[place]
        x = before


@inlined
def _step_back(state: Record, parent: Record, x: float) -> tuple[float, float, float]:
    """The parent's x that leads to this one, and the lengths of the step's last and first run."""
    if state.step == ADMIT or state.step == TRIPLE:
        return lowest(parent, 0.0, -np.inf, np.inf)[0], state.length, 0.0
    na, nb = state.outs[MAIN], state.outs[NEW]
    if state.step == HAND_OVER and nb:
        x = (state.partner_before - x) * na / nb
    high = x - state.stretch_x
    knee = high - state.stretch_span
    before = lowest(parent, state.stretch_slope, knee, high)[0]
    if state.later_span > 0 and before <= knee + 1e-9:
        before = lowest(parent, state.later_slope, knee - state.later_span, knee)[0]
    if state.step == HAND_OVER:
        return before, -x / na, 0.0
    if state.step != MIX:
        return before, (x - before) / na, 0.0
    ma, mb = state.mixed_outs[MAIN], state.mixed_outs[NEW]
    first = ((x - before) * nb - state.partner_total * na) / (ma * nb - mb * na)
    return before, (state.partner_total - first * mb) / nb, first


@inlined
def round_runs(orders: Records, stock: Record, runs: Records, leeway: int) -> bool:
    """Gives each run a length in whole chops, near its own. False if there is none."""
    valid, carried_in, minutes = True, False, 0.0
    for i in range(len(runs)):
        line, following = runs[i], runs[min(i + 1, len(runs) - 1)]
        goes_on = 0  # a bit for each place whose order is in the next run too
        for place in range(3 if i + 1 < len(runs) else 0):
            goes_on |= (
                (1 << place) if line.outs[place] and holds(following, line.orders[place]) else 0
            )
        floor = stock.min_run if carried_in or goes_on else 0.0
        line.length = _whole_length(orders, stock, line, goes_on, floor, leeway)
        minutes = minutes * carried_in + line.length * pace_of(orders, stock, line)
        if line.length == 0 or (carried_in and minutes > stock.chain_minutes):
            valid = False
            break
        carried_in = goes_on > 0
        for place in range(3):
            if line.outs[place]:
                order = orders[line.orders[place]]
                order.made += line.outs[place] * chops(order, line.length)
    for line in runs:
        for place in range(3):
            if line.outs[place]:
                orders[line.orders[place]].made = 0
    return valid


@inlined
def _whole_length(
    orders: Records, stock: Record, line: Record, goes_on: int, floor: float, leeway: int
) -> float:
    """The cheapest length near the planned one that keeps the rules; 0 if there is none."""
    low, high, frugal = floor, np.inf, True
    for place in range(3):
        if line.outs[place]:
            order, outs = orders[line.orders[place]], line.outs[place]
            fewest, most = (
                -((order.made - order.least) // outs),
                -((order.made - order.most) // outs),
            )
            if goes_on >> place & 1:
                fewest, most = 1, most - 1
            low = max(low, max(1, fewest) * order.chop)
            high = min(high, (most + 0.999) * order.chop)
            frugal &= order.frugal
    if low > high:
        return 0.0
    planned = low if frugal and not goes_on else min(max(line.length, low), high)
    best, best_cost = 0.0, np.inf
    for place in range(3):
        if line.outs[place]:
            order = orders[line.orders[place]]
            nearest = chops(order, planned)
            # Without leeway, a length that is in whole chops already stays as it is.
            rounds_up = not frugal and (leeway > 0 or nearest * order.chop < planned - 1e-6)
            for count in range(nearest + rounds_up, nearest - leeway - 1, -1):
                length = max(count * order.chop, low)
                cost = _net_cost(orders, stock, line, goes_on, length)
                if length <= high and cost < best_cost - 1e-9:
                    best, best_cost = length, cost
    return best


@inlined
def _net_cost(orders: Records, stock: Record, line: Record, goes_on: int, length: float) -> float:
    """The run's cost less what its blanks are worth: board for later, or a shortfall avoided."""
    cost = length * (running_rate(stock, pace_of(orders, stock, line)) + stock.surcharge)
    for place in range(3):
        if line.outs[place]:
            order = orders[line.orders[place]]
            blanks = line.outs[place] * chops(order, length)
            if goes_on >> place & 1:
                cost -= blanks * order.chop * order.price
            else:
                cost -= min(blanks, max(0, order.sold - order.made)) * order.blank_cost
    return float(cost)
