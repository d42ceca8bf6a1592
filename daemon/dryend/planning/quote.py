"""What an order would do to the schedule, worked out without changing anything."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Literal

from dryend.model.order import Order
from dryend.planning.state.decision import Proposal, Task
from dryend.planning.trial import Effect, Trial

SOLVER_SECONDS = 0.3
SOLVES = 2
"""One for each day that has a schedule."""

Kind = Literal["earliest", "cheapest"]


@dataclass(frozen=True)
class Offer:
    kind: Kind
    rush: bool
    """Whether to send the order as rush, in order to get this."""
    ready: datetime | None
    day: date | None
    """On which it would be made. `ready` is None if that day has no schedule yet."""
    late: bool
    reason: str | None
    """Why it could not be planned."""
    added_cost: float
    added_excess: float
    made_late_order_ids: tuple[str, ...]
    unplanned_order_ids: tuple[str, ...]
    """Those whose paper it would take."""
    partner_order_ids: tuple[str, ...]
    """Those that would share the web with it."""


@dataclass(frozen=True)
class Quote:
    """The fields before `offers` are for the order as rush, in a run of its own."""

    revision: int
    ready: datetime | None
    reason: str | None
    added_cost: float
    added_excess: float
    made_late_order_ids: tuple[str, ...]
    offers: tuple[Offer, ...] = ()
    """The earliest place, and the cheapest one that is on time."""


class Quoting:
    """For a new or an amended order. The caller solves each `task`, as far as it can."""

    def __init__(self, standing: Trial, order: Order) -> None:
        self._revision, self._order = standing.state.summary.revision, order
        self._before = standing.revised()
        self._earliest = self._with_order(rush=True)
        self._trials = [self._with_order(rush=False)]
        self._solves = 0

    def task(self) -> Task | None:
        """The next that has the order. Others are passed over, so that only its cost shows."""
        while self._solves < SOLVES and (task := self._trials[-1].task):
            self._solves += 1
            if self._order.order_id in task.orders:
                return replace(task, seconds=SOLVER_SECONDS)
            standing = tuple(task.problem.standing)
            self.take(Proposal(task.day, task.fingerprints, task.orders, standing, final=True))
        return None

    def take(self, proposal: Proposal) -> None:
        self._trials.append(self._trials[-1].revised(proposal=proposal))

    def quote(self) -> Quote:
        earliest = self._offer("earliest", self._earliest, rush=True)
        plain = [self._offer("cheapest", trial, rush=False) for trial in self._trials]
        cheapest = min(*plain, replace(earliest, kind="cheapest"), key=_worth)
        return Quote(
            self._revision,
            earliest.ready,
            earliest.reason,
            earliest.added_cost,
            earliest.added_excess,
            earliest.made_late_order_ids,
            (earliest, cheapest),
        )

    def _with_order(self, *, rush: bool) -> Trial:
        facts, name = self._before.facts.copy(), self._order.order_id
        facts.orders[name] = replace(self._order, rush=rush)
        facts.rushed.discard(name)
        return self._before.revised(facts)

    def _offer(self, kind: Kind, trial: Trial, *, rush: bool) -> Offer:
        name = self._order.order_id
        status, effect = trial.state.statuses[name], self._before.effect_of(trial, name)
        runs = (run for element in trial.state.in_order() for run in element.plain)
        shared = ([cut.order_id for cut in run.cuts] for run in runs)
        partners = {other: None for own in shared if name in own for other in own if other != name}
        return Offer(
            kind,
            rush,
            status.expected_finish,
            status.day,
            status.late,
            status.reason if status.state in ("unscheduled", "held") else None,
            effect.added_cost,
            effect.added_excess,
            effect.made_late_order_ids,
            effect.unplanned_order_ids,
            tuple(partners),
        )


def cancellation(standing: Trial, order_id: str) -> Effect:
    before = standing.revised()
    facts = before.facts.copy()
    facts.orders[order_id] = None
    return before.effect_of(before.revised(facts), order_id)


def _worth(offer: Offer) -> tuple[bool, bool, int, float, bool]:
    """The least is the best."""
    harmed = len(offer.made_late_order_ids) + len(offer.unplanned_order_ids)
    return bool(offer.reason), offer.late, harmed, offer.added_cost, offer.rush
