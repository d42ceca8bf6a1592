"""Looking through all runs for those that earn more than they cost.

Each such run marks down its orders' prices until it no longer does. After a full pass no run is
left that does, whatever the prices were, and that is what makes them a bound.
"""

from typing import NamedTuple

import numpy as np

from dryend.solver.arrays import ProblemArrays
from dryend.solver.bound.lanes import Lanes
from dryend.solver.compiled import entry, kernel
from dryend.solver.numpy_types import Flags, Floats, Ints, Record, Records
from dryend.solver.patterns import ALL_KNIVES, has_waste_knife, may_share, running_rate

WORK = 300_000
"""Lanes looked at between looks at the clock."""

TRIAL_WORK = 30
"""Trying a pattern's lengths takes as long as looking at this many lanes."""


class Duals(NamedTuple):
    """What a run earns from each of its orders. All but `whole` are at least 0."""

    whole: Floats  # for making the order in this one run
    share: Floats  # for all of a split order's `most`, and in proportion for a part
    visit: Floats  # for being one of a split order's runs
    toward_change: Floats  # [order, stock]: taken off `whole` and `share`


class Offers(NamedTuple):
    """A lane earns `fixed + per_length x length`, less its shortfall. Filled in along the pass."""

    fixed: Floats
    per_length: Floats
    peak: Floats  # the most per length, after its part of the pattern change; -inf if banned
    ceiling: Floats  # the highest peak of the stock's lanes up to this one, and at least 0
    relief: Floats  # the least by which a markdown of 1 lowers the peak


class Findings(NamedTuple):
    """By order: its markdown, in units of its worth, and the run that set it."""

    worth: Floats
    markdown: Floats
    lanes: Ints  # [order, 3]
    length: Floats


class Pass:
    """One pass through all runs, which can be left and taken up again."""

    def __init__(
        self, arrays: ProblemArrays, lanes: Lanes, allowed: Flags, duals: Duals, worth: Floats
    ) -> None:
        self.arrays, self.lanes, self.next_lane = arrays, lanes, 0
        self.duals = duals
        fixed, per_length, peak, ceiling = np.empty((4, len(allowed)))
        peak[:] = np.where(allowed, 0, -np.inf)
        relief = worth[lanes.order] * (lanes.whole / lanes.longest + lanes.weight)
        self.offers = Offers(fixed, per_length, peak, ceiling, relief)
        count = len(worth)
        self.findings = Findings(worth, np.zeros(count), np.full((count, 3), -1), np.zeros(count))

    def advance(self) -> bool:
        """Whether the pass is complete."""
        self.next_lane = _scan(
            self.arrays,
            self.lanes,
            self.duals,
            self.offers,
            self.findings,
            np.zeros(3, np.int64),
            self.next_lane,
        )
        return self.next_lane == len(self.lanes.order)

    def markdowns(self) -> Floats:
        return self.findings.markdown * self.findings.worth


@kernel
def _offer(lanes: Lanes, duals: Duals, offers: Offers, lane: int, change_part: float) -> None:
    order = lanes.order[lane]
    toward_change = duals.toward_change[order, lanes.stock[lane]]
    fixed = duals.whole[order] - toward_change if lanes.whole[lane] else duals.visit[order]
    per_length = max(duals.share[order] - toward_change, 0.0) * lanes.share[lane]
    low, high, peak = lanes.shortest[lane], lanes.longest[lane], -np.inf
    for corner in (low, high, lanes.knee[lane, 0], lanes.knee[lane, 1]):
        length, net = min(max(corner, low), high), fixed - change_part
        for knee in range(2):
            net -= lanes.slope[lane, knee] * max(0.0, lanes.knee[lane, knee] - length)
        peak = max(peak, net / length + per_length)
    offers.fixed[lane], offers.per_length[lane], offers.peak[lane] = fixed, per_length, peak


