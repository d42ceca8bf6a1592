"""What a planner has decided, as planning applies it."""

from dataclasses import replace

from dryend.model.order import Order
from dryend.model.plant import Plant, Stock
from dryend.planning.facts import Facts
from dryend.planning.ledger import Entry

HELD = "held by a planner"


def with_rush_marks(facts: Facts) -> Facts:
    marked = {x: replace(order, rush=True) for x in facts.rushed if (order := facts.orders.get(x))}
    return replace(facts, orders=facts.orders | marked) if marked else facts


def barred_stocks(plant: Plant, facts: Facts) -> frozenset[Stock]:
    """A restriction to a width that the plant no longer stocks has lapsed."""
    widths = plant.corrugator.widths
    kept = ((grade, width) for grade, width in facts.widths.items() if width in widths)
    return frozenset(Stock(grade, x) for grade, width in kept for x in widths if x != width)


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


def with_pin(facts: Facts, entry: Entry) -> Entry:
    pin = max((facts.pins[x.run_id] for x in entry.runs if x.run_id in facts.pins), default=None)
    return entry if pin == entry.pin else replace(entry, pin=pin)
