"""`dryend solve`: one plan for one file of orders."""

import math
import sys
import time
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal, get_args

import typer
from typer import Argument, Option

from dryend.cli.inputs import BadRowsFile, read_inputs
from dryend.cli.options import warn
from dryend.cli.outputs import check_output, write
from dryend.model.errors import InputError
from dryend.model.settings import Method

Format = Literal["text", "json", "html", "csv", "xlsx"]
BY_SUFFIX: dict[str, Format] = {f".{x}": x for x in get_args(Format)} | {".txt": "text", "": "text"}


def positive(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter(f"{value:g} should be a number greater than 0.")
    return value


def _percent(value: float | None) -> float | None:
    if value is not None and not 0 <= value <= 100:
        raise typer.BadParameter(f"{value:g} should be from 0 to 100.")
    return value


def solve(
    orders_file: Annotated[Path, Argument(metavar="ORDERS", help="Orders as CSV, TSV or xlsx.")],
    plant_file: Annotated[Path, Option("--plant", metavar="PLANT", help="The plant file.")],
    stock: Annotated[
        Path | None, Option(metavar="ROLLS", help="Rolls on hand. Without it, paper is unlimited.")
    ] = None,
    day: Annotated[
        datetime | None,
        Option(
            formats=["%Y-%m-%d"],
            metavar="DATE",
            help="Plan this production day: its musts, and later orders where that pays.",
        ),
    ] = None,
    due: Annotated[
        datetime | None,
        Option(formats=["%Y-%m-%d"], metavar="DATE", help="Take only the orders due on this day."),
    ] = None,
    time_limit: Annotated[
        float | None,
        Option(metavar="SECONDS", callback=positive, help="Default: solver.time_limit."),
    ] = None,
    output_format: Annotated[
        Format | None, Option("--format", help="Default: by the ending of FILE, or else text.")
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write the plan to this file.")
    ] = None,
    skip_invalid: Annotated[
        bool, Option("--skip-invalid", help="List the bad rows and plan the rest.")
    ] = False,
    bad_rows: BadRowsFile = None,
    method: Annotated[Method | None, Option(help="Default: solver.method.")] = None,
    trim_cap_percent: Annotated[
        float | None,
        Option(metavar="PERCENT", callback=_percent, help="Default: solver.trim_cap_percent."),
    ] = None,
    iterations: Annotated[
        int | None,
        Option(min=1, metavar="N", help="Stop after N steps. Lifts the default time limit."),
    ] = None,
    patience: Annotated[
        float | None,
        Option(
            metavar="FACTOR",
            callback=positive,
            help="Stop at FACTOR times the time that the best plan took. The paper uses 3.",
        ),
    ] = None,
    seed: Annotated[int, Option(min=0, max=2**31 - 1, metavar="N", help="The random seed.")] = 0,
) -> None:
    """Plan a file of orders.

    Ctrl-C prints the best plan so far. The exit status is 0 if every must is planned, 3 if some
    are unscheduled, and 2 for bad input.
    """
    started = time.monotonic() - time.process_time()  # Python's own start-up counts too
    from dataclasses import replace

    from dryend.model.roll import supply_of
    from dryend.solver.problem import Problem, Solution

    inputs = read_inputs(plant_file, [orders_file], stock, skip_invalid, bad_rows)
    plant, orders, rolls = inputs.plant, inputs.books[0].records, inputs.rolls
    settings = replace(
        plant.solver,
        method=method or plant.solver.method,
        time_limit=time_limit or plant.solver.time_limit,
        trim_cap_percent=plant.solver.trim_cap_percent
        if trim_cap_percent is None
        else trim_cap_percent,
    )
    plant = replace(plant, solver=settings)
    if due:
        from dryend.planning.day import due_on

        orders = due_on(plant, orders, due.date())
    skipped = [(reading.name, cell) for reading in inputs.readings for cell in reading.bad_cells]
    if output:
        check_output(output, [x for x in (orders_file, plant_file, stock, bad_rows) if x])
    output_format = output_format or BY_SUFFIX.get(output.suffix.lower() if output else "")
    if not output_format:
        raise InputError(
            f"{output}: end the name in .txt, .json, .html, .csv or .xlsx, or give --format."
        )
    if output_format == "xlsx" and not output and sys.stdout.isatty():
        raise InputError("xlsx cannot be shown on a terminal. Give -o a file.")

    from dryend.cli.plan_formats import formatted
    from dryend.cli.search import search

    def searched(problem: Problem) -> Solution:
        limit = time_limit if iterations else settings.time_limit
        return search(
            problem,
            started=started,
            time_limit=limit,
            iterations=iterations,
            patience=patience,
            seed=seed,
        )

    if day:
        from dryend.cli.day_table import day_warnings
        from dryend.planning.day import plan_day

        solution, schedule = plan_day(plant, orders, rolls, day.date(), searched)
    else:
        supply = None if rolls is None else supply_of(plant, rolls)
        solution, schedule = searched(Problem(plant, orders, supply)), None
    problem = Problem(plant, orders)
    write(formatted(output_format, problem, solution, skipped, schedule, timed=bool(day)), output)
    for warning in day_warnings(plant, schedule) if schedule else ():
        warn(warning)
    unscheduled = {entry.order_id for entry in solution.plan.unscheduled} - {*solution.deferred}
    if unscheduled:
        warn(f"{len(unscheduled)} of {len(orders)} orders could not be planned; the plan says why.")
        raise typer.Exit(3)
