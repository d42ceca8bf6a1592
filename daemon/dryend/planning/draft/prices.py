"""The prices that steer planning. None of them enters a schedule's cost."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from functools import lru_cache
from itertools import groupby
from math import sqrt

from dryend.model.cost import element_cost
from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.planning.context import RoundContext
from dryend.planning.draft.schedule import Draft
from dryend.planning.state.records import ScheduledElement

SLACK_LOAD = 0.7
"""A day whose musts fill less of its hours than this is slack."""

ORDERS_AN_HOUR = 10
"""About how many orders an hour saved keeps from being late, when hours are short."""


def backlog_deficit(plant: Plant, backlogs: Mapping[str, float], order: Order) -> float:
    """The hours by which the order's converting machine is under its target; negative if over."""
    target = plant.planning.backlog_target_hours
    return max(-2 * target, target - backlogs.get(order.converting_machine or "", target))


def deferral_price(context: RoundContext, plant: Plant, order: Order) -> float:
    """Of leaving an optional order for another day: a run of its own, with its waste discounted.

    The more orders of its grade are for later days, the less waste it is likely to pay then.
    """
    ideal, waste = _cost_alone(plant, order)
    waste /= sqrt(context.later_order_count[order.grade])
    kept = 1 - plant.planning.optional_discount_percent / 100
    steer = plant.costs.backlog_hour * backlog_deficit(plant, context.facts.backlogs, order)
    return max(0.0, ideal + kept * (plant.costs.pattern_change + waste) + steer)


@lru_cache(maxsize=1 << 15)
def _cost_alone(plant: Plant, order: Order) -> tuple[float, float]:
    """What the order would cost on a full web without trim, and the waste that it risks."""
    widest, sold = max(plant.corrugator.widths), plant.sold(order)
    area = sold * order.length / plant.units.scale * order.width
    ideal = (
        area
        * plant.running_cost(order.grade, widest, order.length)
        / plant.usable(widest, order.grade)
    )
    # Partners take away trim sooner than they do a stock change.
    trim = max(0.0, sold * plant.solo_blank_cost(order) - ideal) / 2
    return ideal, trim + plant.costs.stock_change


def change_price(plant: Plant, element: ScheduledElement) -> float:
    """For each of the element's runs. A stopgap that the solver has not seen is cheap to change."""
    if element.pulled:
        return plant.costs.pulled_run_change
    return plant.costs.run_change if element.solved else plant.costs.run_change / 10


def saving(context: RoundContext, before: Draft, after: Draft, day: date) -> float:
    """On the day's elements and stock changes, with optional orders at their deferral price."""
    plant = valued_for(context, day)

    def cost(own: Draft, other: Draft) -> float:
        elements, shared = own.on(day), {element.plain for element in other.on(day)}
        stocks = (element.stock for element in (*context.floor.committed[-1:], *elements))
        total = sum(1 for _ in groupby(stocks)) * plant.costs.stock_change
        for element in (element for element in elements if element.plain not in shared):
            total += element_cost(plant, element.by_id, element.plain)
            early = (lot for lot in context.lots_in(element) if context.must_day(lot) > day)
            total -= sum(deferral_price(context, plant, lot.order) for lot in early)
        return total

    return cost(before, after) - cost(after, before)


def disturbance(context: RoundContext, before: Draft, after: Draft) -> float:
    """The price of the runs that would go. Tomorrow's give way to today's for nothing."""
    kept = {run.run_id for element in after.elements for run in element.runs}
    today = {key for element in after.on(context.today) for key in element.lot_ids}
    return sum(
        change_price(context.plant, element) * sum(run.run_id not in kept for run in element.runs)
        for element in before.elements
        if element.day == context.today or element.pulled or today.isdisjoint(element.lot_ids)
    )


def rush_price(context: RoundContext, draft: Draft) -> float:
    """A rush order pays `late_hour` for the time that it waits."""
    rush = (order for element in draft.elements for order in element.orders if order.rush)
    minutes = sum(draft.timeline.finishes[name] for name in {order.order_id for order in rush})
    return minutes / 60 * context.plant.costs.late_hour


def valued_for(context: RoundContext, day: date) -> Plant:
    """The plant with the value that an hour has on this day."""
    plant, costs, clock = context.plant, context.plant.costs, context.clock
    if (costs.slack_hour, costs.overload_hour, context.horizon.pressed_until) == (None, None, 0):
        return plant
    musts = context.musts(day)
    work = sum(lot.minutes.usual for lot in musts)
    pressed = sum(lot.minutes.usual for lot in musts if context.horizon.is_pressed(lot))
    start = max(clock.day_start(day), context.horizon.committed_until)
    minutes = clock.day_end(day) - start
    if 2 * pressed > work and costs.overload_hour is None:
        return _with_hour(plant, costs.hour + ORDERS_AN_HOUR * costs.late_hour)
    if 2 * pressed > work or work > minutes:
        return _with_hour(plant, costs.overload_hour)
    return _with_hour(plant, costs.slack_hour) if work < SLACK_LOAD * minutes else plant


@lru_cache(maxsize=64)
def _with_hour(plant: Plant, hour: float | None) -> Plant:
    return plant if hour is None else replace(plant, costs=replace(plant.costs, hour=hour))
