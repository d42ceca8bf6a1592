"""Whether an action still makes sense after the revisions since the one it was based on."""

from collections.abc import Sequence

from dryend.events import reports, steering
from dryend.events.inputs import Input, OrderPlaced
from dryend.events.outputs import ScheduleUpdated
from dryend.planning.state.plan_state import PlanState
from dryend.planning.state.records import Pull


def objection(
    action: Input, based_on: int, plan_state: PlanState, since: Sequence[ScheduleUpdated]
) -> str | None:
    """`since` are the schedules after `based_on`. Most do not touch the action's subject."""
    if based_on > plan_state.summary.revision:
        return f"there is no revision {based_on} yet"
    match action:
        case reports.RunReport():
            return _about_run(action, plan_state, since)
        case reports.PullReport():
            pull = plan_state.pulls.get(action.pull_id)
            if not pull or not pull.live:
                return f"pull {action.pull_id} is {pull.state if pull else 'closed'}"
            if pull.revision > based_on and not _asks_the_same(pull, based_on):
                return f"pull {action.pull_id} changed in revision {pull.revision}"
        case steering.OrderSteering():
            status = plan_state.statuses.get(action.order_id)
            if not status:
                return f"there is no order {action.order_id}"
            late = isinstance(action, steering.OrderHeld | steering.OrderRushed)
            if late and status.state in ("frozen", "running", "done", "cancelled"):
                return (
                    f"order {action.order_id} is {status.state}, as of revision {status.revision}"
                )
        case OrderPlaced() if action.type == OrderPlaced.type:
            if (status := plan_state.statuses.get(action.order_id)) and status.order:
                return f"there is an order {action.order_id} already"
            for schedule in since:
                if any(
                    x.kind in ("order_placed", "order_amended", "paper_missing")
                    for x in schedule.causes
                ):
                    return f"revision {schedule.revision} overtook its quote ({schedule.reason})"
    return None


def _asks_the_same(pull: Pull, based_on: int) -> bool:
    """Whether its rolls and runs are as they were, whatever else has changed."""
    return not any(earlier.amended_in > based_on for earlier in pull.earlier)


def _about_run(
    action: reports.RunReport, plan_state: PlanState, since: Sequence[ScheduleUpdated]
) -> str | None:
    name = action.run_id
    run = next(
        (x for entry in plan_state.elements.values() for x in entry.runs if x.run_id == name), None
    )
    if run is None:
        gone = (x for x in since if name in x.removed_run_ids)
        why = next(
            (f"was replaced in revision {x.revision} ({x.reason})" for x in gone),
            "is not in the schedule",
        )
        return f"run {name} {why}"
    too_late: tuple[str, ...] = ("frozen", "running", "done")
    if isinstance(action, reports.RunStarted):
        too_late = ("running", "done")
    elif isinstance(action, reports.RunUnstarted):
        too_late = ()
    elif isinstance(action, reports.RunCompleted):
        too_late = ("done",)
    return f"run {name} is {run.state} already" if run.state in too_late else None
