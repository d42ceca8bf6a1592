"""The excess within each book's seconds, against its reference and the bound."""

from collections.abc import Iterator, Sequence
from statistics import mean

from benchmarks.books import OrderBook
from benchmarks.report import cell, percent_above, print_table
from benchmarks.solver.options import Options
from benchmarks.solver.trace import trace


def run(books: Sequence[OrderBook], options: Options) -> None:
    headers = ["book", "orders", "seconds", "excess", "reference", "against it", "bound", "gap"]
    print_table("Quality", headers, _rows(books, options))


def _rows(books: Sequence[OrderBook], options: Options) -> Iterator[list[str]]:
    margins = []
    for book in books:
        found = trace(book.problem, options.seconds or book.seconds, options.seed)
        reference = book.reference.get("chains")
        if (margin := percent_above(found.excess, reference)) is not None:
            margins.append(margin)
        yield [
            book.name,
            str(len(book.orders)),
            cell(found.seconds, ".1f"),
            cell(found.excess),
            cell(reference),
            cell(margin, "+.2f", "%"),
            cell(found.solution.excess_bound),
            cell(found.solution.gap_percent, ".1f", "%"),
        ]
    if margins:
        yield ["mean", "", "", "", "", cell(mean(margins), "+.2f", "%"), "", ""]
