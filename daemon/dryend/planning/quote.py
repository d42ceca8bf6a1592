"""What a rush order would do to the schedule, worked out without changing anything."""

from dataclasses import dataclass, replace
from datetime import datetime

from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.planning.facts import Facts
from dryend.planning.ledger import Ledger
from dryend.planning.revise import revise
from dryend.planning.schedules import cost_of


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


def quote(plant: Plant, facts: Facts, ledger: Ledger, now: datetime, order: Order) -> Quote:
    before = revise(plant, facts, ledger, now).ledger
    orders = facts.orders | {order.order_id: replace(order, rush=True)}
    after = revise(plant, replace(facts, orders=orders), before, now).ledger
    old, new = (cost_of(plant, list(x.entries.values())) for x in (before, after))
    status = after.statuses[order.order_id]
    added = round(new.total - old.total, 2), round(new.excess - old.excess, 2)
    return Quote(
        ledger.head.revision,
        status.expected_finish,
        status.reason,
        *added,
        status.made_late_order_ids,
    )
