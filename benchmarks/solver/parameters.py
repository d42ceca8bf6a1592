"""What each part of the chain search is worth: the excess with that part turned off or cut down."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import geometric_mean
from typing import Any

from benchmarks.books import OrderBook
from benchmarks.report import cell, percent_above, print_table
from benchmarks.solver.options import Options
from dryend.solver.chains.parameters import Parameters
from dryend.solver.solve import solve
from dryend.solver.stop import TimeLimit

SECONDS, SEEDS = 1.5, 3

CHANGES: dict[str, Any] = {
    "beam_width": 2,
    "most_cuts": 1,
    "whole_chain_chance": 0,
    "related_draws": 1,
    "one_piece_chance": 0,
    "tail_chance": 0,
    "hosts": 3,
    "movable_orders": 0,
    "heat": 0,
    "depth": 3,
    "partners": 3,
    "dual_noise": 0,
    "filing_threshold": 0,
    "certain_orders": 10**6,
    "small_family": 0,
    "new_stocks_chance": 0,
    "bar_stock_chance": 1,
    "stocks_leeway": 0,
    "price_again_chance": 0,
    "base_stocks_chance": 0,
    "whole_dive_chance": 0,
    "dive_noise": 0,
}


def run(books: Sequence[OrderBook], options: Options) -> None:
    def excess(params: Parameters, first_seed: int = options.seed) -> float:
        seconds = options.seconds or SECONDS
        return geometric_mean(
            solve(
                x.problem, TimeLimit(seconds), seed=n, bound=False, params=params
            ).plan.cost.excess
            for x in books
            for n in range(first_seed, first_seed + SEEDS)
        )

    def row(name: str, figure: float) -> list[str]:
        return [name, cell(percent_above(figure, usual), "+.2f", "%")]

    usual = excess(Parameters())
    rows = [row("only other seeds", excess(Parameters(), options.seed + SEEDS))]
    for name, value in CHANGES.items():
        rows.append(row(f"{name} = {value}", excess(replace(Parameters(), **{name: value}))))
    print_table("Parameters", ["change", "excess"], rows)
