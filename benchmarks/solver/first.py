"""How soon a day has a plan, and how good it is after a second."""

from collections.abc import Sequence

from benchmarks.books import OrderBook
from benchmarks.report import cell, percent_above, print_table
from benchmarks.solver.curve import excess_at, seconds_to
from benchmarks.solver.options import Options
from benchmarks.solver.trace import trace


def run(books: Sequence[OrderBook], options: Options) -> None:
    headers = ["book", "first plan", "its excess", "at 1 s", "two-run reference", "against it"]
    rows = (_row(book, options) for book in books if book.is_day)
    print_table("First plans", [*headers, "reached after"], rows)


def _row(book: OrderBook, options: Options) -> list[str]:
    curve = trace(book.problem, 1, options.seed).curve
    excess, reference = excess_at(curve, 1), book.reference.get("paper_elements")
    return [
        book.name,
        cell(1000 * curve[0].seconds, ".0f", " ms"),
        cell(curve[0].excess),
        cell(excess),
        cell(reference),
        cell(excess and percent_above(excess, reference), "+.2f", "%"),
        cell(reference and seconds_to(curve, reference), ".3f", " s"),
    ]