@entry
def _scan(
    arrays: ProblemArrays,
    lanes: Lanes,
    duals: Duals,
    offers: Offers,
    found: Findings,
    pattern: Ints,
    start: int,
) -> int:
    """Tries each pattern from its widest lane, `start` or a later one. Returns where to go on."""
    order, outs, span, stock = lanes.order, lanes.outs, lanes.span, lanes.stock
    shortest, longest = lanes.shortest, lanes.longest
    peak, ceiling, relief, markdown = offers.peak, offers.ceiling, offers.relief, found.markdown
    orders, machine, work = arrays.orders, arrays.stocks[0], 0
    knives = machine.knives

    def net(lane: int) -> float:
        return float(peak[lane] - relief[lane] * markdown[order[lane]])

    def go_together(one: int, other: int) -> bool:
        overlap = shortest[one] <= longest[other] and shortest[other] <= longest[one]
        different = order[one] != order[other]
        return bool(overlap and different and may_share(orders[order[one]], orders[order[other]]))

    for a in range(start, len(order)):
        if work > WORK:
            return a
        work += 5
        if peak[a] > -np.inf:
            _offer(lanes, duals, offers, a, machine.pattern_change / knives)
        first_of_stock = a == 0 or stock[a - 1] != stock[a]
        ceiling[a] = max(peak[a], 0.0 if first_of_stock else ceiling[a - 1])
        if peak[a] == -np.inf:
            continue
        own = arrays.stocks[stock[a]]
        rate, room = own.rate + own.surcharge, own.usable - span[a]
        pattern[0] = a
        if net(a) > rate:
            _try(orders, own, lanes, offers, found, pattern[:1])
        for b in range(_widest(stock, span, a, room) if knives > 1 else -1, -1, -1):
            if stock[b] != stock[a] or net(a) + (knives - 1) * ceiling[b] <= rate:
                break
            work += 1
            both, spare_outs = net(a) + net(b), machine.max_outs - outs[a] - outs[b]
            if both + (knives - 2) * ceiling[b] <= rate or spare_outs < 0:
                continue
            if not go_together(a, b):
                continue
            pattern[1] = b
            if both > rate:
                work += TRIAL_WORK
                _try(orders, own, lanes, offers, found, pattern[:2])
            for c in range(_widest(stock, span, b, room - span[b]) if knives > 2 else -1, -1, -1):
                if stock[c] != stock[a] or both + ceiling[c] <= rate:
                    break
                work += 1
                pays = both + net(c) > rate and outs[c] <= spare_outs
                if pays and go_together(a, c) and go_together(b, c):
                    pattern[2] = c
                    work += TRIAL_WORK
                    _try(orders, own, lanes, offers, found, pattern[:3])
    return len(order)


@kernel
def _widest(stock: Ints, span: Floats, lane: int, room: float) -> int:
    """The last lane before `lane` that fits the room or is on an earlier stock; -1 if none."""
    low, high = 0, lane
    while low < high:
        middle = (low + high) // 2
        if stock[middle] < stock[lane] or span[middle] <= room:
            low = middle + 1
        else:
            high = middle
    return low - 1


@kernel
def _try(
    orders: Records, stock: Record, lanes: Lanes, offers: Offers, found: Findings, pattern: Ints
) -> None:
    """Profit is piecewise linear in the length, so its ends and knees are all that can be best."""
    low, high, width, pace, scores, knives = 0.0, np.inf, 0.0, 0.0, 0, 0
    for lane in pattern:
        low, high = max(low, lanes.shortest[lane]), min(high, lanes.longest[lane])
        member = orders[lanes.order[lane]]
        width, pace = width + lanes.span[lane], max(pace, member.pace)
        scores, knives = scores + lanes.outs[lane] * member.scores, knives | member.knives
    seated = len(pattern) < 3 or knives == ALL_KNIVES
    if scores > stock.max_scores or not seated or not has_waste_knife(stock, len(pattern), width):
        return
    rate, change = running_rate(stock, pace) + stock.surcharge, stock.pattern_change
    level, best_length = 0.0, 0.0
    for corner in range(2 + 2 * len(pattern)):
        length = low if corner == 0 else high
        if corner > 1:
            length = lanes.knee[pattern[corner // 2 - 1], corner % 2]
        if not low <= length <= high:
            continue
        profit, weight = -change - rate * length, 0.0
        for lane in pattern:
            profit += offers.fixed[lane] + offers.per_length[lane] * length
            for knee in range(2):
                profit -= lanes.slope[lane, knee] * max(0.0, lanes.knee[lane, knee] - length)
            part = 1.0 if lanes.whole[lane] else lanes.weight[lane] * length
            weight += part * found.worth[lanes.order[lane]]
        if profit > level * weight:
            level, best_length = profit / weight, length
    for lane in pattern:
        order = lanes.order[lane]
        if level > found.markdown[order]:
            found.markdown[order], found.length[order] = level, best_length
            for slot in range(3):
                found.lanes[order, slot] = pattern[slot] if slot < len(pattern) else -1
