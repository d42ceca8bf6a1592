"""What a planner has decided, as planning applies it."""

from dataclasses import replace
from datetime import datetime, timedelta

from dryend.model.order import Order
from dryend.model.plant import Plant, Stock
from dryend.planning.state.facts import Facts
from dryend.planning.state.records import ScheduledElement

HELD = "held by a planner"

UNFROZEN_FOR = timedelta(minutes=5)
"""Time to amend, hold or move an order before its runs can freeze again."""


def with_rush_marks(facts: Facts) -> Facts:
    orders = (order for name in facts.rushed if (order := facts.orders.get(name)))
    marked = {order.order_id: replace(order, rush=True) for order in orders}
    return replace(facts, orders=facts.orders | marked) if marked else facts


def barred_stocks(plant: Plant, facts: Facts) -> frozenset[Stock]:
    """A restriction to a width that the plant no longer stocks has lapsed."""
    widths = plant.corrugator.widths
    kept = ((grade, width) for grade, width in facts.widths.items() if width in widths)
    return frozenset(
        Stock(grade, other) for grade, width in kept for other in widths if other != width
    )


def objection(plant: Plant, facts: Facts, order: Order) -> str | None:
    """The planner's decision, if any, that keeps an order out of the schedule."""
    if order.order_id in facts.held:
        return HELD
    if order.grade in facts.widths:
        barred = barred_stocks(plant, facts)
        if all(stock in barred for _, stock in plant.solo_rates(order)):
            width = plant.units.size(facts.widths[order.grade])
            return f"too wide for {width}, to which a planner keeps its grade"
    return None


def with_pin(facts: Facts, element: ScheduledElement) -> ScheduledElement:
    """What a planner has moved or built is kept too. Running it next replaces an earlier move."""
    pins = (facts.pins[run.run_id] for run in element.runs if run.run_id in facts.pins)
    pin = max(pins, default=None) or ("kept" if element.moved or element.pattern_id else None)
    if pin == element.pin:
        return element
    return replace(element, pin=pin, moved=element.moved and pin != "next")


def unfrozen_orders(facts: Facts, now: datetime) -> dict[str, datetime]:
    """Those that may not be frozen now, each with the time from which it may."""
    ends = {name: moment + UNFROZEN_FOR for name, moment in facts.unfrozen.items()}
    return {name: end for name, end in ends.items() if end > now}
