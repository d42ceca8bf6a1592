"""The draft schedule: planned elements in running order, with their times and who is late."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from dryend.model.clock import TINY
from dryend.planning.context import RoundContext
from dryend.planning.horizon.timeline import Timeline
from dryend.planning.state.causes import Cause
from dryend.planning.state.records import LotId, ScheduledElement


@dataclass(frozen=True)
class Draft:
    elements: Sequence[ScheduledElement]
    """They all have their paper. Their times are in `timeline`."""
    unplaced: Mapping[LotId, str]
    """The reason for each must that is in no element."""
    timeline: Timeline
    late: Mapping[str, float]
    """The orders that miss a firm deadline, scheduled or not, each with its minutes late."""
    at_risk: frozenset[str]
    """Those, and the ones that are within the safety margin."""
    causes: Sequence[Cause] = ()
    hurried: frozenset[str] = frozenset()
    """The keys of the elements that this round has made to save time."""
    rescue_due: bool = False
    """Orders are at risk, and trying to save them is left to the next round."""

    def on(self, day: date) -> list[ScheduledElement]:
        return [element for element in self.elements if element.day == day]

    def span(self, element: ScheduledElement) -> tuple[float, float]:
        spans = self.timeline.spans
        return spans[element.key][0], spans[element.runs[-1].run_id][1]

    def minutes(self, element: ScheduledElement) -> float:
        start, end = self.span(element)
        return end - start


def timed_draft(
    context: RoundContext, elements: Sequence[ScheduledElement], unplaced: Mapping[LotId, str]
) -> Draft:
    """Runs wait for the end of a break, except where that would make an order late."""
    scheduled = {*unplaced, *(key for element in elements for key in element.lot_ids)}

    def straddling(breaks: Container[float] | None) -> Draft:
        timeline = Timeline(context.clock, context.floor.committed, breaks)
        timeline.add(elements)
        late, at_risk = context.horizon.forecast(scheduled, timeline.free_at)
        deadlines, margin = context.firm_deadlines, context.plant.planning.safety_minutes
        for name, finish in timeline.finishes.items():
            if name in deadlines and (over := finish - deadlines[name]) + margin > TINY:
                at_risk.add(name)
                if over > TINY:
                    late.setdefault(name, over)
        return Draft(elements, unplaced, timeline, late, frozenset(at_risk))

    draft = straddling(())
    if not (draft.late and draft.timeline.waits):
        return draft
    fewest, breaks = len(straddling(None).late), set[float]()
    while len(draft.late) > fewest and draft.timeline.waits:
        # The last wait before the first late order is the one that gives it time.
        first_late = min(draft.timeline.finishes.get(name, 1e18) for name in draft.late)
        waits = draft.timeline.waits
        breaks.add(max((wait for wait in waits if wait < first_late), default=waits[0]))
        draft = straddling(breaks)
    return draft
