"""Which of two plans is better: by the musts that it plans, and only then by cost."""

from collections import Counter
from collections.abc import Sequence

from dryend.model.cost import element_cost
from dryend.model.days import urgency
from dryend.model.plan import Element
from dryend.solver.problem import Problem


def urgency_classes(problem: Problem) -> dict[str, int]:
    """A number for each must, from 0 for the most urgent. Equal urgency shares a number."""
    keys = {x.order_id: urgency(problem.plant, x) for x in problem.orders if problem.is_must(x)}
    numbers = {key: number for number, key in enumerate(sorted(set(keys.values())))}
    return {name: numbers[key] for name, key in keys.items()}


def rank(problem: Problem, elements: Sequence[Element]) -> tuple[list[int], float]:
    """The musts left out in each urgency class, then the cost with preferences. Lower is better."""
    plant = problem.plant
    planned = {cut.order_id for element in elements for run in element for cut in run.cuts}
    classes = urgency_classes(problem)
    missing = Counter(number for name, number in classes.items() if name not in planned)
    stocks = {element[0].stock for element in elements} - problem.loaded
    cost = (
        sum(element_cost(plant, problem.by_id, x) - problem.standing.get(x, 0) for x in elements)
        + len(stocks) * plant.costs.stock_change
        + sum(price for name, price in problem.optional.items() if name not in planned)
    )
    return [missing[number] for number in range(max(classes.values(), default=-1) + 1)], cost
