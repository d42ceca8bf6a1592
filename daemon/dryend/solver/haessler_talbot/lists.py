"""Arranging elements in the lists that the backtracking walks, one list for each order."""

from typing import NamedTuple

import numpy as np

from dryend.solver.arrays import OPTIONAL, ProblemArrays
from dryend.solver.haessler_talbot.elements import Elements, solo_costs
from dryend.solver.numpy_types import Floats, Ints

LEFT_OUT = -1
"""The stock, and the source, of the last entry in each list: the order is not planned."""


class Lists(NamedTuple):
    """List `i` is rows `start[i]` to `start[i + 1]`: the elements whose first order is `row[i]`."""

    row: Ints
    start: Ints
    source: Ints
    stock: Ints
    orders: Ints
    length: Floats
    premium: Floats  # cost above its orders' floors, which no plan can avoid


def row_order(size: int, orders: Ints) -> Ints:
    """Orders, each time taking the one in fewest of the elements that are in no list yet."""
    flat = orders.ravel()
    by_order = np.argsort(flat, kind="stable")
    bounds = np.searchsorted(flat[by_order], np.arange(size + 1))
    counts = np.append(np.diff(bounds), 0).astype(np.float64)
    unlisted = np.ones(len(orders), dtype=np.bool_)
    rows = np.zeros(size, dtype=np.int64)
    for place in range(size):
        row = rows[place] = counts[:size].argmin()
        holding = by_order[bounds[row] : bounds[row + 1]] // 3
        holding = holding[unlisted[holding]]
        unlisted[holding] = False
        np.subtract.at(counts, orders[holding].ravel(), 1)
        counts[row] = np.inf
    return rows


def arrange(arrays: ProblemArrays, elements: Elements) -> Lists:
    """Within a list the largest saving over running alone comes first, and running alone last."""
    size = len(arrays.orders["width"])
    rows = row_order(size, elements.orders)
    place = np.append(np.argsort(rows), size)
    alone = solo_costs(arrays, elements)
    alone[np.isinf(alone)] = 0
    saving = np.where(elements.orders[:, 1] < 0, -1, alone[elements.orders].sum(1) - elements.cost)

    skips = np.column_stack([np.arange(size), np.full((size, 2), -1)])
    none = np.full(size, LEFT_OUT)
    orders = np.concatenate([elements.orders, skips])
    cost = np.concatenate([elements.cost, arrays.orders["skip_price"]])
    # An optional order's discounted run of its own stands for leaving it out.
    saving = np.concatenate([saving, np.where(arrays.orders["urgency"] == OPTIONAL, -1, -np.inf)])
    floors = _floors(arrays, elements, alone)
    lists = place[orders].min(axis=1)
    ranked = np.lexsort((cost, -saving, lists))
    return Lists(
        row=rows,
        start=np.searchsorted(lists[ranked], np.arange(size + 1)),
        source=np.concatenate([np.arange(len(elements.cost)), none])[ranked],
        stock=np.concatenate([elements.stock, none])[ranked],
        orders=orders[ranked],
        length=np.concatenate([elements.web_length(arrays), np.zeros(size)])[ranked],
        premium=(cost - floors[orders].sum(axis=1))[ranked],
    )


def _floors(arrays: ProblemArrays, elements: Elements, alone: Floats) -> Floats:
    """A price for each order such that no element costs less than its orders' prices.

    The paper compares a partial plan's cost with the incumbent's. Taking these floors off both
    sides keeps that test exact, and lets it count the orders still to come.
    """
    floors = np.where(
        np.append(arrays.orders["urgency"], 0) == OPTIONAL,
        np.append(arrays.orders["skip_price"], 0),
        alone,
    )
    floors = np.minimum(floors, alone)
    for _ in range(4):
        premium = elements.cost - floors[elements.orders].sum(axis=1)
        step = np.full(len(floors), np.inf)
        share = premium / (elements.orders >= 0).sum(axis=1)
        np.minimum.at(step, elements.orders.ravel(), np.repeat(share, 3))
        floors[:-1] += np.where(np.isinf(step), 0, step)[:-1]
        floors[:-1] = np.where(
            arrays.orders["urgency"] == OPTIONAL,
            np.minimum(floors[:-1], arrays.orders["skip_price"]),
            floors[:-1],
        )
    return floors
