"""How the plan and its gap get better with the time limit. Each limit has a solve of its own."""

import os
from collections.abc import Sequence

from benchmarks.books import OrderBook
from benchmarks.report import cell, percent_above, print_table
from benchmarks.solver.options import Options
from benchmarks.solver.trace import trace

LIMITS = (0.3, 1, 5, 10)


def run(books: Sequence[OrderBook], options: Options) -> None:
    headers = ["book", "first plan", "excess at 5 s", "at 0.3 s", "at 1 s"]
    headers += ["gap at 1 s", "at 5 s", "at 10 s", "cores"]
    print_table("Over time", headers, (_row(book, options) for book in books if book.is_day))


def _row(book: OrderBook, options: Options) -> list[str]:
    before = os.times()
    found = {limit: trace(book.problem, limit, options.seed) for limit in LIMITS}
    after = os.times()
    return [
        book.name,
        cell(1000 * found[5].curve[0].seconds, ".0f", " ms"),
        cell(found[5].excess),
        *(cell(percent_above(found[x].excess, found[5].excess), "+.1f", "%") for x in LIMITS[:2]),
        *(cell(found[x].solution.gap_percent, ".1f", "%") for x in LIMITS[1:]),
        cell((sum(after[:4]) - sum(before[:4])) / (after.elapsed - before.elapsed), ".2f"),
    ]
