"""What a rush order would do to the schedule, worked out without changing anything."""

from dataclasses import dataclass, replace
from datetime import datetime

from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.planning.report.costs import cost_of
from dryend.planning.revise import revise
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState


@dataclass(frozen=True)
class Quote:
    """For a run of the order's own, as it would first be published. Combining it may save some."""

    revision: int
    ready: datetime | None
    reason: str | None
    """Why it could not be planned."""
    added_cost: float
    added_excess: float
    made_late_order_ids: tuple[str, ...]


def quote(plant: Plant, facts: Facts, state: PlanState, now: datetime, order: Order) -> Quote:
    before = revise(plant, facts, state, now).plan_state
    orders = facts.orders | {order.order_id: replace(order, rush=True)}
    after = revise(plant, replace(facts, orders=orders), before, now).plan_state
    if after.summary.rescue_due:
        after = revise(plant, replace(facts, orders=orders), after, now).plan_state
    old, new = (cost_of(plant, one.elements.values()) for one in (before, after))
    status = after.statuses[order.order_id]
    added = round(new.total - old.total, 2), round(new.excess - old.excess, 2)
    return Quote(
        state.summary.revision,
        status.expected_finish,
        status.reason,
        *added,
        status.made_late_order_ids,
    )
