"""Planning on a copy, to see what a change would do."""

from dataclasses import dataclass, replace
from datetime import datetime

from dryend.model.plant import Plant
from dryend.planning.report.costs import cost_of
from dryend.planning.revise import revise
from dryend.planning.state.decision import Proposal, Task
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState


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
        old, new = (cost_of(self.plant, one.state.elements.values()) for one in (self, other))
        pairs = [
            (name, before, after)
            for name, before in sorted(self.state.statuses.items())
            if name != apart_from and (after := other.state.statuses.get(name))
        ]
        return Effect(
            round(new.total - old.total, 2),
            round(new.excess - old.excess, 2),
            tuple(name for name, before, after in pairs if after.late and not before.late),
            tuple(name for name, before, after in pairs if before.late and not after.late),
            tuple(x for x, before, after in pairs if after.state == "unscheduled" != before.state),
        )
