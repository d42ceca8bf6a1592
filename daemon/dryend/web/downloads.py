"""A published schedule as tables."""

from collections.abc import Mapping

from dryend.events.outputs import ScheduleUpdated
from dryend.files.plan_tables import Row, Tables, plan_tables
from dryend.model.order import Order
from dryend.model.plan import Plan
from dryend.model.plant import Plant
from dryend.planning.state.plan_state import PlanState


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
    return plan_tables(plant, {**lots, **orders}, plan, of_runs, pulls)
