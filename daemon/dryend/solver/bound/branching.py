"""Dividing the plans in two where the linear programme does what no plan can."""

from typing import NamedTuple

import numpy as np

from dryend.solver.arrays import ProblemArrays
from dryend.solver.bound.lanes import Lanes
from dryend.solver.numpy_types import Flags, Floats, Ints

NEARLY_WHOLE = 0.02


class Branch(NamedTuple):
    """The plans that use none of these lanes, and that run on the opened stock if there is one."""

    banned: Ints
    opened: int | None = None


def divide(
    arrays: ProblemArrays, lanes: Lanes, changes: Floats, shares: Floats
) -> tuple[Branch, ...]:
    """Two branches that hold every plan between them, or none if nothing is left to decide."""
    doubt = np.minimum(changes, 1 - changes) * (arrays.stocks["change"] > 0)
    if doubt.max() > NEARLY_WHOLE:
        stock = int(doubt.argmax())
        return Branch(np.flatnonzero(lanes.stock == stock)), Branch(np.zeros(0, np.int64), stock)
    # An order has one stock, and there it is either split or whole at one number of outs.
    for choices in (lanes.stock, lanes.outs * lanes.whole):
        if sides := _divide_order(lanes.order, choices, shares):
            return tuple(Branch(np.flatnonzero(side)) for side in sides)
    return ()


def _divide_order(order: Ints, choices: Ints, shares: Floats) -> tuple[Flags, ...]:
    """The lanes of the most doubtful choice, and the other lanes of its order."""
    count = int(choices.max()) + 1
    made = np.bincount(order * count + choices, shares, (order.max() + 1) * count)
    made = made.reshape(-1, count)
    doubt = np.minimum(made, made.sum(axis=1, keepdims=True) - made)
    if doubt.max() <= NEARLY_WHOLE:
        return ()
    chosen_order, choice = divmod(int(doubt.argmax()), count)
    return (order == chosen_order) & (choices == choice), (order == chosen_order) & (
        choices != choice
    )
