"""Planning on a copy, to see what a change would do."""

from dataclasses import dataclass, replace
from datetime import datetime

from dryend.model.cost import element_cost
from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.planning.report.costs import cost_of
from dryend.planning.revise import revise
from dryend.planning.state.decision import Proposal, Task
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState
from dryend.solver.solo import solo_run, solo_ways


@dataclass(frozen=True)
class Effect:
    added_cost: float
    added_excess: float
    made_late_order_ids: tuple[str, ...]
    saved_order_ids: tuple[str, ...]
    """Those that were late, and would be on time."""
    unplanned_order_ids: tuple[str, ...]
    """Those that would lose their paper."""


@dataclass(frozen=True)
class Trial:
    """A schedule as planning would leave it for some facts."""

    plant: Plant
    facts: Facts
    state: PlanState
    now: datetime
    task: Task | None = None

    def revised(self, facts: Facts | None = None, proposal: Proposal | None = None) -> "Trial":
        facts = facts or self.facts
        decision = revise(self.plant, facts, self.state, self.now, proposal)
        if decision.plan_state.summary.rescue_due:
            decision = revise(self.plant, facts, decision.plan_state, self.now)
        return replace(self, facts=facts, state=decision.plan_state, task=decision.task)

    def effect_of(self, other: "Trial", apart_from: str | None = None) -> Effect:
        """Of the other trial against this one. The lists leave out the order `apart_from`."""
        excess = other._excess_beyond(self) - self._excess_beyond(other)
        board = other._board_beyond(self) - self._board_beyond(other)
        pairs = [
            (name, before, after)
            for name, before in sorted(self.state.statuses.items())
            if name != apart_from and (after := other.state.statuses.get(name))
        ]
        return Effect(
            round(board + excess, 2),
            round(excess, 2),
            tuple(name for name, before, after in pairs if after.late and not before.late),
            tuple(name for name, before, after in pairs if before.late and not after.late),
            tuple(x for x, before, after in pairs if after.state == "unscheduled" != before.state),
        )

    def _excess_beyond(self, other: "Trial") -> float:
        """Of its schedules, and of the orders that only it leaves waiting, as if those ran alone.

        So a change is not cheap for leaving work to a later day, nor dear for drawing it forward.
        """
        alone = (excess_alone(self.plant, order) for order in self._waiting() - other._waiting())
        return cost_of(self.plant, self.state.elements.values()).excess + sum(alone)

    def _board_beyond(self, other: "Trial") -> float:
        """In the blanks of the orders that the other has not, or has otherwise."""
        own = (
            order
            for name, order in self.facts.orders.items()
            if order != other.facts.orders.get(name)
        )
        return sum(self.plant.blanks_cost(x) for x in own if x and x.grade in self.plant.grades)

    def _waiting(self) -> set[Order]:
        waiting = (one for one in self.state.statuses.values() if one.state == "waiting")
        return {status.order for status in waiting if status.order and not status.blanks_made}


def excess_alone(plant: Plant, order: Order) -> float:
    """With a stock change of its own. The order has to be one that can be made."""
    run = solo_run(plant, order, *next(solo_ways(plant, order)))
    cost = element_cost(plant, {order.order_id: order}, [run]) + plant.costs.stock_change
    return cost - plant.blanks_cost(order)
