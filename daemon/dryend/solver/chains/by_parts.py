"""Improving a family that only scarce paper ties together, a part at a time.

A part is a set of grades that upgrades link. It is searched with the paper that the other parts
leave, which is far quicker than searching them all at once, but moves no paper between them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from time import perf_counter

from dryend.model.order import Order
from dryend.model.plan import Element
from dryend.model.roll import PaperBalance
from dryend.solver.chains.family import Family
from dryend.solver.chains.parameters import Parameters
from dryend.solver.chains.strategy import improve
from dryend.solver.memory import CachedChain
from dryend.solver.problem import Problem
from dryend.solver.ranking import rank
from dryend.solver.state import Offer, SolveState
from dryend.solver.usable_stocks import plain_stocks

SECONDS_AN_ORDER = 0.003
"""In a part's first turn. Each further turn gets so much more."""


def by_parts(
    state: SolveState,
    number: int,
    problem: Problem,
    parts: Sequence[Sequence[Order]],
    params: Parameters,
    seed: int,
) -> Iterator[int]:
    """It goes on from the best plan of the family's first search, for as long as that runs."""
    while number not in state.best:
        yield 0
    cached: dict[int, list[CachedChain]] = {}
    for turn in count(1):
        for place, orders in enumerate(parts):
            names = {order.order_id for order in orders}
            own, others = _divided(state.lead(number), names)
            part = _with_the_paper_left(problem, orders, others)
            if not any(plain_stocks(part)):
                yield 0
                continue
            family = Family(
                part, params, (seed, place, turn), cached.get(place, ()), partial(list, own)
            )
            end = perf_counter() + SECONDS_AN_ORDER * turn * len(orders)
            for iterations in improve(family):
                yield iterations
                if perf_counter() > end:
                    break
            cached[place] = family.cached_chains()
            _offer(state, number, problem, family.elements(), names)


def _divided(elements: Sequence[Element], names: set[str]) -> tuple[list[Element], list[Element]]:
    own = [element for element in elements if element[0].cuts[0].order_id in names]
    return own, [element for element in elements if element[0].cuts[0].order_id not in names]


def _with_the_paper_left(
    problem: Problem, orders: Sequence[Order], others: list[Element]
) -> Problem:
    names = {order.order_id for order in orders}
    runs = (run for element in others for run in element)
    standing = _divided(list(problem.standing), names)[0]
    return replace(
        problem,
        orders=orders,
        supply=PaperBalance(problem.plant, problem.supply, runs).left(),
        standing={element: problem.standing[element] for element in standing},
        optional={name: price for name, price in problem.optional.items() if name in names},
    )


def _offer(
    state: SolveState, number: int, problem: Problem, found: list[Element], names: set[str]
) -> None:
    """The best plan may have changed meanwhile, and then its paper may not do."""
    elements = [*_divided(state.lead(number), names)[1], *found]
    balance = PaperBalance(problem.plant, problem.supply)
    if all(balance.take(element) for element in elements):
        missing, cost = rank(problem, elements)
        state.offer(number, Offer((missing or [0], cost), partial(list, elements)))
