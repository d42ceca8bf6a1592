"""The machine's rules and the arithmetic of paper, as small kernels that all searches share."""

import numpy as np

from dryend.solver.arrays import CHOP_SLACK
from dryend.solver.compiled import inlined
from dryend.solver.numpy_types import Floats, Ints, Record

ALL_KNIVES = 0b111


@inlined
def beside(stock: Record, one: Record, outs: int, other: Record) -> int:
    """The outs of `other` that fit beside so many of `one`."""
    return fitting(
        stock.usable - outs * one.width,
        stock.max_outs - outs,
        stock.max_scores - outs * one.scores,
        other,
    )


@inlined
def fitting(width: float, outs: int, scores: int, order: Record) -> int:
    """The outs of the order that fit so much spare width, and so many spare outs and scores."""
    count = min(int(width / order.width), outs)
    return int(scores // order.scores if order.scores and count * order.scores > scores else count)


@inlined
def has_waste_knife(stock: Record, order_count: int, width: float) -> bool:
    """Whether a pattern this wide has a knife free for its waste lane, or needs none."""
    return bool(order_count < stock.knives or width >= stock.narrowest)


@inlined
def knives_beside(own: int, others: int) -> int:
    """Of an order's knives, as bits, those that leave one for a partner that can use `others`."""
    only_one = others & (others - 1) == 0
    return own & ~others if only_one else own


@inlined
def may_share(one: Record, other: Record) -> bool:
    """By score type, batch and knife."""
    return bool(not one.bans & other.kind and knives_beside(one.knives, other.knives))


@inlined
def running_rate(stock: Record, pace: float) -> float:
    """The cost per length of a run whose knives need at least `pace` minutes for each."""
    return float(stock.rate + stock.minute_cost * max(0.0, pace - stock.pace))


@inlined
def chops(order: Record, length: float) -> int:
    return int(length / order.chop + CHOP_SLACK)


@inlined
def reach(left: Floats, stock: Record) -> float:
    """The length of the stock that the paper left can make."""
    length = np.inf
    for slot in range(stock.slots):
        length = min(length, left[stock.papers[slot]] / stock.take_up[slot])
    return length


@inlined
def draw(left: Floats, stock: Record, length: float) -> None:
    """Takes the paper for a length of the stock; a negative length gives it back."""
    for slot in range(stock.slots):
        left[stock.papers[slot]] -= length * stock.take_up[slot]


@inlined
def compare_missing(one: Ints, other: Ints) -> int:
    """Negative if `one` leaves out fewer urgent musts than `other`, positive if more."""
    for urgency in range(len(one)):
        if one[urgency] != other[urgency]:
            return int(one[urgency] - other[urgency])
    return 0
