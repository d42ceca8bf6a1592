"""What `import dryend` offers."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import get_args

from dryend.files.orders import read_orders as read_orders
from dryend.files.plant import load_plant as load_plant
from dryend.files.reading import BadCell as BadCell
from dryend.files.rolls import read_rolls as read_rolls
from dryend.model.cost import price
from dryend.model.errors import InputError as InputError
from dryend.model.order import Order as Order
from dryend.model.order import panels_fault
from dryend.model.plan import Cost as Cost
from dryend.model.plan import Cut as Cut
from dryend.model.plan import Plan as Plan
from dryend.model.plan import Run as Run
from dryend.model.plan import Unscheduled as Unscheduled
from dryend.model.plan import WasteLane as WasteLane
from dryend.model.plant import Plant as Plant
from dryend.model.plant import Substitution as Substitution
from dryend.model.roll import Roll as Roll
from dryend.model.roll import supply_of
from dryend.model.rules import plan_faults
from dryend.model.settings import Method
from dryend.solver import solve as solver
from dryend.solver.problem import Problem
from dryend.solver.problem import Solution as Solution
from dryend.solver.stop import AnyOf, Cancelled, IterationLimit, StopRule, TimeLimit


def solve(
    plant: Plant,
    orders: Iterable[Order],
    rolls: Iterable[Roll] | None = None,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    method: Method | None = None,
    seed: int = 0,
    on_solution: Callable[[Solution], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Solution:
    """Plans all the orders. Without `rolls`, paper is unlimited.

    It stops at `time_limit` seconds, after `iterations`, or once `cancelled` returns true. Without
    either limit it takes the plant's time limit. With `iterations` alone, a seed gives one plan.
    `on_solution` gets the plans found on the way. Loading the solver does not count as time.
    """
    problem = Problem(plant, _checked(orders), None if rolls is None else supply_of(plant, rolls))
    if method not in (None, *get_args(Method)):
        raise InputError(f"method {method!r} is not one of {', '.join(get_args(Method))}")
    rules: list[StopRule] = [Cancelled(cancelled)] if cancelled else []
    if iterations is not None:
        rules.append(IterationLimit(iterations))
    if time_limit is not None or iterations is None:
        rules.append(TimeLimit(plant.solver.time_limit if time_limit is None else time_limit))
    solver.warm_up()
    return solver.solve(problem, AnyOf(*rules), method=method, seed=seed, on_solution=on_solution)


def check(
    plant: Plant, orders: Iterable[Order], plan: Plan, rolls: Iterable[Roll] | None = None
) -> list[str]:
    """Each rule that the plan breaks, or a cost that it misstates. Empty if it is sound."""
    by_id = {order.order_id: order for order in _checked(orders)}
    faults = plan_faults(plant, by_id, plan, None if rolls is None else supply_of(plant, rolls))
    if not faults and abs((total := price(plant, by_id, plan.runs).total) - plan.cost.total) > 0.01:
        faults.append(f"it states a total of {plan.cost.total:.2f}, but costs {total:.2f}")
    return faults


def _checked(orders: Iterable[Order]) -> Sequence[Order]:
    """Orders built in code have passed no file reader."""
    orders = list(orders)
    for name, count in Counter(order.order_id for order in orders).items():
        if count > 1:
            raise InputError(f"order {name!r} is given {count} times. Give each order its own id.")
    for order in orders:
        sound = {
            "width": 0 < order.width < math.inf,
            "length": 0 < order.length < math.inf,
            "quantity": 1 <= order.quantity <= 10**9 and order.quantity == int(order.quantity),
            "overrun_percent": 0 <= (order.overrun_percent or 0) <= 100,
            "underrun_percent": 0 <= (order.underrun_percent or 0) < 100,
            "spoilage_percent": 0 <= (order.spoilage_percent or 0) <= 100,
            "sold_overrun_percent": 0 <= (order.sold_overrun_percent or 0) <= 100,
            "setup_blanks": 0 <= (order.setup_blanks or 0) <= 10**6,
        }
        for name in (name for name, holds in sound.items() if not holds):
            raise InputError(
                f"order {order.order_id!r}: {name} {getattr(order, name)} is out of range"
            )
        if fault := panels_fault(order.panels, order.width):
            raise InputError(f"order {order.order_id!r}: panels {order.panels} {fault}")
    return [replace(order, panels=tuple(order.panels)) for order in orders]
