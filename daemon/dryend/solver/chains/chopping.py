"""From the beam's best path to runs in whole chops."""

import numpy as np

from dryend.solver.chains.beam import ADMIT, HAND_OVER, MAIN, MIX, NEW, START, TRIPLE
from dryend.solver.chains.curves import lowest
from dryend.solver.chains.pool import appraise, holds
from dryend.solver.chains.shop import NONE, Record, Records, chops
from dryend.solver.compiled import inlined, kernel

LEEWAY = 2
"""How many chops shorter than planned a run may be, to waste less of a partial chop."""


@kernel
def realise(
    orders: Records, stock: Record, states: Records, level: Record, lines: Records, draft: Record
) -> bool:
    """Writes the path that closes the level into a draft. False if whole chops break a rule."""
    for leeway in range(LEEWAY, -1, -LEEWAY):
        _trace(states, level, lines, draft)
        if _round(orders, stock, lines[draft.first : draft.first + draft.runs], leeway):
            appraise(orders, stock, lines, draft)
            return True
    return False


@inlined
def _trace(states: Records, level: Record, lines: Records, draft: Record) -> None:
    """Walks back from the end, settling each run's length now that the later ones are known."""
    draft.runs, number = 0, level.closed
    while number != NONE:
        draft.runs += (states[number].step > ADMIT) + (states[number].step == MIX)
        number = states[number].parent
    place, number, x = draft.first + draft.runs, level.closed, level.closed_at
    while number != NONE:
        state = states[number]
        number = state.parent
        if state.step == START:
            x = state.amount
            continue
        before, length, first = _step_back(state, states[number], x)
        for run in range((state.step != ADMIT) + (state.step == MIX)):
            place -= 1
            line = lines[place]
            line.length = first if run else length
            for knife in range(3):
                line.orders[knife] = state.orders[knife]
                line.outs[knife] = state.mixed_outs[knife] if run else state.outs[knife]
        x = before


@inlined
def _step_back(state: Record, parent: Record, x: float) -> tuple[float, float, float]:
    """The parent's x that leads to this one, and the lengths of the step's last and first run."""
    if state.step == ADMIT or state.step == TRIPLE:
        return lowest(parent, 0.0, -np.inf, np.inf)[0], state.amount, 0.0
    na, nb = state.outs[MAIN], state.outs[NEW]
    if state.step == HAND_OVER and nb:
        x = (state.amount - x) * na / nb
    high = x - state.segment[0]
    before = lowest(parent, state.segment[2], high - state.segment[1], high)[0]
    if state.step == HAND_OVER:
        return before, -x / na, 0.0
    if state.step != MIX:
        return before, (x - before) / na, 0.0
    ma, mb = state.mixed_outs[MAIN], state.mixed_outs[NEW]
    first = ((x - before) * nb - state.amount * na) / (ma * nb - mb * na)
    return before, (state.amount - first * mb) / nb, first


@inlined
def _round(orders: Records, stock: Record, runs: Records, leeway: int) -> bool:
    valid, carried_in, so_far = True, False, 0.0
    for i in range(len(runs)):
        line, following = runs[i], runs[min(i + 1, len(runs) - 1)]
        goes_on = 0  # a bit for each knife whose order is in the next run too
        for knife in range(3 if i + 1 < len(runs) else 0):
            goes_on |= (line.outs[knife] > 0 and holds(following, line.orders[knife])) << knife
        floor = stock.min_run if carried_in or goes_on else 0.0
        line.length = _whole_length(orders, stock, line, goes_on, floor, leeway)
        so_far = so_far + line.length if carried_in else line.length
        if line.length == 0 or (carried_in and so_far > stock.longest_chain):
            valid = False
            break
        carried_in = goes_on > 0
        for knife in range(3):
            if line.outs[knife]:
                order = orders[line.orders[knife]]
                order.made += line.outs[knife] * chops(order, line.length)
    for line in runs:
        for knife in range(3):
            if line.outs[knife]:
                orders[line.orders[knife]].made = 0
    return valid


@inlined
def _whole_length(
    orders: Records, stock: Record, line: Record, goes_on: int, floor: float, leeway: int
) -> float:
    """The cheapest length near the planned one that keeps the rules; 0 if there is none."""
    low, high, frugal = floor, np.inf, True
    for knife in range(3):
        if line.outs[knife]:
            order, outs = orders[line.orders[knife]], line.outs[knife]
            fewest, most = (
                -((order.made - order.least) // outs),
                -((order.made - order.most) // outs),
            )
            if goes_on >> knife & 1:
                fewest, most = 1, most - 1
            low = max(low, max(1, fewest) * order.chop)
            high = min(high, (most + 0.999) * order.chop)
            frugal &= order.high < order.full
    if low > high:
        return 0.0
    planned = low if frugal and not goes_on else min(max(line.length, low), high)
    best, best_cost = 0.0, np.inf
    for knife in range(3):
        if line.outs[knife]:
            order = orders[line.orders[knife]]
            nearest = chops(order, planned)
            for count in range(nearest + (not frugal), nearest - leeway - 1, -1):
                length = max(count * order.chop, low)
                cost = _net_cost(orders, stock, line, goes_on, length)
                if length <= high and cost < best_cost - 1e-9:
                    best, best_cost = length, cost
    return best


@inlined
def _net_cost(orders: Records, stock: Record, line: Record, goes_on: int, length: float) -> float:
    """The run's cost less what its blanks are worth: board for later, or a shortfall avoided."""
    cost = length * (stock.rate + stock.surcharge)
    for knife in range(3):
        if line.outs[knife]:
            order = orders[line.orders[knife]]
            blanks = line.outs[knife] * chops(order, length)
            if goes_on >> knife & 1:
                cost -= blanks * order.chop * order.price
            else:
                cost -= min(blanks, order.most - order.made) * order.blank_cost
    return float(cost)
