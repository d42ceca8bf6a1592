"""Generating the paper's four element types, in whole chops.

An element has up to three orders and two runs. The first order is in both runs, the second only
in the first run, and the third only in the second:

    type 1: A        type 2: A+B        type 3: A+B, A        type 4: A+B, A+C
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dryend.solver.arrays import CHOP_SLACK, ProblemArrays
from dryend.solver.numpy_types import NONE, Flags, Floats, Ints

PARTNERS = 16
"""An order is carried through its tightest patterns only; type 4 grows with the square of this."""

BATCH = 4000
"""Patterns worked on at once: enough to keep numpy busy, few enough to be interrupted."""


class Elements(NamedTuple):
    """One row an element. Orders are stored by number, not as a column of the 0-1 matrix."""

    stock: Ints
    orders: Ints  # [element, 3]; -1 where there is none
    outs: Ints  # [element, run, 3]
    length: Floats  # [element, run]
    cost: Floats

    def rows(self, chosen: Ints | Flags) -> "Elements":
        return Elements._make(column[chosen] for column in self)

    def web_length(self, arrays: ProblemArrays) -> Floats:
        """With what each run loses."""
        lost = (self.length > 0).sum(axis=1) * arrays.stocks["run_loss"][self.stock]
        return np.asarray(self.length.sum(axis=1) + lost)


class Patterns(NamedTuple):
    """Patterns of two orders, each listed once for either order as the carried one."""

    stock: Ints
    carried: Ints
    carried_outs: Ints
    partner: Ints
    partner_outs: Ints


def generate(
    arrays: ProblemArrays,
    trim_caps: Floats,
    interrupted: Callable[[], bool] = lambda: False,
    partners: int = PARTNERS,
) -> Elements:
    """All undominated elements whose patterns leave at most the stock's trim cap.

    Elements of one order ignore the cap, and are there even if the rest is interrupted.
    """
    parts = list(_alone(arrays))
    for patterns in _batches(arrays, trim_caps) if arrays.knives > 1 else ():
        if interrupted():
            break
        parts += _combined(arrays, patterns, trim_caps)
        if arrays.stocks["max_runs"][0] >= 2:
            parts += _three_orders(arrays, patterns, partners)
    return _undominated(arrays, Elements._make(map(np.concatenate, zip(*parts, strict=True))))


def solo_costs(arrays: ProblemArrays, elements: Elements) -> Floats:
    """Each order's cheapest element of its own, with a last entry of 0 for 'no order'."""
    solo = elements.rows(elements.orders[:, 1] < 0)
    costs = np.append(np.full(len(arrays.orders["width"]), np.inf), 0.0)
    np.minimum.at(costs, solo.orders[:, 0], solo.cost)
    return costs


def _alone(arrays: ProblemArrays) -> Iterator[Elements]:
    a, stock = np.nonzero(arrays.outs.T)
    n, none = arrays.outs.T[a, stock], np.zeros_like(a)
    lengths = [(length, none) for length in _ends(arrays, a, n)]
    yield from _best(arrays, stock, (a, none - 1, none - 1), (n, none, none, none), lengths)


def _combined(arrays: ProblemArrays, patterns: Patterns, trim_caps: Floats) -> Iterator[Elements]:
    stock, a, na, b, nb = (column[patterns.carried < patterns.partner] for column in patterns)
    none = np.zeros_like(a)
    lengths = [(length, none) for length in (*_ends(arrays, a, na), *_ends(arrays, b, nb))]
    yield from _best(arrays, stock, (a, b, none - 1), (na, nb, none, none), lengths)
    if arrays.stocks["max_runs"][0] < 2:
        return

    tail = arrays.outs.T[patterns.carried, patterns.stock]
    trim = arrays.stocks["usable"][patterns.stock] - tail * arrays.orders["width"][patterns.carried]
    tight = trim <= trim_caps[patterns.stock]
    stock, a, na, b, nb, ma = (column[tight] for column in (*patterns, tail))
    none = np.zeros_like(a)
    lengths = [
        (first, np.maximum(second, arrays.min_run))
        for first in _ends(arrays, b, nb)
        for second in _ends(arrays, a, ma, na * _chops(arrays, a, first))
    ]
    yield from _best(arrays, stock, (a, b, none - 1), (na, nb, ma, none), lengths)


