"""Generating the paper's four element types, in whole chops.

An element has up to three orders and two runs. The first order is in both runs, the second only
in the first run, and the third only in the second:

    type 1: A        type 2: A+B        type 3: A+B, A        type 4: A+B, A+C
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dryend.solver.book import CHOP_SLACK, Book, Flags, Floats, Ints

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


class Patterns(NamedTuple):
    """Patterns of two orders, each listed once for either order as the carried one."""

    stock: Ints
    carried: Ints
    carried_outs: Ints
    partner: Ints
    partner_outs: Ints


def generate(
    book: Book, trim_caps: Floats, interrupted: Callable[[], bool] = lambda: False
) -> Elements:
    """All undominated elements whose patterns leave at most the stock's trim cap.

    Elements of one order ignore the cap, and are there even if the rest is interrupted.
    """
    parts = list(_alone(book))
    for patterns in _batches(book, trim_caps) if book.knives > 1 else ():
        if interrupted():
            break
        parts += _combined(book, patterns, trim_caps)
    return _undominated(book, Elements._make(map(np.concatenate, zip(*parts, strict=True))))


def solo_costs(book: Book, elements: Elements) -> Floats:
    """Each order's cheapest element of its own, with a last entry of 0 for 'no order'."""
    solo = elements.rows(elements.orders[:, 1] < 0)
    costs = np.append(np.full(len(book.width), np.inf), 0.0)
    np.minimum.at(costs, solo.orders[:, 0], solo.cost)
    return costs


def _alone(book: Book) -> Iterator[Elements]:
    a, stock = np.nonzero(book.solo_outs)
    n, none = book.solo_outs[a, stock], np.zeros_like(a)
    lengths = [(length, none) for length in _ends(book, a, n)]
    yield from _best(book, stock, (a, none - 1, none - 1), (n, none, none, none), lengths)


def _combined(book: Book, patterns: Patterns, trim_caps: Floats) -> Iterator[Elements]:
    stock, a, na, b, nb = (column[patterns.carried < patterns.partner] for column in patterns)
    none = np.zeros_like(a)
    lengths = [(length, none) for length in (*_ends(book, a, na), *_ends(book, b, nb))]
    yield from _best(book, stock, (a, b, none - 1), (na, nb, none, none), lengths)
    if book.max_runs < 2:
        return

    tail = book.solo_outs[patterns.carried, patterns.stock]
    trim = book.usable[patterns.stock] - tail * book.width[patterns.carried]
    tight = trim <= trim_caps[patterns.stock]
    stock, a, na, b, nb, ma = (column[tight] for column in (*patterns, tail))
    none = np.zeros_like(a)
    lengths = [
        (first, np.maximum(second, book.min_run))
        for first in _ends(book, b, nb)
        for second in _ends(book, a, ma, na * _chops(book, a, first))
    ]
    yield from _best(book, stock, (a, b, none - 1), (na, nb, ma, none), lengths)
    yield from _three_orders(book, patterns)


def _three_orders(book: Book, patterns: Patterns) -> Iterator[Elements]:
    group = patterns.stock * len(book.width) + patterns.carried
    place = np.arange(len(group)) - np.searchsorted(group, group)
    one, gap = np.nonzero(np.arange(1, PARTNERS) <= np.where(place < PARTNERS, place, 0)[:, None])
    stock, a, na, b, nb = (column[one] for column in patterns)
    ma, c, mc = (column[one - gap - 1] for column in patterns[2:])

    def carried_blanks(amounts: Ints) -> Floats:
        lane = amounts[b] * book.chop[b] / nb * na + amounts[c] * book.chop[c] / mc * ma
        return lane / book.chop[a]

    meets = (b != c) & (carried_blanks(book.least) < book.most[a] + 2 * book.max_outs)
    meets &= carried_blanks(book.most + book.max_outs) >= book.least[a]
    stock, a, na, b, nb, ma, c, mc = (column[meets] for column in (stock, a, na, b, nb, ma, c, mc))
    lengths = []
    for first in _ends(book, b, nb):
        made = na * _chops(book, a, first)
        lengths += [(first, end) for end in (*_ends(book, c, mc), *_ends(book, a, ma, made))]
    for second in _ends(book, c, mc):
        lengths += [(end, second) for end in _ends(book, a, na, ma * _chops(book, a, second))]
    yield from _best(book, stock, (a, b, c), (na, nb, ma, mc), lengths)


def _batches(book: Book, trim_caps: Floats) -> Iterator[Patterns]:
    batch: list[Patterns] = []
    for stock, cap in enumerate(trim_caps):
        batch.append(_patterns(book, stock, cap))
        if sum(len(part.stock) for part in batch) >= BATCH or stock == len(trim_caps) - 1:
            yield Patterns._make(map(np.concatenate, zip(*batch, strict=True)))
            batch = []


