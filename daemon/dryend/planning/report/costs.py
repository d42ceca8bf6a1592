"""The cost of a schedule."""

from collections.abc import Iterable
from dataclasses import replace

from dryend.model.cost import price
from dryend.model.order import Order
from dryend.model.plan import Cost, Run
from dryend.model.plant import Plant
from dryend.planning.state.records import ScheduledElement


def cost_of(plant: Plant, elements: Iterable[ScheduledElement]) -> Cost:
    """An order that is made in several lots is priced as so many orders."""
    orders: dict[str, Order] = {}
    runs: list[Run] = []
    for element in elements:
        again = {name: f"{name}\0{element.key}" for name in element.by_id if name in orders}
        orders |= {again.get(name, name): order for name, order in element.by_id.items()}
        for run in element.plain:
            if again:
                cuts = (
                    replace(cut, order_id=again.get(cut.order_id, cut.order_id)) for cut in run.cuts
                )
                run = replace(run, cuts=tuple(cuts))
            runs.append(run)
    return price(plant, orders, runs)
