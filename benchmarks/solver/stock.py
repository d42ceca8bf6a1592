"""Days with finite stock: just the paper of a known plan, and so much more."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from benchmarks.books import OrderBook
from benchmarks.report import cell, percent_above, print_table
from benchmarks.solver.options import Options
from benchmarks.solver.trace import trace
from dryend.model.plan import Plan
from dryend.model.plant import Plant
from dryend.model.roll import OnHand, PaperBalance, Supply
from dryend.model.settings import PaperKind
from dryend.solver.reasons import impossible

SPARE = {"tight": 0.1, "fair": 0.5, "ample": 3}
FIRST_SECONDS, SECONDS = 1, 5


def run(books: Sequence[OrderBook], options: Options) -> None:
    headers = ["book", "orders", "stock", f"left out at {FIRST_SECONDS} s", f"at {SECONDS} s"]
    rows = (row for book in books if book.is_day for row in _rows(book, options))
    print_table("Finite stock", [*headers, "excess against the known plan", "gap"], rows)


def _rows(book: OrderBook, options: Options) -> Iterator[list[str]]:
    """The known plan is for unlimited paper, and is found with another seed."""
    orders = [order for order in book.orders if not impossible(book.plant, order)]
    problem, seconds = replace(book.problem, orders=orders), options.seconds or SECONDS
    known = trace(problem, seconds, options.seed + 1, bound=False).solution.plan
    for name, spare in SPARE.items():
        limited = replace(problem, supply=stock_for(book.plant, known, spare))
        limited = replace(limited, plant=with_substitutes(book.plant))
        first, last = (trace(limited, x, options.seed).solution for x in (FIRST_SECONDS, seconds))
        yield [
            book.name,
            str(len(orders)),
            f"{name}: +{spare:.0%}",
            *(str(len(solution.plan.unscheduled)) for solution in (first, last)),
            cell(percent_above(last.plan.cost.excess, known.cost.excess), "+.2f", "%"),
            cell(last.gap_percent, ".1f", "%"),
        ]


def stock_for(plant: Plant, plan: Plan, spare: float) -> Supply:
    used = PaperBalance(plant, None, plan.runs)
    return {
        paper: OnHand(length * (1 + spare), used.stands[paper])
        for paper, length in used.used.items()
    }


def with_substitutes(plant: Plant) -> Plant:
    """Unless the plant has its own: the next heavier paper of each name, and a roll 5% wider.

    Papers are taken to be named by letters and their grammage, as in KL150.
    """
    if plant.may_substitute:
        return plant
    named = (re.fullmatch(r"(\D+)(\d+)", name) for name in plant.paper_names)
    kinds = sorted((found[1], int(found[2]), found[0]) for found in named if found)
    papers = {
        name: PaperKind(grammage=weight, substitutes=(heavier,) if kind == next_kind else ())
        for (kind, weight, name), (next_kind, _, heavier) in pairwise([*kinds, ("", 0, "")])
    }
    wider = replace(plant.warehouse, max_extra_width=0.05 * min(plant.corrugator.widths))
    return replace(plant, papers=papers, warehouse=wider)
