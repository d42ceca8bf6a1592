"""One production day planned by itself, from a file of orders."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from dryend.model.days import day_end, day_start
from dryend.model.hours import Hours
from dryend.model.order import Order
from dryend.model.plan import Unscheduled
from dryend.model.plant import Plant
from dryend.model.roll import Supply
from dryend.planning.lots import Deadlines, first_in_line, lot_of, solo_minutes
from dryend.planning.prices import deferral_price
from dryend.solver.problem import Problem, Solution


def day_problem(plant: Plant, orders: Sequence[Order], supply: Supply | None, day: date) -> Problem:
    """The day's musts, and as many optional orders as would fit its hours even if all ran alone."""
    hours = Hours(plant)
    deadlines = Deadlines(hours, day)
    lots = [lot_of(deadlines, order) for order in orders]
    musts = [lot for lot in lots if lot.day == day]
    grades = {lot.order.grade for lot in lots}
    free = hours.minutes(day_start(plant, day), day_end(plant, day))
    free -= sum(solo_minutes(plant, lot.order) for lot in musts if not lot.hindrance)
    free -= len(grades) * plant.corrugator.stock_change_minutes
    offered = first_in_line(plant, (lot for lot in lots if lot.optional_on(plant, day)), free)
    company = Counter(lot.order.grade for lot in lots if lot.day > day)
    optional = {x.order_id: deferral_price(plant, x, company[x.grade], {}) for x in offered}
    return Problem(plant, [*(lot.order for lot in musts), *offered], supply, optional=optional)


def with_later_orders(
    problem: Problem, solution: Solution, orders: Sequence[Order], day: date
) -> Solution:
    """Lists every order that is left for a later day as unscheduled, and as deferred."""
    deadlines = Deadlines(Hours(problem.plant), day)
    later = [
        x for x in orders if x.order_id not in problem.by_id or x.order_id in solution.deferred
    ]
    listed = (Unscheduled(x.order_id, f"not needed before {deadlines.of(x)[0]}") for x in later)
    plan = replace(solution.plan, unscheduled=(*solution.plan.unscheduled, *listed))
    return replace(solution, plan=plan, deferred=tuple(order.order_id for order in later))
