"""A solution in each form that `dryend solve` writes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from dryend.cli.plan_table import plan_table
from dryend.files.plan_json import plan_json
from dryend.files.plan_tables import RUN_COLUMNS, Row, as_csv, as_xlsx, plan_tables
from dryend.files.reading import BadCell
from dryend.solver.problem import Problem, Solution

if TYPE_CHECKING:
    from dryend.planning.state.decision import Schedule

ABOUT_THE_SEARCH = ("method", "seconds", "iterations", "exhausted", "excess_bound", "gap_percent")


def formatted(
    form: str,
    problem: Problem,
    solution: Solution,
    skipped: Sequence[tuple[str, BadCell]],
    schedule: "Schedule | None" = None,
    *,
    timed: bool = False,
) -> str | bytes:
    """`schedule` has the times of the same runs, if they are `timed` for a given day."""
    if schedule:  # Only then is it worth loading planning.
        from dryend.cli.day_table import day_document, day_table
    plant, plan = problem.plant, solution.plan
    times: list[Row] = [
        {"start": run.start.astimezone(plant.zone), "end": run.end.astimezone(plant.zone)}
        for run in (schedule.runs if schedule else ())
    ]
    if form == "json":
        facts = {name: getattr(solution, name) for name in ABOUT_THE_SEARCH}
        search = {name: round(x, 3) if isinstance(x, float) else x for name, x in facts.items()}
        return plan_json(
            plant,
            problem.by_id,
            plan,
            solution.deferred,
            search,
            skipped,
            times,
            day_document(plant, schedule) if schedule else {},
        )
    if form == "html":
        from dryend.web.rendering import plan_html

        return plan_html(plant, problem.by_id, solution).encode()
    if form == "text":
        return plan_table(problem, solution) + (day_table(plant, schedule) if schedule else "")
    tables = dict(plan_tables(plant, problem.by_id, plan, times))
    if timed and not plan.runs:
        tables["runs"] = [(RUN_COLUMNS[0], "start", "end", *RUN_COLUMNS[1:])]
    return as_csv(tables["runs"]) if form == "csv" else as_xlsx(tables)
