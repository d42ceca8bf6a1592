"""From a choice of elements to a draft schedule: place, sequence, time, and fit to the hours."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from dryend.planning.context import RoundContext
from dryend.planning.draft.edits import Edited
from dryend.planning.draft.optional import to_put_back
from dryend.planning.draft.place import Pace, Placement, still_wanted
from dryend.planning.draft.schedule import Draft, timed_draft
from dryend.planning.draft.sequence import in_sequence
from dryend.planning.horizon.lots import Lot
from dryend.planning.state.causes import Cause, about
from dryend.planning.state.records import LotId, ScheduledElement

Elements = Sequence[ScheduledElement]


def repaired(context: RoundContext, edits: Edited) -> Draft:
    """The standing schedule as a planner has edited it, made good for the facts as they are."""
    elements, causes = still_wanted(context, edits.elements)
    stored, standing = context.state.elements, []
    for element in (one for one in edits.elements if one.key not in edits.freed):
        if element.key in edits.placed:
            standing.append(element)
        elif (was := stored.get(element.key)) and not was.committed:
            standing.append(was if was.day >= context.today else element)
        elif element.moved:
            standing.append(element)
    pinned = {element.key for element in standing if element.pin == "next"}
    ahead = (one.key for one in elements if one.pin == "next" and one.key not in pinned)
    causes += [*edits.causes, *about("run_next", ahead)]
    search = not context.same_plant or context.facts.backlogs != context.state.summary.backlogs
    return _built(context, Placement(context, elements), standing, causes, search=search)


def resequenced(context: RoundContext, draft: Draft) -> Draft:
    """With a search of every group, also those in which nothing has changed but the time."""
    placement = Placement(context, draft.elements)
    trial = _built(context, placement, draft.elements, draft.causes, search=True)
    return trial if len(trial.late) <= len(draft.late) else draft


def redrafted(
    context: RoundContext,
    base: Draft,
    elements: Elements,
    paces: Mapping[LotId, Pace] | None = None,
    expedited: Lot | None = None,
) -> Draft:
    """A trial with other elements. Those that `base` has too start out in its order."""
    placement = Placement(context, elements, paces, expedited)
    trial = _built(context, placement, base.elements, base.causes)
    return replace(trial, hurried=base.hurried, rescue_due=base.rescue_due)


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
