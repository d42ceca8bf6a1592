"""Production days and the times by which orders have to leave the corrugator."""

from datetime import UTC, date, datetime, timedelta

from dryend.model.order import Order
from dryend.model.plant import Plant

NEVER = datetime.max.replace(tzinfo=UTC)


def day_start(plant: Plant, day: date) -> datetime:
    """In UTC, where differences of times are true across daylight-saving changes."""
    return datetime.combine(day, plant.planning.day_starts, plant.zone).astimezone(UTC)


def day_end(plant: Plant, day: date) -> datetime:
    return day_start(plant, day + timedelta(days=1))


def day_of(plant: Plant, moment: datetime) -> date:
    day = moment.astimezone(plant.zone).date()
    return day if moment >= day_start(plant, day) else day - timedelta(days=1)


def deadline(plant: Plant, order: Order) -> datetime | None:
    """When the order has to be off the corrugator. A due date means the end of that day."""
    if order.due is None:
        return None
    due = order.due if isinstance(order.due, datetime) else day_end(plant, order.due)
    return due.astimezone(UTC) - timedelta(hours=plant.planning.converting_lead_hours)


def urgency(plant: Plant, order: Order) -> tuple[bool, datetime]:
    """Sorts rush orders first, then the earliest due."""
    return not order.rush, deadline(plant, order) or NEVER
