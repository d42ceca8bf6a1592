"""What there is to make, and on which day."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from dryend.model.days import day_of, deadline
from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.planning.facts import Facts


@dataclass(frozen=True, slots=True)
class Lot:
    """An order that is still to be made."""

    order: Order
    day: date
    """The day for which it is a must."""
    deadline: datetime | None


def lot_of(plant: Plant, order: Order, today: date) -> Lot:
    due = deadline(plant, order)
    if due is None or order.rush:
        return Lot(order, today, due)
    # A deadline on the stroke of a day's start belongs to the day before.
    return Lot(order, max(today, day_of(plant, due - timedelta(microseconds=1))), due)


def open_lots(plant: Plant, facts: Facts, today: date) -> dict[str, Lot]:
    return {name: lot_of(plant, order, today) for name, order in facts.orders.items() if order}
