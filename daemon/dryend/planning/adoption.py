"""Taking from the solver's proposal what still holds and is worth the disturbance."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from dryend.model.cost import element_cost
from dryend.model.days import urgency
from dryend.model.plan import order_ids
from dryend.planning.decision import Proposal
from dryend.planning.layout import Layout, lay_out, new_entry
from dryend.planning.ledger import Entry
from dryend.planning.rack import Rack
from dryend.planning.situation import Situation
from dryend.solver.families import link

LEAST_SAVING = 0.005


def adopt(situation: Situation, rack: Rack, standing: Layout, proposal: Proposal) -> Layout:
    """The better of the standing layout and the one with the proposal in it."""
    if proposal.day not in situation.days:
        return standing
    entries = _exchange(situation, standing.entries, proposal)
    if entries is None:
        return standing
    proposed = lay_out(situation, rack, entries)
    missing, missing_before = _missing(situation, proposed), _missing(situation, standing)
    if missing != missing_before:
        return proposed if missing > missing_before else standing
    saving = _cost(situation, standing) - _cost(situation, proposed)
    return proposed if saving > LEAST_SAVING else standing


def mark_solved(layout: Layout, proposal: Proposal) -> None:
    layout.entries = [
        replace(entry, solved=True)
        if not entry.solved and all(proposal.lots.get(x.order_id) == x for x in entry.lots)
        else entry
        for entry in layout.entries
    ]


def _exchange(
    situation: Situation, entries: Sequence[Entry], proposal: Proposal
) -> list[Entry] | None:
    """The entries with the proposal's elements for theirs; None if that changes nothing.

    Old and new elements that share orders go or stay together. They stay if any of those orders
    has changed since the solver was given it.
    """
    standing = {entry.element for entry in entries if entry.day == proposal.day}
    proposed = set(proposal.elements)
    fresh = [element for element in proposal.elements if element not in standing]
    old = [x for x in entries if x.day == proposal.day and x.element not in proposed]
    groups = link([*(order_ids(x) for x in fresh), *(order_ids(x.element) for x in old)])
    stale = {
        group
        for name, group in groups.items()
        if name not in situation.lots or situation.lots[name].order != proposal.lots.get(name)
    }
    moved = {name for name, group in groups.items() if group not in stale}
    if not moved:
        return None
    return [entry for entry in entries if moved.isdisjoint(x.order_id for x in entry.lots)] + [
        new_entry(situation, proposal.day, element)
        for element in fresh
        if element[0].cuts[0].order_id in moved
    ]


def _missing(situation: Situation, layout: Layout) -> list[tuple[int, tuple[bool, datetime]]]:
    """The urgencies of the musts left out. The list that sorts last is the best."""
    lots = (situation.lots[name] for name in layout.reasons)
    urgencies = sorted(urgency(situation.plant, lot.order) for lot in lots)
    return [*((0, x) for x in urgencies), (1, (True, situation.now))]


def _cost(situation: Situation, layout: Layout) -> float:
    plant = situation.plant
    stocks = {(entry.day, entry.runs[0].run.stock) for entry in layout.entries}
    return len(stocks) * plant.costs.stock_change + sum(
        element_cost(plant, {order.order_id: order for order in entry.lots}, entry.element)
        for entry in layout.entries
    )
