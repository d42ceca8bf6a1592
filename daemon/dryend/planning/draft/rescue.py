"""When to try other drafts for the sake of time. Trying takes long, so most rounds do not."""

from dataclasses import replace

from dryend.planning.context import RoundContext
from dryend.planning.draft.build import resequenced
from dryend.planning.draft.hurry import hurried
from dryend.planning.draft.rush import with_rush_expedited
from dryend.planning.draft.schedule import Draft


def rescued(context: RoundContext, draft: Draft) -> Draft:
    """A new rush order goes out first. What it puts at risk is rescued in the round after."""
    stored = context.state.elements
    known = {
        element.key
        for element in draft.elements
        if element.key in stored and element.orders == stored[element.key].orders
    }
    changed = not len(known) == len(draft.elements) == len(context.floor.planned)
    draft = with_rush_expedited(context, draft, known)
    retimed = context.floor.hours_changed or context.state.summary.rescue_due
    if not draft.at_risk or not (changed or retimed or _newly_at_risk(context, draft)):
        return draft
    if not context.state.summary.rescue_due and _has_new_rush_order(context, draft):
        return replace(draft, rescue_due=True)
    if known and (draft.late or retimed or _newly_at_risk(context, draft)):
        draft = resequenced(context, draft)
    return hurried(context, draft)


def _has_new_rush_order(context: RoundContext, draft: Draft) -> bool:
    rush = (order for element in draft.elements for order in element.orders if order.rush)
    statuses = (context.state.statuses.get(order.order_id) for order in rush)
    known = bool(context.state.elements)
    return known and any(not (status and status.order and status.order.rush) for status in statuses)


def _newly_at_risk(context: RoundContext, draft: Draft) -> bool:
    """Whether an order is late, or within the margin, that was not when it was last published."""
    for name in draft.at_risk:
        status = context.state.statuses.get(name)
        if status and not (status.late if name in draft.late else status.at_risk):
            return True
    return False
