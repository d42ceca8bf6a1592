"""From a choice of elements to a draft schedule: place, sequence, time, and fit to the hours."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from dryend.planning.context import RoundContext
from dryend.planning.draft.optional import to_put_back
from dryend.planning.draft.place import Pace, Placement, still_wanted
from dryend.planning.draft.schedule import Draft, timed_draft
from dryend.planning.draft.sequence import in_sequence
from dryend.planning.horizon.lots import Lot
from dryend.planning.state.causes import Cause, about
from dryend.planning.state.records import LotId, ScheduledElement

Elements = Sequence[ScheduledElement]


def repaired(context: RoundContext) -> Draft:
    """The standing schedule, made good for the facts as they are."""
    elements, causes = still_wanted(context)
    stored = context.state.elements
    standing = [
        stored[element.key] if stored[element.key].day >= context.today else element
        for element in context.floor.planned
        if element.key in stored and not stored[element.key].committed
    ]
    pinned = {element.key for element in standing if element.pin == "next"}
    ahead = (one.key for one in elements if one.pin == "next" and one.key not in pinned)
    causes += about("run_next", ahead)
    search = context.floor.hours_changed or not context.same_plant
    search |= context.facts.backlogs != context.state.summary.backlogs
    draft = _built(context, Placement(context, elements), standing, causes, search=search)
    if not search and newly_at_risk(context, draft):
        draft = _built(
            context, Placement(context, draft.elements), draft.elements, draft.causes, search=True
        )
    return draft


def redrafted(
    context: RoundContext,
    base: Draft,
    elements: Elements,
    paces: Mapping[LotId, Pace] | None = None,
    expedited: Lot | None = None,
) -> Draft:
    """A trial with other elements. Those that `base` has too start out in its order."""
    placement = Placement(context, elements, paces, expedited)
    return replace(_built(context, placement, base.elements, base.causes), hurried=base.hurried)


def newly_at_risk(context: RoundContext, draft: Draft) -> bool:
    """Whether an order is late, or within the margin, that was not when it was last published."""
    statuses = context.state.statuses
    return any(
        name in statuses
        and not (statuses[name].late if name in draft.late else statuses[name].at_risk)
        for name in draft.at_risk
    )


def _built(
    context: RoundContext,
    placement: Placement,
    standing: Elements,
    causes: Sequence[Cause],
    *,
    search: bool = False,
) -> Draft:
    causes = [*causes, *about("stock_changed", placement.lost_paper)]
    while True:
        elements = in_sequence(context, placement.elements, standing, search=search)
        draft = timed_draft(context, elements, placement.unplaced)
        if not (spare := to_put_back(context, draft)):
            return replace(draft, causes=causes)
        published = (one for one in spare if one.key in context.state.elements)
        causes += about("order_put_back", (name for one in published for name in one.by_id))
        gone = {element.key for element in spare}
        placement = Placement(context, [one for one in elements if one.key not in gone])
        standing, search = elements, False
