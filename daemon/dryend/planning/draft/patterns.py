"""Turning a planner's pattern into an element, or into the reasons why it cannot be one."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from dryend.model.order import Order
from dryend.model.plan import Element
from dryend.model.plant import Stock
from dryend.model.rules import run_faults
from dryend.model.steering import Pattern
from dryend.model.substitutes import cheapest_variant
from dryend.planning.context import RoundContext
from dryend.planning.state.records import ScheduledElement
from dryend.solver.by_hand import fitted


class Built(NamedTuple):
    runs: Element
    """None at all if its orders or its stock are out of the question."""
    orders: dict[str, Order]
    """As their lots read."""
    faults: list[str]
    lot_number: int = 0


def holder(elements: Sequence[ScheduledElement], run_id: str | None) -> ScheduledElement | None:
    return next((one for one in elements for run in one.runs if run.run_id == run_id), None)


def build(context: RoundContext, pattern: Pattern) -> Built:
    """It makes the last lot of each order, unless it replaces an early lot of its only one."""
    plant, names = context.plant, pattern.order_ids
    old = holder(context.floor.planned, pattern.replaces_run_id)
    number = old.lot_number if old and list(old.by_id) == names else 0
    if pattern.grade not in plant.grades:
        return Built((), {}, [f"grade {pattern.grade} is not in the plant file"])
    if faults := [fault for name in names if (fault := _not_open(context, name, number))]:
        return Built((), {}, faults)
    orders = {name: context.lots[name, number].order for name in names}
    stock = Stock(pattern.grade, pattern.width)
    runs = fitted(plant, orders, stock, pattern.runs)
    faults = run_faults(plant, orders, runs)
    if stock in context.barred:
        faults.append(
            f"{stock.grade} is kept to {plant.units.size(context.facts.widths[stock.grade])}"
        )
    elif papered := _with_paper(context, orders, runs):
        runs = papered
    else:
        faults.append(
            f"there is not enough paper for {stock.grade} at {plant.units.size(stock.width)}"
        )
    return Built(runs, orders, faults, number)


def _not_open(context: RoundContext, name: str, number: int) -> str | None:
    if lot := context.lots.get((name, number)):
        return lot.hindrance and f"order {name}: {lot.hindrance}"
    if not context.facts.orders.get(name):
        return f"there is no order {name}"
    unfinished = (element for element in context.floor.committed if not element.done)
    if element := next((one for one in unfinished if name in one.by_id), None):
        return f"order {name} is {'running' if element.started else 'frozen; unfreeze it first'}"
    return f"order {name} is done"


def _with_paper(context: RoundContext, orders: dict[str, Order], runs: Element) -> Element | None:
    """On its own rolls, or else on others. What is pulled for other orders keeps its paper."""
    allocator = context.floor.allocator.branch()
    for other in context.floor.planned:
        if other.pulled and orders.keys().isdisjoint(other.by_id):
            allocator.take(other.plain, tuple(run.draws for run in other.runs))
    if allocator.take(runs) is not None:
        return runs
    allowed = not any(order.no_substitutes for order in orders.values())
    length = sum(run.length for run in runs)
    variant = cheapest_variant(allocator.balance, runs[0].stock, length, substitutes=allowed)
    if variant is None:
        return None
    swapped = tuple(replace(run, substitutions=variant.substitutions) for run in runs)
    return swapped if allocator.take(swapped) is not None else None
