"""One order added to a solved day, against solving the whole day afresh."""

from collections.abc import Sequence
from dataclasses import replace
from random import Random
from statistics import mean

from benchmarks.books import OrderBook
from benchmarks.report import cell, percent_above, print_table
from benchmarks.solver.curve import excess_at
from benchmarks.solver.options import Options
from benchmarks.solver.trace import trace
from dryend.model.plan import elements_of

SECONDS = 0.2
TRIALS = 3


def run(books: Sequence[OrderBook], options: Options) -> None:
    headers = ["book", "cold excess", f"warm at {SECONDS} s, mean of {TRIALS}", "worst"]
    print_table("One order added", headers, (_row(x, options) for x in books if x.is_day))


def _row(book: OrderBook, options: Options) -> list[str]:
    seconds = options.seconds or book.seconds
    cold = trace(book.problem, seconds, options.seed).excess
    margins = []
    for added in Random(options.seed).sample(book.orders, min(TRIALS, len(book.orders))):
        before = replace(book.problem, orders=[x for x in book.orders if x is not added])
        runs = trace(before, seconds, options.seed).solution.plan.runs
        after = replace(book.problem, standing=dict.fromkeys(elements_of(runs), 0.0))
        warm = excess_at(trace(after, SECONDS, options.seed, bound=False).curve, SECONDS)
        margins.append(float("inf") if warm is None else percent_above(warm, cold) or 0.0)
    return [book.name, cell(cold), *(cell(x(margins), "+.2f", "%") for x in (mean, max))]
