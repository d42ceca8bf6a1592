"""Every way in which an order can take part in a run."""

from typing import NamedTuple

import numpy as np

from dryend.model.units import CHOP_TOLERANCE
from dryend.solver.arrays import ProblemArrays
from dryend.solver.numpy_types import Flags, Floats, Ints

MIN_RUN_TOLERANCE = 1e-6


class Lanes(NamedTuple):
    """An order at so many outs on a stock, made whole in the run or split over several.

    Sorted by stock, then by span. A run is up to `knives` lanes and a length that all allow.
    """

    stock: Ints
    order: Ints
    outs: Ints
    whole: Flags
    span: Floats
    shortest: Floats
    longest: Floats
    share: Floats  # of the order's `most`, per length; 0 for a whole lane
    weight: Floats  # like `share`, but sure to add up to at most 1 over an order's runs
    # A whole lane's shortfall costs the sum of slope x max(0, knee - length).
    knee: Floats  # [lane, 2]
    slope: Floats  # [lane, 2]


def lanes_of(arrays: ProblemArrays) -> Lanes:
    lanes = Lanes._make(map(np.concatenate, zip(_whole(arrays), _split(arrays), strict=True)))
    possible = np.flatnonzero(lanes.shortest < lanes.longest)
    ranked = possible[np.lexsort((lanes.span[possible], lanes.stock[possible]))]
    return Lanes._make(column[ranked] for column in lanes)


def _places(arrays: ProblemArrays) -> tuple[Ints, Ints, Ints]:
    order, stock = np.nonzero(arrays.outs.T)
    counts = arrays.outs.T[order, stock]
    outs = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts) + 1
    return np.repeat(order, counts), np.repeat(stock, counts), outs


def _whole(arrays: ProblemArrays) -> Lanes:
    order, stock, outs = _places(arrays)
    chop, most = arrays.orders["chop"][order], arrays.orders["most"][order]
    full, rest = np.divmod(arrays.orders["sold"][order], outs)
    return Lanes(
        stock=stock,
        order=order,
        outs=outs,
        whole=np.ones(len(order), np.bool_),
        span=outs * arrays.orders["width"][order],
        shortest=(np.ceil(arrays.orders["least"][order] / outs) - CHOP_TOLERANCE) * chop,
        longest=(np.ceil(most / outs) + 1 - CHOP_TOLERANCE) * chop,
        share=np.zeros(len(order)),
        weight=np.zeros(len(order)),
        knee=(np.stack([full, full + 1], axis=1) - CHOP_TOLERANCE) * chop[:, None],
        slope=np.stack([outs - rest, rest], axis=1)
        * (arrays.orders["blank_cost"][order] / chop)[:, None],
    )


def _split(arrays: ProblemArrays) -> Lanes:
    order, stock, outs = _places(arrays)
    chop, most = arrays.orders["chop"][order], arrays.orders["most"][order]
    min_run = arrays.min_run - MIN_RUN_TOLERANCE
    fewest_chops = np.maximum(np.floor(min_run / chop + CHOP_TOLERANCE / 2), 1)
    most_blanks = most + arrays.outs.T[order, stock] - 1
    most_chops = (most_blanks - fewest_chops) // outs  # Another run makes some too.
    return Lanes(
        stock=stock,
        order=order,
        outs=outs,
        whole=np.zeros(len(order), np.bool_),
        span=outs * arrays.orders["width"][order],
        shortest=np.maximum(min_run, (1 - CHOP_TOLERANCE) * chop),
        longest=(most_chops + 1 - CHOP_TOLERANCE) * chop,
        share=outs / chop / most * fewest_chops / (fewest_chops - CHOP_TOLERANCE),
        weight=outs / chop / most_blanks * fewest_chops / (fewest_chops + 1),
        knee=np.zeros((len(order), 2)),
        slope=np.zeros((len(order), 2)),
    )
