"""How far today's schedule can be from the cheapest way to make the same lots.

The solver works on this only when it has nothing else to do, and only for families that changed.
"""

from collections.abc import Iterable, Mapping
from datetime import date

from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.planning.report.costs import cost_of
from dryend.planning.state.decision import Proof, Task
from dryend.planning.state.fingerprints import digest, order_hash
from dryend.planning.state.plan_state import PlanState
from dryend.planning.state.records import ScheduledElement
from dryend.solver.families import group_orders
from dryend.solver.problem import Problem, share_above


def current_bounds(
    plant: Plant, day: date, elements: Iterable[ScheduledElement], known: Mapping[str, float]
) -> dict[str, float]:
    families = _families(plant, (one for one in elements if one.day == day)) if known else {}
    return {key: known[key] for key in families if key in known}


def proof_task(plant: Plant, state: PlanState, day: date) -> Task | None:
    """For a solver that has no other."""
    elements, known = state.in_order(day), state.summary.bounds
    families = {key: own for key, own in _families(plant, elements).items() if key not in known}
    if not families:
        return None
    proof = Proof(families, sum(known.values()), cost_of(plant, elements).excess)
    return Task(day, dict.fromkeys(families, "bound"), Problem(plant, ()), proof=proof)


def gap_percent(plant: Plant, state: PlanState, day: date) -> float | None:
    """None until every family has its bound."""
    elements, known = state.in_order(day), state.summary.bounds
    families = _families(plant, elements)
    if not families or not families.keys() <= known.keys():
        return None
    return share_above(cost_of(plant, elements).excess, sum(known[key] for key in families))


def _families(plant: Plant, elements: Iterable[ScheduledElement]) -> dict[str, list[Order]]:
    """Each family's lots, under their fingerprint."""
    families = group_orders(plant, (order for element in elements for order in element.orders))
    return {digest(plant.fingerprint, sum(map(order_hash, own))): own for own in families}
