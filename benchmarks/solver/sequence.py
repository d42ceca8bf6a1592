"""The changeovers of a day's plan, against a 2-opt that minds only roll changes."""

from collections.abc import Sequence
from itertools import combinations

from benchmarks.books import OrderBook
from benchmarks.report import cell, percent_above, print_table
from benchmarks.solver.options import Options
from dryend.model.changeovers import count_changes
from dryend.model.plant import Plant, Stock
from dryend.solver.solve import solve
from dryend.solver.stop import TimeLimit


def run(books: Sequence[OrderBook], options: Options) -> None:
    headers = ["book", "stocks", "roll changes", "flute changes", "by grade: rolls"]
    rows = (_row(book, options) for book in books if book.is_day)
    print_table("Sequences", [*headers, "2-opt: rolls", "flutes", "rolls against it"], rows)


def two_opt(plant: Plant, stocks: list[Stock]) -> list[Stock]:
    """Reverses any part of the sequence that saves a roll change, until none does."""
    fewest, improved = count_changes(plant, stocks).rolls, True
    while improved:
        improved = False
        for start, end in combinations(range(len(stocks) + 1), 2):
            trial = stocks[:start] + stocks[start:end][::-1] + stocks[end:]
            if (rolls := count_changes(plant, trial).rolls) < fewest:
                stocks, fewest, improved = trial, rolls, True
    return stocks


def _row(book: OrderBook, options: Options) -> list[str]:
    plant, limit = book.plant, TimeLimit(options.seconds or book.seconds)
    runs = solve(book.problem, limit, seed=options.seed, bound=False).plan.runs
    stocks = list(dict.fromkeys(run.stock for run in runs))
    by_grade = sorted(stocks, key=lambda x: (plant.grades[x.grade].flute, x.grade, -x.width))
    ours, plain, peer = (
        count_changes(plant, x) for x in (stocks, by_grade, two_opt(plant, by_grade))
    )
    counts = (len(stocks), ours.rolls, ours.flutes, plain.rolls, peer.rolls, peer.flutes)
    return [book.name, *map(str, counts), cell(percent_above(ours.rolls, peer.rolls), "+.1f", "%")]
