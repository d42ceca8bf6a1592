"""The sequence of a plan made from a file, in which each stock is loaded once."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import timedelta

from dryend.model.clock import WorkClock
from dryend.model.days import day_of, day_start, deadline, urgency
from dryend.model.hours import Hours
from dryend.model.plan import Element, order_ids
from dryend.model.plant import Stock
from dryend.solver.problem import Problem
from dryend.solver.sequence.jobs import job_of
from dryend.solver.sequence.search import best_sequence

LOOK_AHEAD = timedelta(days=120)


def by_stock(problem: Problem, elements: Iterable[Element]) -> list[Element]:
    """Stocks with a rush order come first. Within a stock, the most urgent element does."""
    plant, orders = problem.plant, problem.by_id
    stocks: dict[Stock, list[Element]] = defaultdict(list)
    for element in sorted(
        elements, key=lambda x: min((urgency(plant, orders[n]), n) for n in order_ids(x))
    ):
        stocks[element[0].stock].append(element)
    rush = {x for x, own in stocks.items() if any(orders[n].rush for n in order_ids(own[0]))}
    deadlines, last, ordered = _deadlines(problem), None, []
    for turn in (sorted(rush), sorted(stocks.keys() - rush)):
        jobs = [job_of(plant, sum(stocks[stock], ()), deadlines) for stock in turn]
        for number in best_sequence(plant, jobs, last):
            last = turn[number]
            ordered += stocks[last]
        spent = sum(job.minutes for job in jobs)
        deadlines = {name: minutes - spent for name, minutes in deadlines.items()}
    return ordered


def _deadlines(problem: Problem) -> dict[str, float]:
    """A file has no clock, so the plan is taken to start with the day of its first deadline.

    The last deadline is left out: what misses that would miss it in any sequence of stocks.
    """
    plant = problem.plant
    moments = {x.order_id: moment for x in problem.orders if (moment := deadline(plant, x))}
    if len(set(moments.values())) < 2:
        return {}
    first, last = min(moments.values()), max(moments.values())
    start = day_start(plant, day_of(plant, first - timedelta(microseconds=1)))
    clock, end = WorkClock(Hours(plant), start), min(last, start + LOOK_AHEAD)
    return {name: clock.at(moment) for name, moment in moments.items() if moment < end}
