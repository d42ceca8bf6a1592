"""A published schedule, and a day's report, as tables."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, astuple, fields
from datetime import datetime
from typing import Any

from dryend.events.outputs import ScheduleUpdated
from dryend.files.plan_tables import Cell, Row, Tables, plan_tables
from dryend.model.order import Order
from dryend.model.plan import Plan
from dryend.model.plant import Plant
from dryend.planning.actuals import DayReport, OrderInDay, StopInDay
from dryend.planning.observe.work import believed_counts
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState
from dryend.service.planner.announce import scheduled_run


def schedule_tables(
    plant: Plant, schedule: ScheduleUpdated, orders: Mapping[str, Order], plan_state: PlanState
) -> Tables:
    """Times are the plant's. An order that has been cancelled since is as it was planned."""
    ids, zone = {x.run_id for x in schedule.runs}, plant.zone
    lots = {
        x.order_id: x
        for entry in plan_state.elements.values()
        if entry.key in ids
        for x in entry.orders
    }
    runs = tuple(x.run() for x in schedule.runs)
    of_runs: list[Row] = [
        {
            "run_id": x.run_id,
            "state": x.state,
            "start": x.start.astimezone(zone),
            "end": x.end.astimezone(zone),
        }
        for x in schedule.runs
    ]
    pulls: list[Row] = [
        {
            "pull_id": x.pull_id,
            "state": x.state,
            "needed_by": x.needed_by.astimezone(zone),
            "stand": x.stand,
            "paper": x.paper,
            "width": x.width,
            "length": x.length,
            "roll_ids": " ".join(x.roll_ids),
        }
        for x in sorted(plan_state.pulls.values(), key=lambda x: (x.needed_by, x.stand))
        if x.live and not ids.isdisjoint(x.run_ids)
    ]
    plan = Plan(runs, schedule.unscheduled, schedule.cost)
    tables = plan_tables(plant, {**lots, **orders}, plan, of_runs, pulls)
    return {**tables, **_with_counts(tables, schedule)}


def with_corrections(schedule: ScheduleUpdated, facts: Facts) -> ScheduleUpdated:
    """A day that is over is not published again, so its counts may have been corrected since."""
    runs = []
    for run in schedule.runs:
        counts = believed_counts(facts, scheduled_run(run))
        cuts = (
            cut.model_copy(update={"good_blanks": counts.get(cut.order_id, cut.good_blanks)})
            for cut in run.cuts
        )
        runs.append(run.model_copy(update={"cuts": tuple(cuts)}) if counts else run)
    return schedule.model_copy(update={"runs": tuple(runs)})


def _with_counts(tables: Tables, schedule: ScheduleUpdated) -> Tables:
    """These columns come last, so that the others keep their places."""
    cuts = [(run, cut) for run in schedule.runs for cut in run.cuts]
    made: dict[Cell, int] = {}
    for cut in (cut for run, cut in cuts if run.state == "done"):
        good = cut.blanks if cut.good_blanks is None else cut.good_blanks
        made[cut.order_id] = made.get(cut.order_id, 0) + good
    (of_runs, *runs), (of_orders, *orders) = tables["runs"], tables["orders"]
    counted = (
        [*row, run.number, cut.good_blanks] for row, (run, cut) in zip(runs, cuts, strict=True)
    )
    return {
        "runs": [[*of_runs, "run_number", "good_blanks"], *counted],
        "orders": [[*of_orders, "good_blanks"], *([*row, made.get(row[0])] for row in orders)],
    }


def report_tables(plant: Plant, report: DayReport) -> Tables:
    """Times are the plant's."""

    def rows(kind: type[StopInDay | OrderInDay], records: Iterable[Any]) -> list[list[Cell]]:
        cells = (
            [x.astimezone(plant.zone) if isinstance(x, datetime) else x for x in astuple(record)]
            for record in records
        )
        return [[field.name for field in fields(kind)], *cells]

    plan, actual = asdict(report.plan), asdict(report.actual)
    return {
        "summary": [
            ("figure", "plan", "actual"),
            *((name, plan[name], actual[name]) for name in plan),
            ("stops", 0, len(report.stops)),
            ("stop_minutes", 0, report.stop_minutes),
        ],
        "stops": rows(StopInDay, report.stops),
        "orders": rows(OrderInDay, report.orders),
    }