def _patterns(book: Book, stock: int, cap: float) -> Patterns:
    """Sorted by carried order, and then tightest first."""
    order, outs = np.nonzero(np.arange(1, book.max_outs) <= book.solo_outs[:, stock, None])
    outs = outs + 1
    span = outs * book.width[order]
    by_span = np.argsort(span, kind="stable")
    low = np.searchsorted(span[by_span], book.usable[stock] - cap - span)
    high = np.searchsorted(span[by_span], book.usable[stock] - span, side="right")
    one = np.repeat(np.arange(len(span)), high - low)
    other = by_span[np.arange(len(one)) - np.repeat(np.cumsum(high - low) - high, high - low)]
    fits = (order[one] != order[other]) & (outs[one] + outs[other] <= book.max_outs)
    fits &= book.bans[order[one]] & book.score[order[other]] == 0
    one, other = one[fits], other[fits]
    ranked = np.lexsort((-(span[one] + span[other]), order[one]))
    one, other = one[ranked], other[ranked]
    return Patterns(one * 0 + stock, order[one], outs[one], order[other], outs[other])


def _chops(book: Book, order: Ints, length: Floats) -> Ints:
    return np.floor(length / book.chop[order] + CHOP_SLACK).astype(np.int64)


def _ends(book: Book, order: Ints, outs: Ints, made: Ints | int = 0) -> tuple[Floats, ...]:
    """The lengths that bring an order to `most`, to just under it, and to `least`."""
    most, least = book.most[order] - made, book.least[order] - made
    return tuple(n * book.chop[order] for n in (-(-most // outs), most // outs, -(-least // outs)))


def _best(
    book: Book,
    stock: Ints,
    members: tuple[Ints, Ints, Ints],
    counts: tuple[Ints, Ints, Ints, Ints],
    lengths: Iterable[tuple[Floats | Ints, Floats | Ints]],
) -> Iterator[Elements]:
    """Each row at its cheapest valid lengths and, where paper is limited, at its shortest too."""
    na, nb, ma, mc = counts
    outs = np.array([[na, nb, 0 * na], [ma, 0 * na, mc]])
    tried = np.array(list(lengths), dtype=np.float64)
    costs = _costs(book, stock, members, outs, tried[:, 0], tried[:, 1])
    picks = [costs.round(7).argmin(axis=0)]  # Rounded, so that a tie goes to `most`.
    if len(book.on_hand):
        picks.append(np.where(np.isfinite(costs), tried.sum(axis=1), np.inf).argmin(axis=0))
    orders, rows = np.stack(members, axis=1), np.arange(len(stock))
    for pick in picks:
        length, cost = tried[pick, :, rows], costs[pick, rows]
        yield Elements(stock, orders, outs.transpose(2, 0, 1), length, cost).rows(np.isfinite(cost))


def _costs(
    book: Book, stock: Ints, members: Iterable[Ints], outs: Ints, first: Floats, second: Floats
) -> Floats:
    """For each pair of lengths tried and each row; infinite where a rule is broken."""
    two_runs, length = outs[1, 0] > 0, first + second
    cost = length * book.rate[stock] + (1 + two_runs) * book.pattern_change
    valid = (np.minimum(first, second) >= book.min_run) & (length <= book.longest_chain[stock])
    valid |= ~two_runs
    for order, early, late in zip(members, outs[0], outs[1], strict=True):
        if (order < 0).all():
            continue
        early_chops, late_chops = _chops(book, order, first), _chops(book, order, second)
        made = early * early_chops + late * late_chops
        last_outs = np.where(late > 0, late, early)
        valid &= (book.least[order] <= made) & (made < book.most[order] + last_outs)
        valid &= ((early_chops > 0) | (early == 0)) & ((late_chops > 0) | (late == 0))
        cost += np.maximum(book.most[order] - made, 0) * book.blank_cost[order]
    return np.where(valid, cost, np.inf)


def _undominated(book: Book, elements: Elements) -> Elements:
    """Drops each element that some plan without it would always match.

    On one stock, another of the same orders dominates if it is no dearer and, where paper is
    limited, no longer. With unlimited paper, so do elements elsewhere that could pay their change.
    """
    size = len(book.width) + 1
    members = (np.sort(elements.orders, axis=1) + 1) @ np.array([size * size, size, 1])
    length = elements.length.sum(axis=1)
    ranked = np.lexsort((length, elements.cost, elements.stock, members))
    elements, members, length = elements.rows(ranked), members[ranked], length[ranked]
    keep = np.ones(len(members), dtype=np.bool_)
    keep[1:] = (np.diff(members) != 0) | (np.diff(elements.stock) != 0)
    if len(book.on_hand):
        keep[1:] |= length[1:] < length[:-1]
        return elements.rows(keep)
    change = book.change.max()
    groups = np.unique(members, return_inverse=True)[1]
    cheapest = np.full(len(members), np.inf)
    np.minimum.at(cheapest, groups, elements.cost)
    apart = (solo_costs(book, elements)[elements.orders] + change * (elements.orders >= 0)).sum(1)
    return elements.rows(keep & (elements.cost <= np.minimum(cheapest[groups] + change, apart)))