def _three_orders(arrays: ProblemArrays, patterns: Patterns, partners: int) -> Iterator[Elements]:
    group = patterns.stock * len(arrays.orders["width"]) + patterns.carried
    place = np.arange(len(group)) - np.searchsorted(group, group)
    one, gap = np.nonzero(np.arange(1, partners) <= np.where(place < partners, place, 0)[:, None])
    stock, a, na, b, nb = (column[one] for column in patterns)
    ma, c, mc = (column[one - gap - 1] for column in patterns[2:])

    def carried_blanks(amounts: Ints) -> Floats:
        lane = (
            amounts[b] * arrays.orders["chop"][b] / nb * na
            + amounts[c] * arrays.orders["chop"][c] / mc * ma
        )
        return np.asarray(lane / arrays.orders["chop"][a])

    max_outs, knives = arrays.stocks["max_outs"][0], arrays.orders["knives"]
    meets = (b != c) & (
        carried_blanks(arrays.orders["least"]) < arrays.orders["most"][a] + 2 * max_outs
    )
    meets &= carried_blanks(arrays.orders["most"] + max_outs) >= arrays.orders["least"][a]
    meets &= _knives_beside(_knives_beside(knives[a], knives[b]), knives[c]) > 0
    stock, a, na, b, nb, ma, c, mc = (column[meets] for column in (stock, a, na, b, nb, ma, c, mc))
    lengths = []
    for first in _ends(arrays, b, nb):
        made = na * _chops(arrays, a, first)
        lengths += [(first, end) for end in (*_ends(arrays, c, mc), *_ends(arrays, a, ma, made))]
    for second in _ends(arrays, c, mc):
        lengths += [(end, second) for end in _ends(arrays, a, na, ma * _chops(arrays, a, second))]
    yield from _best(arrays, stock, (a, b, c), (na, nb, ma, mc), lengths)


def _batches(arrays: ProblemArrays, trim_caps: Floats) -> Iterator[Patterns]:
    batch: list[Patterns] = []
    for stock, cap in enumerate(trim_caps):
        batch.append(_patterns(arrays, stock, cap))
        if sum(len(part.stock) for part in batch) >= BATCH or stock == len(trim_caps) - 1:
            yield Patterns._make(map(np.concatenate, zip(*batch, strict=True)))
            batch = []


def _patterns(arrays: ProblemArrays, stock: int, cap: float) -> Patterns:
    """Sorted by carried order, and then tightest first."""
    machine, orders = arrays.stocks[stock], arrays.orders
    order, outs = np.nonzero(np.arange(1, machine.max_outs) <= arrays.outs.T[:, stock, None])
    outs = outs + 1
    span = outs * arrays.orders["width"][order]
    by_span = np.argsort(span, kind="stable")
    low = np.searchsorted(span[by_span], arrays.stocks["usable"][stock] - cap - span)
    high = np.searchsorted(span[by_span], arrays.stocks["usable"][stock] - span, side="right")
    one = np.repeat(np.arange(len(span)), high - low)
    other = by_span[np.arange(len(one)) - np.repeat(np.cumsum(high - low) - high, high - low)]
    fits = (order[one] != order[other]) & (outs[one] + outs[other] <= machine.max_outs)
    fits &= arrays.orders["bans"][order[one]] & orders["kind"][order[other]] == 0
    scores, knives = outs * orders["scores"][order], orders["knives"][order]
    fits &= scores[one] + scores[other] <= machine.max_scores
    fits &= _knives_beside(knives[one], knives[other]) > 0
    if machine.knives == 2:  # None is free for a waste lane.
        fits &= span[one] + span[other] >= machine.narrowest
    one, other = one[fits], other[fits]
    ranked = np.lexsort((-(span[one] + span[other]), order[one]))
    one, other = one[ranked], other[ranked]
    return Patterns(one * 0 + stock, order[one], outs[one], order[other], outs[other])


def _knives_beside(own: Ints, others: Ints) -> Ints:
    """`patterns.knives_beside` for arrays."""
    return np.where(others & (others - 1) == 0, own & ~others, own)


def _chops(arrays: ProblemArrays, order: Ints, length: Floats) -> Ints:
    return np.asarray(np.floor(length / arrays.orders["chop"][order] + CHOP_SLACK), np.int64)


