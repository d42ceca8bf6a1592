"""Time and memory as one grade grows, and on the largest books. Each size has a fresh process."""

from collections.abc import Sequence
from dataclasses import replace

from benchmarks.books import LARGEST_DAY, OrderBook
from benchmarks.processes import in_fresh_process, peak_megabytes
from benchmarks.report import cell, print_table
from benchmarks.solver.curve import seconds_to
from benchmarks.solver.options import Options
from benchmarks.solver.trace import trace
from dryend.solver.preparing import warm_up

SIZES = (60, 120, 240, 400, 600)


def run(books: Sequence[OrderBook], options: Options) -> None:
    chosen = [x for x in books if not x.has_one_grade and len(x.orders) > LARGEST_DAY]
    if grades := [book for book in books if book.has_one_grade]:
        largest = max(grades, key=lambda book: len(book.orders))
        sizes = [size for size in SIZES if size <= len(largest.orders)]
        chosen[:0] = [replace(largest, orders=largest.orders[:n], reference={}) for n in sizes]
    headers = ["book", "orders", "seconds", "first plan", "within 1% of the last", "excess", "gap"]
    rows = (in_fresh_process(_row, book, options) for book in chosen)
    print_table("Scale", [*headers, "peak memory"], rows)


def _row(book: OrderBook, options: Options) -> list[str]:
    warm_up()
    found = trace(book.problem, options.seconds or book.seconds, options.seed)
    return [
        book.name,
        str(len(book.orders)),
        cell(found.seconds, ".1f"),
        cell(1000 * found.curve[0].seconds, ".0f", " ms"),
        cell(seconds_to(found.curve, 1.01 * found.excess), ".2f", " s"),
        cell(found.excess),
        cell(found.solution.gap_percent, ".1f", "%"),
        cell(peak_megabytes(), ".0f", " MB"),
    ]
