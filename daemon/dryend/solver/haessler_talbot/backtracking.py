"""Garfinkel and Nemhauser's implicit enumeration, with the tests for stock and changeovers."""

from typing import NamedTuple

import numpy as np

from dryend.solver import compiled
from dryend.solver.arrays import OPTIONAL, ProblemArrays
from dryend.solver.compiled import inlined
from dryend.solver.haessler_talbot.lists import LEFT_OUT, Lists
from dryend.solver.numpy_types import Flags, Floats, Ints
from dryend.solver.patterns import compare_missing, draw, reach


class Trail(NamedTuple):
    """The partial plan and the incumbent. It lasts between calls, so a search can pause."""

    depth: Ints  # [1]; -1 once the search is exhausted
    place: Ints  # by depth: the list being walked
    cursor: Ints  # by depth: the entry taken from it
    spent: Floats  # by depth: the premium before that entry
    covered: Flags  # by order, with a spare last entry for 'no order'
    uses: Ints  # by stock
    missing: Ints  # by urgency
    best: Ints  # the incumbent's entries, padded with -1
    best_missing: Ints
    best_premium: Floats  # [1]


def start(arrays: ProblemArrays, lists: Lists) -> Trail:
    size, classes = len(arrays.orders["width"]), max(1, int(arrays.orders["urgency"].max()) + 1)
    return Trail(
        depth=np.zeros(1, np.int64),
        place=np.zeros(size + 1, np.int64),
        cursor=np.full(size + 1, lists.start[0] - 1),
        spent=np.zeros(size + 1),
        covered=np.zeros(size + 1, np.bool_),
        uses=np.zeros(len(arrays.stocks["usable"]), np.int64),
        missing=np.zeros(classes, np.int64),
        best=np.full(size, -1),
        best_missing=np.full(classes, size + 1),
        best_premium=np.full(1, np.inf),
    )


@compiled.entry
def advance(arrays: ProblemArrays, lists: Lists, trail: Trail, iterations: int) -> tuple[int, bool]:
    """Takes so many steps forward or back. Returns the steps, and whether the incumbent changed.

    Every order before `row[place[depth]]` is covered, so only its list can extend the plan.
    """
    depth, improved, done = trail.depth[0], False, 0
    while depth >= 0 and done < iterations:
        done += 1
        place = trail.place[depth]
        entry, premium = _next_entry(arrays, lists, trail, depth)
        if entry < 0:
            depth -= 1
            if depth >= 0:
                _move(arrays, lists, trail, trail.cursor[depth], -1)
            continue
        trail.cursor[depth] = entry
        _move(arrays, lists, trail, entry, 1)
        while place < len(lists.row) and trail.covered[lists.row[place]]:
            place += 1
        if place < len(lists.row):
            depth += 1
            trail.place[depth], trail.spent[depth] = place, premium
            trail.cursor[depth] = lists.start[place] - 1
            continue
        verdict = compare_missing(trail.missing, trail.best_missing)
        if verdict < 0 or (verdict == 0 and premium < trail.best_premium[0] - 1e-7):
            _keep(trail, depth, premium)
            improved = True
        _move(arrays, lists, trail, entry, -1)
    trail.depth[0] = depth
    return done, improved


@inlined
def _next_entry(arrays: ProblemArrays, lists: Lists, trail: Trail, depth: int) -> tuple[int, float]:
    """The list's next entry that is disjoint, has its paper, and can still beat the incumbent."""
    verdict = compare_missing(trail.missing, trail.best_missing)
    if verdict > 0:
        return -1, 0.0
    limit = trail.best_premium[0] - 1e-7 if verdict == 0 else np.inf
    covered, orders, spent = trail.covered, lists.orders, trail.spent[depth]
    for entry in range(trail.cursor[depth] + 1, lists.start[trail.place[depth] + 1]):
        if covered[orders[entry, 0]] or covered[orders[entry, 1]] or covered[orders[entry, 2]]:
            continue
        stock, premium = lists.stock[entry], spent + lists.premium[entry]
        if stock == LEFT_OUT:
            if premium < limit and (
                verdict < 0 or arrays.orders[orders[entry, 0]].urgency == OPTIONAL
            ):
                return entry, premium
            continue
        if trail.uses[stock] == 0:
            premium += arrays.stocks[stock].change
        if premium < limit and lists.length[entry] <= reach(arrays.left, arrays.stocks[stock]):
            return entry, premium
    return -1, 0.0


@inlined
def _move(arrays: ProblemArrays, lists: Lists, trail: Trail, entry: int, sign: int) -> None:
    """Brings an entry into the plan, or with a sign of -1 takes it out."""
    for order in lists.orders[entry]:
        trail.covered[order] = sign > 0 and order >= 0
    stock, urgency = lists.stock[entry], arrays.orders[lists.orders[entry, 0]].urgency
    if stock != LEFT_OUT:
        trail.uses[stock] += sign
        draw(arrays.left, arrays.stocks[stock], sign * lists.length[entry])
    elif urgency != OPTIONAL:
        trail.missing[urgency] += sign


@inlined
def _keep(trail: Trail, depth: int, premium: float) -> None:
    for level in range(len(trail.best)):
        trail.best[level] = trail.cursor[level] if level <= depth else -1
    for urgency in range(len(trail.missing)):
        trail.best_missing[urgency] = trail.missing[urgency]
    trail.best_premium[0] = premium
