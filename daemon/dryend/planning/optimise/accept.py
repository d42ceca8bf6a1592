"""Taking from the solver's proposal what still holds and is worth the disturbance."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from dryend.model.days import NEVER, urgency
from dryend.model.plan import order_ids
from dryend.planning.context import RoundContext
from dryend.planning.draft.build import redrafted
from dryend.planning.draft.hurry import hurried
from dryend.planning.draft.place import new_element
from dryend.planning.draft.prices import disturbance, rush_price, saving
from dryend.planning.draft.rush import with_rush_expedited
from dryend.planning.draft.schedule import Draft
from dryend.planning.optimise.tasks import open_to_solver
from dryend.planning.state.causes import Cause, Kind
from dryend.planning.state.decision import Proposal
from dryend.planning.state.records import ScheduledElement
from dryend.solver.families import link


def accept_proposal(
    context: RoundContext, standing: Draft, proposal: Proposal | None
) -> tuple[Draft, float]:
    """The better of the standing draft and the one with the proposal, and the saving."""
    if proposal is None or proposal.day not in context.days:
        return standing, 0
    draft, saved = standing, 0.0
    if (elements := _exchanged(context, standing, proposal)) is not None:
        known = {element.key for element in elements if element.solved}
        proposed = with_rush_expedited(context, redrafted(context, standing, elements), known)
        if not proposed.late.keys() <= standing.late.keys():
            proposed = hurried(context, proposed)
        gain = saving(context, standing, proposed, proposal.day)
        if kind := _advantage(context, standing, proposed, gain):
            draft = replace(proposed, causes=[*proposed.causes, Cause(kind)])
            saved = gain if kind == "cheaper_plan" else 0
    if proposal.final:
        draft = _marked_solved(draft, proposal, accepted=draft is not standing)
    return draft, saved


def _advantage(context: RoundContext, standing: Draft, proposed: Draft, gain: float) -> Kind | None:
    """Drafts rank by the musts that they hold, then by late orders, and only then by cost."""
    costs = context.plant.costs
    missing, missing_before = _missing(context, proposed), _missing(context, standing)
    if missing != missing_before:
        return "more_orders_planned" if missing > missing_before else None
    if costs.late_hour and len(proposed.late) != len(standing.late):
        return "fewer_orders_late" if len(proposed.late) < len(standing.late) else None
    gain -= max(0, rush_price(context, proposed) - rush_price(context, standing))
    price = max(disturbance(context, standing, proposed), costs.run_change, 0.005)
    return "cheaper_plan" if gain > price else None


def _missing(context: RoundContext, draft: Draft) -> list[tuple[int, tuple[bool, datetime]]]:
    """The urgencies of the musts left out. The list that sorts last is the best."""
    urgencies = sorted(urgency(context.plant, context.lots[key].order) for key in draft.unplaced)
    return [*((0, one) for one in urgencies), (1, (True, NEVER))]


def _marked_solved(draft: Draft, proposal: Proposal, *, accepted: bool) -> Draft:
    """All that the solver has seen. What was since made of its elements, it has to see again."""
    proposed = set(proposal.elements)

    def is_seen(element: ScheduledElement) -> bool:
        asked = all(proposal.orders.get(order.order_id) == order for order in element.orders)
        answered = not accepted or element.plain in proposed or element.key in draft.hurried
        return element.day == proposal.day and asked and answered

    elements = [
        replace(element, solved=True) if not element.solved and is_seen(element) else element
        for element in draft.elements
    ]
    return replace(draft, elements=elements)


def _exchanged(
    context: RoundContext, draft: Draft, proposal: Proposal
) -> Sequence[ScheduledElement] | None:
    """The draft's elements with the proposal's for theirs; None if that changes nothing.

    Old and new elements that share orders go or stay together. They stay if any of those orders
    has changed, or has been fixed in its place, since the solver was given it.
    """
    day, proposed = proposal.day, set(proposal.elements)
    standing = [element.plain for element in draft.on(day) if not element.lot_number]
    fresh = [runs for runs in proposal.elements if runs not in standing]
    groups = link(
        order_ids(runs) for runs in (*fresh, *standing) if runs in fresh or runs not in proposed
    )
    lots = open_to_solver(context, draft.elements, day, optional=True)

    def holds(name: str) -> bool:
        return name in lots and lots[name].order == proposal.orders.get(name)

    stale = {group for name, group in groups.items() if not holds(name)}
    stale |= {
        groups[runs[0].cuts[0].order_id] for runs in fresh if runs[0].stock.plain in context.barred
    }
    moved = {name for name, group in groups.items() if group not in stale}
    if not moved:
        return None
    kept = [one for one in draft.elements if one.lot_number or moved.isdisjoint(one.by_id)]
    new = (runs for runs in fresh if runs[0].cuts[0].order_id in moved)
    return kept + [new_element(context, day, runs) for runs in new]
