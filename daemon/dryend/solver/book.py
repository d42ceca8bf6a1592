"""A family as arrays, which is all that the searches see of it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dryend.model.plan import Run, make_run
from dryend.model.plant import Stock
from dryend.model.roll import LENGTH_TOLERANCE, OnHand, Paper, needs
from dryend.solver.problem import MOST_BATCHES, Problem
from dryend.solver.ranking import urgency_classes

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

CHOP_SLACK = 1.5e-4
"""A run this close to a whole chop counts as reaching it; `make_run` then lengthens the run."""


class Book(NamedTuple):
    """Orders, stocks and papers are numbered. Lengths, `chop` included, are in feet or metres."""

    # By order.
    width: Floats
    chop: Floats
    least: Ints
    most: Ints
    blank_cost: Floats
    urgency: Ints  # -1 for an optional order
    skip_price: Floats  # of leaving an optional order out; 0 for a must
    score: Ints  # a bit for its score type, and one for its batch
    bans: Ints  # the bits of the score types and batches that it may not run beside
    solo_outs: Ints  # [order, stock]: 0 where the order cannot run
    # By stock.
    usable: Floats
    rate: Floats  # running cost per length
    change: Floats
    longest_chain: Floats
    papers: Ints  # [stock, slot]; unused slots have no take-up
    take_up: Floats  # [stock, slot]
    # By paper.
    on_hand: Floats
    # The machine.
    knives: int
    max_outs: int
    max_runs: int
    min_run: float
    pattern_change: float


def stocks_in(problem: Problem) -> list[Stock]:
    """The stocks that the problem's orders may use and that have rolls for every stand."""
    plant, supply = problem.plant, problem.supply
    grades = dict.fromkeys(order.grade for order in problem.orders)
    stocks = dict.fromkeys(x for g in grades for x in plant.stocks_of(g, plant.corrugator.widths))
    return [
        stock
        for stock in stocks
        if stock not in problem.barred
        and (
            supply is None
            or all(supply.get(x.paper, OnHand()).rolls >= x.stands for x in needs(plant, stock))
        )
    ]


def book_of(problem: Problem, stocks: Sequence[Stock]) -> Book:
    plant, orders = problem.plant, problem.orders
    machine = plant.corrugator
    width = _floats(order.width for order in orders)
    usable = _floats(plant.usable(stock.width) for stock in stocks)
    allowed = {
        grade: [stock.grade in plant.grades_for(grade) for stock in stocks]
        for grade in {order.grade for order in orders}
    }
    fits = np.clip(usable / width[:, None], 0, machine.max_outs).astype(np.int64)
    classes = urgency_classes(problem)
    minutes = problem.max_chain_minutes or np.inf
    papers, take_up, on_hand = _papers(problem, stocks)
    score, bans = _scores(problem)
    return Book(
        width=width,
        chop=_floats(order.length / plant.units.scale for order in orders),
        least=_ints(plant.quantities(order).least for order in orders),
        most=_ints(plant.quantities(order).most for order in orders),
        blank_cost=_floats(plant.solo_blank_cost(order) for order in orders),
        urgency=_ints(classes.get(order.order_id, -1) for order in orders),
        skip_price=_floats(problem.optional.get(order.order_id, 0) for order in orders),
        score=score,
        bans=bans,
        solo_outs=fits * np.array([allowed[order.grade] for order in orders], dtype=np.int64),
        usable=usable,
        rate=_floats(plant.running_cost(*stock) for stock in stocks),
        change=_floats(plant.costs.stock_change * (x not in problem.loaded) for x in stocks),
        longest_chain=_floats(minutes * plant.speed(stock.grade) for stock in stocks),
        papers=papers,
        take_up=take_up,
        on_hand=on_hand,
        knives=machine.knives,
        max_outs=machine.max_outs,
        max_runs=plant.solver.max_chain_runs or len(orders) + 1,
        min_run=float(machine.min_run),
        pattern_change=float(plant.costs.pattern_change),
    )


def run_of(problem: Problem, stock: Stock, length: float, orders: Ints, outs: Ints) -> Run:
    """The run that a row of order numbers and a row of outs describe."""
    cuts = [
        (problem.orders[i], n) for i, n in zip(orders.tolist(), outs.tolist(), strict=True) if n
    ]
    return make_run(problem.plant, stock, float(length), cuts)


def _scores(problem: Problem) -> tuple[Ints, Ints]:
    pairs = problem.plant.corrugator.incompatible_scores
    kinds = sorted({kind for pair in pairs for kind in pair})
    # Past 47 kinds some share a bit, which bans more than it must and never less.
    bits: dict[str | None, int] = {
        kind: 1 << (MOST_BATCHES + n % (63 - MOST_BATCHES)) for n, kind in enumerate(kinds)
    }
    bans: dict[str | None, int] = dict.fromkeys(kinds, 0)
    for one, other in pairs:
        bans[one] |= bits[other]
        bans[other] |= bits[one]
    types = [order.score_type for order in problem.orders]
    batch = 1 << _ints(problem.batches.get(order.order_id, 0) for order in problem.orders)
    other_batches = (1 << MOST_BATCHES) - 1 - batch
    return (
        _ints(bits.get(x, 0) for x in types) | batch,
        _ints(bans.get(x, 0) for x in types) | other_batches,
    )


def _papers(problem: Problem, stocks: Sequence[Stock]) -> tuple[Ints, Floats, Floats]:
    if problem.supply is None:
        return np.zeros((len(stocks), 0), np.int64), np.zeros((len(stocks), 0)), np.zeros(0)
    wanted = [needs(problem.plant, stock) for stock in stocks]
    papers = np.zeros((len(stocks), max(map(len, wanted), default=0)), np.int64)
    take_up = np.zeros(papers.shape)
    numbers: dict[Paper, int] = {}
    for row, stock_needs in enumerate(wanted):
        for slot, need in enumerate(stock_needs):
            papers[row, slot] = numbers.setdefault(need.paper, len(numbers))
            take_up[row, slot] = need.take_up
    on_hand = _floats(problem.supply[paper].length + LENGTH_TOLERANCE / 2 for paper in numbers)
    return papers, take_up, on_hand


def _floats(values: Iterable[float]) -> Floats:
    return np.fromiter(values, np.float64)


def _ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)
