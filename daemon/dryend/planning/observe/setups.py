"""Keeping the setups of scheduled runs in step with the plant file and with their elements."""

from dataclasses import replace

from dryend.model.plan import Run
from dryend.model.plant import Plant
from dryend.model.setup import set_up
from dryend.planning.state.records import ScheduledElement


def set_up_again(
    plant: Plant, element: ScheduledElement, after: Run | None = None
) -> ScheduledElement:
    """The runs keep their ids."""
    pairs = zip(element.runs, set_up(plant, element.by_id, element.plain, after), strict=True)
    runs = tuple(replace(run, run=fresh) for run, fresh in pairs)
    return element if runs == element.runs else replace(element, runs=runs)


def with_ending(element: ScheduledElement, order_id: str, *, ends: bool) -> ScheduledElement:
    """Says whether the order ends in its last run of this element."""
    for place in reversed(range(len(element.runs))):
        scheduled = element.runs[place]
        if own := [cut for cut in scheduled.run.cuts if cut.order_id == order_id]:
            if own[0].ends in (ends, None):
                return element
            cuts = (replace(cut, ends=ends) if cut in own else cut for cut in scheduled.run.cuts)
            changed = replace(scheduled, run=replace(scheduled.run, cuts=tuple(cuts)))
            return replace(
                element, runs=(*element.runs[:place], changed, *element.runs[place + 1 :])
            )
    return element
