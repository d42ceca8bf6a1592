"""The lots in which orders are made, and how long each will take."""

from dataclasses import replace
from functools import lru_cache
from math import ceil, inf, lcm
from typing import NamedTuple

from dryend.model.hours import longest_shift_minutes
from dryend.model.order import Order
from dryend.model.plant import Plant, Stock
from dryend.planning.horizon.deadlines import Deadline
from dryend.planning.state.records import LotId
from dryend.solver.reasons import impossible

LONGEST_DAYS = 30

LAST_LOT = 1.1
"""An order's last lot may be this much larger than the others, so that no scrap of one is left."""


class Minutes(NamedTuple):
    """Of a lot that runs alone, without the change before it."""

    fastest: float
    """Its `least` blanks, on the widest roll."""
    usual: float
    """The blanks that are sold, on its cheapest roll."""


class Lot(NamedTuple):
    """Part of an order that no committed run makes. Order 1,000, freeze 600, and the lot is 400."""

    lot_id: LotId
    order: Order
    """With the lot's own quantity and tolerance."""
    minutes: Minutes
    deadline: Deadline
    hindrance: str | None = None
    """Why it cannot be planned, whatever the paper."""


def lots_of(
    plant: Plant, order: Order, made: int, deadline: Deadline, objection: str | None = None
) -> list[Lot]:
    """What is left of an order after `made` blanks, in the order in which the lots are needed."""
    if reason := hindrance(plant, order) or objection:
        return [Lot((order.order_id, 0), order, Minutes(0, 0), deadline, reason)]
    return [
        Lot(lot_id, part, minutes, deadline) for lot_id, part, minutes in _parts(plant, order, made)
    ]


@lru_cache(maxsize=1 << 15)
def hindrance(plant: Plant, order: Order) -> str | None:
    if reason := impossible(plant, order):
        return reason
    if (days := solo_minutes(plant, order).fastest / 1440) > LONGEST_DAYS:
        return f"it would run for {days:,.0f} days. Are its quantity and length right?"
    return None


def solo_minutes(plant: Plant, order: Order) -> Minutes:
    def running(blanks: int, stock: Stock) -> float:
        length = ceil(blanks / plant.solo_outs(order, stock)) * order.length
        minutes = length / plant.units.scale / plant.speed(stock.grade, order.length)
        # A very short run also waits for the slitters.
        return max(minutes, plant.corrugator.slitter_setup_minutes / 2)

    stocks = [stock for _, stock in plant.solo_rates(order)]
    stocks = [stock for stock in stocks if stock.grade == order.grade] or stocks
    widest = max(stocks, key=lambda stock: stock.width)
    return Minutes(
        running(plant.quantities(order).least, widest), running(plant.sold(order), stocks[0])
    )


@lru_cache(maxsize=1 << 15)
def _parts(plant: Plant, order: Order, made: int) -> list[tuple[LotId, Order, Minutes]]:
    """A long order is cut into equal lots, of which only the last has any tolerance."""
    least, most = plant.quantities(order)
    if size := lot_size(plant, order):
        early = max(0, ceil((least - made) / size - LAST_LOT))
        before = made + early * size
        last = order.for_blanks(least - before, min(most - before, int(LAST_LOT * size)))
        parts = [*[order.for_blanks(size)] * early, last]
    else:
        parts = [_rest(plant, order, made) if made else order]
    minutes = {part: solo_minutes(plant, part) for part in set(parts)}
    return [
        ((order.order_id, len(parts) - place), part, minutes[part])
        for place, part in enumerate(parts, 1)
    ]


def _rest(plant: Plant, order: Order, made: int) -> Order:
    """Spoilage is allowed for once, in the whole order."""
    if (needed := plant.needed(order)) == order.quantity:
        return replace(order, quantity=needed - made)
    return replace(order, quantity=needed - made, spoilage_percent=0, setup_blanks=0)


def lot_size(plant: Plant, order: Order) -> int | None:
    """None if the order is short enough to be one lot."""
    longest = plant.planning.max_lot_minutes
    if plant.calendar.shifts and longest < inf:
        longest = min(longest, max(10, longest_shift_minutes(plant) / LAST_LOT - 10))
    count = ceil(solo_minutes(plant, order).usual / longest)
    if count <= 1:
        return None
    size = ceil(plant.sold(order) / count)
    # Whole chops on any roll, so that making one lot leaves the others as they are.
    step = lcm(*(plant.most_outs(order, width) or 1 for width in plant.corrugator.widths))
    return size - size % step if size >= 20 * step else size
