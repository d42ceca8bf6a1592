"""One production day from a file of orders, planned as the daemon would when the day starts."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date, datetime
from math import inf
from typing import NamedTuple

from dryend.model.days import day_end, day_of, day_start
from dryend.model.errors import InputError
from dryend.model.order import Order
from dryend.model.plan import Plan, Unscheduled, elements_of, order_ids
from dryend.model.plant import Plant
from dryend.model.roll import Roll
from dryend.planning.optimise.propose import propose
from dryend.planning.report.costs import cost_of
from dryend.planning.revise import revise
from dryend.planning.state.decision import Proposal, Schedule
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState
from dryend.solver.problem import Problem, Solution
from dryend.solver.stop import IterationLimit

REPAIRS = 2
REPAIR_ITERATIONS = 300
"""Short solves after the search, for the chains that had to give way to the day's hours."""


class DayPlan(NamedTuple):
    solution: Solution
    """It lists the orders for later days as unscheduled, and as deferred."""
    schedule: Schedule | None
    """The same runs with their times, and the outlook. None if there is nothing to plan."""


def plan_day(
    plant: Plant,
    orders: Sequence[Order],
    rolls: Sequence[Roll] | None,
    day: date,
    search: Callable[[Problem], Solution],
) -> DayPlan:
    plant, now = _for_a_file(plant, tracked=rolls is not None), day_start(plant, day)
    facts = Facts(
        {order.order_id: order for order in orders}, {one.roll_id: one for one in rolls or ()}
    )
    decisions = [revise(plant, facts, PlanState(), now)]
    task = decisions[0].task
    problem = task.problem if task and task.day == day else Problem(plant, ())
    found = search(problem)
    for repair in range(1 + REPAIRS):
        if not (task := decisions[-1].task) or task.day != day:
            break
        if repair:
            proposal = propose(task, IterationLimit(REPAIR_ITERATIONS))
        else:
            elements = tuple(elements_of(found.plan.runs))
            proposal = Proposal(day, task.fingerprints, task.orders, elements, final=True)
        decisions.append(revise(plant, facts, decisions[-1].plan_state, now, proposal))

    state = decisions[-1].plan_state
    schedules = [one for decision in decisions for one in decision.schedules if one.day == day]
    runs = tuple(run for element in state.in_order(day) for run in element.plain)
    unplaced = schedules[-1].unscheduled if schedules else ()
    listed = {*order_ids(runs), *(one.order_id for one in unplaced)}
    later = tuple(order.order_id for order in orders if order.order_id not in listed)
    waiting = (Unscheduled(name, f"not needed before {state.statuses[name].day}") for name in later)
    plan = Plan(runs, (*unplaced, *waiting), cost_of(plant, state.in_order(day)))
    # The bound is for the orders that the search planned, at the prices that it was given.
    asked = {problem.by_id[name] for name in order_ids(found.plan.runs)}
    holds = problem.plant == plant and asked == {facts.orders[name] for name in order_ids(runs)}
    bound = found.excess_bound if holds else None
    solution = replace(found, plan=plan, deferred=later, excess_bound=bound)
    return DayPlan(solution, schedules[-1] if schedules else None)


def due_day(plant: Plant, order: Order) -> date | None:
    return day_of(plant, order.due) if isinstance(order.due, datetime) else order.due


def due_on(plant: Plant, orders: Sequence[Order], day: date) -> list[Order]:
    """Raises InputError if there are none, with the nearest days that have some."""
    days = [due_day(plant, order) for order in orders]
    if day not in days:
        counts = Counter(filter(None, days))
        nearest = sorted(sorted(counts, key=lambda other: abs(other - day))[:3])
        listing = ", ".join(f"{other} has {counts[other]:,}" for other in nearest)
        raise InputError(f"no order is due on {day}: {listing or 'none has a due date'}.")
    return [order for order, own in zip(orders, days, strict=True) if own == day]


def overdue(plant: Plant, schedule: Schedule) -> list[str]:
    """The day's orders that were late before it began, the oldest first."""
    start = day_start(plant, schedule.day)
    late = sorted(schedule.late_orders, key=lambda one: one.deadline)
    return [one.order_id for one in late if one.deadline <= start]


def not_fitting(plant: Plant, schedule: Schedule) -> list[str]:
    """The day's orders that are not finished when it ends."""
    end = day_end(plant, schedule.day)
    cuts = (cut for one in schedule.runs if one.end > end for cut in one.run.cuts)
    return list(dict.fromkeys(cut.order_id for cut in cuts))


def _for_a_file(plant: Plant, *, tracked: bool) -> Plant:
    """Nothing is published, so nothing freezes or costs to change. Each order is made in one go."""
    planning = replace(
        plant.planning,
        settle_seconds=1,
        progress="events",
        max_lot_minutes=inf,
        max_chain_minutes=inf,
    )
    warehouse = replace(plant.warehouse, track_rolls=tracked)
    costs = replace(plant.costs, run_change=0)
    return replace(plant, planning=planning, warehouse=warehouse, costs=costs)
