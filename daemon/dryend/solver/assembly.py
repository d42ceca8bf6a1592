"""From elements to a plan that has passed the rules."""

from collections.abc import Iterable

from dryend.model.cost import price
from dryend.model.plan import Element, Plan, Unscheduled, order_ids
from dryend.model.roll import PaperBalance
from dryend.model.rules import BrokenPlanError, plan_faults, run_faults
from dryend.solver.problem import Problem
from dryend.solver.ranking import rank
from dryend.solver.reasons import impossible, shortage, too_little_of
from dryend.solver.solo import complete


def valid_standing(problem: Problem) -> dict[Element, float]:
    """The standing elements that still keep the rules, no two with an order in common."""
    plant = problem.plant
    taken: set[str] = set()
    valid = {}
    for element, keep_price in problem.standing.items():
        names = order_ids(element)
        allowed = len(element) <= (plant.solver.max_chain_runs or len(element))
        allowed &= element[0].stock.plain not in problem.barred
        if allowed and taken.isdisjoint(names) and not run_faults(plant, problem.by_id, element):
            taken.update(names)
            valid[element] = keep_price
    return valid


def first_plan(problem: Problem) -> list[Element]:
    """The standing elements and the other musts alone, unless a fresh start plans more."""
    elements = complete(problem, problem.standing)
    if problem.supply is None or not any(rank(problem, elements)[0]):
        return elements
    others = [complete(problem, ())] if problem.standing else []
    others.append(complete(problem, (), frugal=True))
    return min([elements, *others], key=lambda plan: rank(problem, plan))


def assemble(problem: Problem, elements: Iterable[Element]) -> tuple[Plan, tuple[str, ...]]:
    """The plan of these elements, in their order, and the optional orders left out."""
    plant = problem.plant
    runs = tuple(run for element in elements for run in element)
    paper = PaperBalance(plant, problem.supply, () if problem.supply is None else runs)
    planned = set(order_ids(runs))
    rest = [order for order in problem.orders if order.order_id not in planned]
    too_little: set[str] = set()
    if problem.supply is not None and rest:
        musts = (x for x in problem.orders if problem.is_must(x) and not impossible(plant, x))
        too_little = too_little_of(plant, problem.supply, musts)
    unscheduled = tuple(
        Unscheduled(
            order.order_id,
            impossible(plant, order) or shortage(paper, order, problem.barred, too_little),
        )
        for order in rest
        if problem.is_must(order)
    )
    deferred = tuple(order.order_id for order in rest if not problem.is_must(order))
    plan = Plan(runs, unscheduled, price(plant, problem.by_id, runs))
    listed = {x.order_id: x for x in problem.orders if x.order_id in planned or problem.is_must(x)}
    if faults := plan_faults(plant, listed, plan, problem.supply):
        raise BrokenPlanError(faults)
    return plan, deferred
