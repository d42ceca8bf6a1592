"""Measures the solver, and prints a Markdown table for each benchmark."""

from argparse import ArgumentParser
from importlib import import_module
from pathlib import Path

from benchmarks.books import generated, in_folder
from benchmarks.solver.options import Options
from dryend.model.errors import InputError
from dryend.solver.preparing import warm_up

BENCHMARKS = ("quality", "anytime", "stock", "rush", "sequence", "peers", "scale")


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks.solver", description=__doc__)
    add = parser.add_argument
    add("benchmark", nargs="?", choices=(*BENCHMARKS, "parameters", "all"), default="all")
    add("--books", type=Path, metavar="FOLDER", help="use these books instead of generated ones")
    add("--only", nargs="+", metavar="TEXT", default=[""], help="books with this in their name")
    add("--seconds", type=float, help="the time for each long solve, instead of the book's")
    add("--seed", type=int, default=0)
    add("--cores", type=int, default=2, help="for the peers (default: 2)")
    add("--plots", type=Path, metavar="FOLDER", default=Path("build/benchmarks"))
    given = parser.parse_args()
    if given.cores < 1 or (given.seconds is not None and not given.seconds > 0):
        parser.error("--seconds and --cores have to be above 0.")
    try:
        books = in_folder(given.books) if given.books else generated()
    except InputError as error:
        parser.error(str(error))
    chosen = [book for book in books if any(text in book.name for text in given.only)]
    if not chosen:
        parser.error(f"--only matches none of {', '.join(book.name for book in books)}.")
    warm_up("chains", "backtracking")
    options = Options(given.seed, given.seconds, given.cores, given.plots)
    for name in BENCHMARKS if given.benchmark == "all" else [given.benchmark]:
        import_module(f"benchmarks.solver.{name}").run(chosen, options)


if __name__ == "__main__":
    main()
