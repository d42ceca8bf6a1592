"""Taking from the solver's proposal what still holds and is worth the disturbance."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from dryend.model.days import urgency
from dryend.model.plan import order_ids
from dryend.planning.arrangement import (
    Arrangement,
    arrange,
    disturbance,
    expedite,
    lateness,
    overloaded,
    steering_cost,
)
from dryend.planning.decision import Proposal
from dryend.planning.layout import lay_out, new_entry
from dryend.planning.ledger import Entry
from dryend.planning.situation import Situation
from dryend.solver.families import link


def adopt(
    situation: Situation, standing: Arrangement, proposal: Proposal
) -> tuple[Arrangement, float]:
    """The better of the standing arrangement and the one with the proposal, and the saving."""
    day = proposal.day
    entries = _exchange(situation, standing.planned, proposal) if day in situation.days else None
    if entries is None:
        return standing, 0
    noted = len(situation.notes.get("order_expedited", ()))
    proposed = expedite(situation, arrange(situation, lay_out(situation, entries)))
    missing, missing_before = _missing(situation, proposed), _missing(situation, standing)
    saving = steering_cost(situation, standing, day) - steering_cost(situation, proposed, day)
    # The solver knows nothing of due times, so these can only speak against its plan. On a day
    # when many are late anyway, who is late by how much changes by chance.
    delay = lateness(situation, proposed, day) - lateness(situation, standing, day)
    gain = saving - (0 if overloaded(situation, standing.planned) else max(0, delay))
    price = max(disturbance(situation, standing, proposed), situation.plant.costs.run_change, 0.005)
    if missing > missing_before:
        situation.notes["more_orders_planned"] += []
        return proposed, 0
    if missing == missing_before and gain > price:
        situation.notes["cheaper_plan"] += []
        return proposed, saving
    if not noted:
        situation.notes.pop("order_expedited", None)
    return standing, 0


def mark_solved(entries: Sequence[Entry], proposal: Proposal, *, adopted: bool) -> list[Entry]:
    """All that the solver has seen. What was since made of its elements, it has to see again."""
    own = set(proposal.elements)
    return [
        replace(entry, solved=True)
        if not entry.solved
        and entry.day == proposal.day
        and all(proposal.lots.get(x.order_id) == x for x in entry.lots)
        and (not adopted or entry.element in own)
        else entry
        for entry in entries
    ]


def _exchange(
    situation: Situation, entries: Sequence[Entry], proposal: Proposal
) -> list[Entry] | None:
    """The entries with the proposal's elements for theirs; None if that changes nothing.

    Old and new elements that share orders go or stay together. They stay if any of those orders
    has changed, or has been fixed in its place, since the solver was given it.
    """
    plant, day = situation.plant, proposal.day
    standing = {entry.element for entry in entries if entry.day == day}
    proposed = set(proposal.elements)
    fresh = [element for element in proposal.elements if element not in standing]
    old = [x for x in entries if x.day == day and x.element not in proposed]
    groups = link([*(order_ids(x) for x in fresh), *(order_ids(x.element) for x in old)])
    fixed = {
        x.order_id
        for e in entries
        if e.fixed or e.day < day or (e.day > day and e.pulled)
        for x in e.lots
    }

    def holds(name: str) -> bool:
        lot = situation.lots.get(name)
        if not lot or lot.hindrance or lot.order != proposal.lots.get(name) or name in fixed:
            return False
        return lot.day == day or lot.optional_on(plant, day)

    stale = {group for name, group in groups.items() if not holds(name)}
    stale |= {groups[x[0].cuts[0].order_id] for x in fresh if x[0].stock in situation.barred}
    moved = {name for name, group in groups.items() if group not in stale}
    if not moved:
        return None
    return [entry for entry in entries if moved.isdisjoint(x.order_id for x in entry.lots)] + [
        new_entry(situation, day, element)
        for element in fresh
        if element[0].cuts[0].order_id in moved
    ]


def _missing(
    situation: Situation, arranged: Arrangement
) -> list[tuple[int, tuple[bool, datetime]]]:
    """The urgencies of the musts left out. The list that sorts last is the best."""
    lots = (situation.lots[name] for name in arranged.layout.reasons)
    urgencies = sorted(urgency(situation.plant, lot.order) for lot in lots)
    return [*((0, x) for x in urgencies), (1, (True, situation.now))]