def _ends(
    arrays: ProblemArrays, order: Ints, outs: Ints, made: Ints | int = 0
) -> tuple[Floats, ...]:
    """The lengths that bring an order to all that is sold, to just under it, and to `least`."""
    sold, least = arrays.orders["sold"][order] - made, arrays.orders["least"][order] - made
    return tuple(
        n * arrays.orders["chop"][order]
        for n in (-(-sold // outs), sold // outs, -(-least // outs))
    )


def _best(
    arrays: ProblemArrays,
    stock: Ints,
    members: tuple[Ints, Ints, Ints],
    counts: tuple[Ints, Ints, Ints, Ints],
    lengths: Iterable[tuple[Floats | Ints, Floats | Ints]],
) -> Iterator[Elements]:
    """Each row at its cheapest valid lengths and, where paper is limited, at its shortest too."""
    na, nb, ma, mc = counts
    outs = np.array([[na, nb, 0 * na], [ma, 0 * na, mc]])
    tried = np.array(list(lengths), dtype=np.float64)
    costs = _costs(arrays, stock, members, outs, tried[:, 0], tried[:, 1])
    picks = [costs.round(7).argmin(axis=0)]  # Rounded, so that a tie goes to the longest.
    if len(arrays.on_hand):
        picks.append(np.where(np.isfinite(costs), tried.sum(axis=1), np.inf).argmin(axis=0))
    orders, rows = np.stack(members, axis=1), np.arange(len(stock))
    for pick in picks:
        length, cost = tried[pick, :, rows], costs[pick, rows]
        yield Elements(stock, orders, outs.transpose(2, 0, 1), length, cost).rows(np.isfinite(cost))


def _costs(
    arrays: ProblemArrays,
    stock: Ints,
    members: tuple[Ints, Ints, Ints],
    outs: Ints,
    first: Floats,
    second: Floats,
) -> Floats:
    """For each pair of lengths tried and each row; infinite where a rule is broken."""
    two_runs, (a, b, c) = outs[1, 0] > 0, members
    cost = first * arrays.rates(stock, a, b) + second * arrays.rates(stock, a, c)
    cost += (1 + two_runs) * arrays.pattern_change
    minutes = first * arrays.paces(stock, a, b) + second * arrays.paces(stock, a, c)
    valid = (np.minimum(first, second) >= arrays.min_run) & (
        minutes <= arrays.stocks["chain_minutes"][0]
    )
    valid |= ~two_runs
    for order, early, late in zip(members, outs[0], outs[1], strict=True):
        if (order == NONE).all():
            continue
        early_chops, late_chops = _chops(arrays, order, first), _chops(arrays, order, second)
        made = early * early_chops + late * late_chops
        last_outs = np.where(late > 0, late, early)
        valid &= (arrays.orders["least"][order] <= made) & (
            made < arrays.orders["most"][order] + last_outs
        )
        valid &= ((early_chops > 0) | (early == 0)) & ((late_chops > 0) | (late == 0))
        cost += (
            np.maximum(arrays.orders["sold"][order] - made, 0) * arrays.orders["blank_cost"][order]
        )
    return np.where(valid, cost, np.inf)


def _undominated(arrays: ProblemArrays, elements: Elements) -> Elements:
    """Drops each element that some plan without it would always match.

    On one stock, another of the same orders dominates if it is no dearer and, where paper is
    limited, no longer. With unlimited paper, so do elements elsewhere that could pay their change.
    """
    size = len(arrays.orders["width"]) + 1
    members = (np.sort(elements.orders, axis=1) + 1) @ np.array([size * size, size, 1])
    length = elements.web_length(arrays)
    ranked = np.lexsort((length, elements.cost, elements.stock, members))
    elements, members, length = elements.rows(ranked), members[ranked], length[ranked]
    keep = np.ones(len(members), dtype=np.bool_)
    keep[1:] = (np.diff(members) != 0) | (np.diff(elements.stock) != 0)
    if len(arrays.on_hand):
        keep[1:] |= length[1:] < length[:-1]
        return elements.rows(keep)
    change = arrays.stocks["change"].max()
    groups = np.unique(members, return_inverse=True)[1]
    cheapest = np.full(len(members), np.inf)
    np.minimum.at(cheapest, groups, elements.cost)
    apart = (solo_costs(arrays, elements)[elements.orders] + change * (elements.orders >= 0)).sum(1)
    return elements.rows(keep & (elements.cost <= np.minimum(cheapest[groups] + change, apart)))
