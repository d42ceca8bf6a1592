"""The prices that steer planning. None of them enters a schedule's cost."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime
from math import ceil, sqrt

from dryend.model.days import day_end, day_start
from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.planning.ledger import Entry
from dryend.planning.lots import solo_minutes
from dryend.planning.situation import Situation
from dryend.planning.timeline import entry_minutes

SLACK_LOAD = 0.7
"""A day whose musts fill less of its hours than this is slack."""


def hunger(plant: Plant, backlogs: Mapping[str, float], order: Order) -> float:
    """The hours by which the order's converting machine is under its target; negative if over."""
    target = plant.planning.backlog_target_hours
    return max(-2 * target, target - backlogs.get(order.converting_machine or "", target))


def deferral_price(
    plant: Plant, order: Order, company: int, backlogs: Mapping[str, float]
) -> float:
    """Of leaving an optional order for another day: a run of its own, with its waste discounted.

    `company` counts the orders of its grade that are for later days, itself included. The more
    there are, the less trim and stock change it is likely to pay then.
    """
    widest, most = max(plant.corrugator.widths), plant.quantities(order).most
    area = most * order.length / plant.units.scale * order.width
    ideal = area * plant.running_cost(order.grade, widest) / plant.usable(widest)
    # Partners take away trim sooner than they do a stock change.
    waste = max(0.0, most * plant.solo_blank_cost(order) - ideal) / 2 + plant.costs.stock_change
    kept = 1 - plant.planning.optional_discount_percent / 100
    steer = plant.costs.backlog_hour * hunger(plant, backlogs, order)
    return max(0.0, ideal + kept * (plant.costs.pattern_change + waste / sqrt(company)) + steer)


def change_price(situation: Situation, entry: Entry) -> float:
    """For each of the entry's runs. A stopgap that the solver has not seen is cheap to change."""
    costs = situation.plant.costs
    if entry.pulled:
        return costs.pulled_run_change
    return costs.run_change if entry.solved else costs.run_change / 10


def lateness_price(situation: Situation, finishes: Mapping[str, datetime]) -> float:
    """A rush order also pays for the time that it waits."""
    hours = 0.0
    for name, finish in finishes.items():
        if lot := situation.lots.get(name):
            if finish > lot.deadline > situation.now:
                hours += ceil((finish - lot.deadline).total_seconds() / 3600)
            if lot.order.rush:
                hours += (finish - situation.now).total_seconds() / 3600
    return hours * situation.plant.costs.late_hour


def minutes_left(situation: Situation, day: date) -> float:
    """The day's working minutes from now on."""
    plant = situation.plant
    return situation.hours.minutes(max(situation.now, day_start(plant, day)), day_end(plant, day))


def valued_for(situation: Situation, day: date) -> Plant:
    """The plant with the value that an hour has on this day."""
    plant, costs = situation.plant, situation.plant.costs
    if costs.slack_hour is None and costs.overload_hour is None:
        return plant
    musts = (lot.order for lot in situation.musts(day) if not lot.hindrance)
    committed = sum(entry_minutes(plant, x) for x in situation.committed if x.day == day)
    minutes = minutes_left(situation, day) - committed
    work = sum(solo_minutes(plant, order) for order in musts)
    hour = (
        costs.overload_hour
        if work > minutes
        else costs.slack_hour
        if work < SLACK_LOAD * minutes
        else None
    )
    return plant if hour is None else replace(plant, costs=replace(costs, hour=hour))
