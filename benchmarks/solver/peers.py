"""How much sooner the solver reaches the best plan that any peer finds."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from benchmarks.books import OrderBook
from benchmarks.processes import in_fresh_process
from benchmarks.report import cell, print_table
from benchmarks.solver.curve import Curve, seconds_to
from benchmarks.solver.enumeration import best_models
from benchmarks.solver.options import Options
from benchmarks.solver.plot import plot
from benchmarks.solver.trace import trace
from benchmarks.solver.zero_one import curve_of

SECONDS = 30
FEWEST_ORDERS = 60
TRIM_CAPS = (0.25, 1, 2, 4, 8, 16)
"""For backtracking, in percent of the roll's width."""
GENERAL_SOLVERS = {"HiGHS": "highs", "CP-SAT": "cpsat"}


def run(books: Sequence[OrderBook], options: Options) -> None:
    headers = ["book", *GENERAL_SOLVERS, "backtracking", "two-run reference", "dryend"]
    headers += ["best peer's time", "dryend's time to match", "times sooner"]
    rows = (_row(book, options) for book in books if len(book.orders) >= FEWEST_ORDERS)
    print_table("Peers", headers, rows)
    print(f"\nPlots are in {options.plots}.")


def _row(book: OrderBook, options: Options) -> list[str]:
    seconds, machine = options.seconds or SECONDS, (options.cores, options.seed)
    models = in_fresh_process(best_models, book.problem, seconds / 2, *machine)
    peers = {
        label: in_fresh_process(curve_of, name, models, seconds, *machine)
        for label, name in GENERAL_SOLVERS.items()
    }
    peers["backtracking"] = _backtracking(book, seconds, options.seed)
    ours = trace(book.problem, min(seconds, book.seconds), options.seed)
    curves = {**peers, "dryend": ours.curve}
    name = Path(book.name).with_suffix("").as_posix().replace("/", "-")
    title = f"{name}, {len(book.orders)} orders"
    plot(options.plots / f"{name}.svg", title, curves, ours.solution.excess_bound, seconds)

    best = min(curve[-1].excess for curve in peers.values())
    theirs = min(x for curve in peers.values() if (x := seconds_to(curve, best)) is not None)
    matched = seconds_to(ours.curve, best)
    return [
        book.name,
        *(cell(curve[-1].excess) for curve in peers.values()),
        cell(book.reference.get("paper_elements")),
        cell(ours.excess),
        cell(theirs, ".2f", " s"),
        cell(matched, ".3f", " s") or "never",
        cell(matched and theirs / matched, ".1f"),
    ]


def _backtracking(book: OrderBook, seconds: float, seed: int) -> Curve:
    """At the trim cap that does best in short trials."""

    def curve(cap: float, limit: float) -> Curve:
        plant = replace(book.plant, solver=replace(book.plant.solver, trim_cap_percent=cap))
        problem = replace(book.problem, plant=plant)
        return trace(problem, limit, seed, method="backtracking", bound=False).curve

    return curve(min(TRIM_CAPS, key=lambda cap: curve(cap, seconds / 30)[-1].excess), seconds)
