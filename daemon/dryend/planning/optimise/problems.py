"""A day's lots as a problem for the solver: what may wait, what may share, and what is pressed."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from datetime import date
from math import inf

from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.model.roll import Supply
from dryend.planning.context import RoundContext
from dryend.planning.draft.prices import change_price, deferral_price
from dryend.planning.horizon.lots import Lot
from dryend.planning.state.records import ScheduledElement
from dryend.solver.problem import MOST_BATCHES, Problem

Elements = Sequence[ScheduledElement]

OFFER_RATIO = 3
"""Optional work offered to the solver for each free minute, since it takes only what pays."""

LEAST_ROOM_MINUTES = 20


def problem_for(
    context: RoundContext, plant: Plant, day: date, lots: Sequence[Lot], elements: Elements
) -> Problem:
    """`plant` has the day's value of an hour, and `elements` are the whole schedule."""
    keys = {lot.lot_id for lot in lots}
    own = [
        element
        for element in elements
        if element.day == day and not element.committed and element.lot_ids[0] in keys
    ]
    placed = {key for element in own for key in element.lot_ids}
    offers = [lot for lot in lots if context.must_day(lot) > day and lot.lot_id not in placed]
    refused = _past_the_room(context, offers, room_on(context, elements, day))
    lots = [lot for lot in lots if lot.lot_id not in refused]
    solving = {element.key for element in own}
    others = (one for one in elements if one.key not in solving and (one.day <= day or one.pulled))
    last = [element.stock for element in elements if element.committed][-1:]
    fixed = [element.stock for element in elements if element.fixed and element.day == day]
    return Problem(
        plant,
        [_as_asked(context, lot) for lot in lots],
        paper_left(context, others),
        standing={one.plain: len(one.runs) * change_price(plant, one) for one in own},
        optional={
            lot.order.order_id: deferral_price(context, plant, lot.order)
            for lot in lots
            if context.must_day(lot) > day
        },
        loaded=frozenset(last + fixed),
        barred=context.barred,
        max_chain_minutes=plant.planning.max_chain_minutes,
        batches=_batches(context, day, lots, elements),
    )


def room_on(context: RoundContext, elements: Elements, day: date) -> float:
    """The day's working minutes after its last run."""
    ends = [element.runs[-1].end for element in elements if element.day == day]
    busy = context.clock.at(max(ends)) if ends else 0
    return max(0, context.clock.day_end(day) - max(busy, context.clock.day_start(day)))


def paper_left(context: RoundContext, elements: Iterable[ScheduledElement]) -> Supply | None:
    """After the committed work, and after these elements."""
    balance = context.floor.allocator.balance.copy()
    counted = {element.key for element in context.floor.committed}
    for element in () if balance.supply is None else elements:
        if element.key not in counted:
            balance.charge(
                element.stock, sum(run.length for run in element.plain), len(element.runs)
            )
    return balance.left()


def _past_the_room(context: RoundContext, offers: Iterable[Lot], room: float) -> set[object]:
    """The optional lots that are not offered. The earliest needed, then the shortest, are."""
    minutes, refused = OFFER_RATIO * room * (room >= LEAST_ROOM_MINUTES), set[object]()
    for lot in sorted(offers, key=lambda lot: (context.must_day(lot), lot.minutes, lot.lot_id)):
        if lot.minutes.usual <= minutes:
            minutes -= lot.minutes.usual
        else:
            refused.add(lot.lot_id)
    return refused


def _as_asked(context: RoundContext, lot: Lot) -> Order:
    """While hours are short, none go into overrun."""
    plant = context.plant
    if not (plant.costs.late_hour and context.horizon.is_pressed(lot)):
        return lot.order
    least, most = plant.quantities(lot.order)
    # Chains need some play to end together.
    return lot.order.for_blanks(least, min(most, least + least // 50))


def _batches(
    context: RoundContext, day: date, lots: Iterable[Lot], elements: Elements
) -> dict[str, int]:
    """A batch is as many lots, by deadline, as can all be done before the first of them is due.

    Any chain within a batch is then on time. One across two would hold up the earlier batch.
    """
    plant, clock = context.plant, context.clock
    if not plant.costs.late_hour:
        return {}
    committed = [element.runs[-1].end for element in elements if element.committed]
    minute = max(clock.day_start(day), clock.at(max(committed, default=clock.origin)))
    due: dict[float, float] = {}
    for element in elements:
        for key in element.lot_ids if element.day == day and not element.committed else ():
            lot = context.lots[key]
            if context.must_day(lot) <= day:
                turn = 0 if lot.order.rush else _turn(lot)
                due[turn] = (
                    due.get(turn, 0) + lot.minutes.usual + plant.corrugator.stock_change_minutes / 2
                )
    minute += due.pop(0, 0)
    firsts: list[float] = []
    for deadline, minutes in sorted(due.items()):
        minute += minutes
        if not firsts or (minute > firsts[-1] and len(firsts) < MOST_BATCHES):
            firsts.append(deadline)
    if len(firsts) < 2:
        return {}
    return {
        lot.order.order_id: 0 if lot.order.rush else max(0, bisect_right(firsts, _turn(lot)) - 1)
        for lot in lots
    }


def _turn(lot: Lot) -> float:
    return lot.deadline.minute if lot.deadline.firm else inf
