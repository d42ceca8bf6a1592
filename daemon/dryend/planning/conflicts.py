"""Whether an action still makes sense for the schedule as it now stands.

Each function returns the objection in words, or None.
"""

from collections.abc import Collection

from dryend.planning.state.plan_state import PlanState
from dryend.planning.state.records import RunState

COMMITTED: tuple[RunState, ...] = ("frozen", "running", "done")
OVERTAKE_A_QUOTE = ("order_placed", "order_amended", "paper_missing")
"""The causes of a revision after which a quote no longer holds."""


def about_run(state: PlanState, run_id: str, too_late: Collection[RunState]) -> str | None:
    """`too_late` are the states in which the action comes too late."""
    if not (found := state.find(run_id)):
        return f"{run_name(state, run_id)} is not in the schedule"
    run = found[1]
    return f"{run_name(state, run_id)} is {run.state} already" if run.state in too_late else None


def about_completion(state: PlanState, run_id: str) -> str | None:
    """A run that the clock or a later report has booked may still get its own."""
    if (found := state.find(run_id)) and found[1].completed:
        return f"{run_name(state, run_id)} is done already"
    return about_run(state, run_id, ())


def about_start_taken_back(state: PlanState, run_id: str) -> str | None:
    if (found := state.find(run_id)) and found[1].completed:
        return f"{run_name(state, run_id)} is reported done. Take that back first"
    return about_run(state, run_id, ())


def about_count(state: PlanState, run_id: str) -> str | None:
    """A count may be corrected for as long as its orders are remembered."""
    made = any(work.run_id == run_id for works in state.work.values() for work in works)
    return None if made else f"{run_name(state, run_id)} is not done"


def about_pull(state: PlanState, pull_id: str, based_on: int) -> str | None:
    """Only other rolls or runs count as a change."""
    pull = state.pulls.get(pull_id)
    if not pull or not pull.live:
        return f"pull {pull_id} is {pull.state if pull else 'closed'}"
    if any(earlier.amended_in > based_on for earlier in pull.earlier):
        return f"pull {pull_id} changed in revision {pull.revision}"
    return None


def about_order(state: PlanState, order_id: str, *, while_planned: bool = False) -> str | None:
    """`while_planned` is for an action that committed runs would not follow."""
    if not (status := state.statuses.get(order_id)):
        return f"there is no order {order_id}"
    if while_planned and status.state in (*COMMITTED, "cancelled"):
        return f"order {order_id} is {status.state}, as of revision {status.revision}"
    return None


def about_new_order(state: PlanState, order_id: str) -> str | None:
    taken = (status := state.statuses.get(order_id)) and status.order
    return f"there is an order {order_id} already" if taken else None


def run_name(state: PlanState, run_id: str) -> str:
    return f"run {state.run_numbers().get(run_id, run_id)}"
