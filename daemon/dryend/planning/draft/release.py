"""Letting work go to the warehouse and to the floor as its time comes near."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from dryend.model.days import day_end
from dryend.planning.context import RoundContext
from dryend.planning.draft.place import Placement
from dryend.planning.draft.schedule import Draft
from dryend.planning.observe.overrides import unfrozen_orders
from dryend.planning.observe.progress import with_runs
from dryend.planning.observe.setups import set_up_again, with_ending
from dryend.planning.state.causes import Cause, about
from dryend.planning.state.records import DRIFT, ScheduledElement

Elements = Sequence[ScheduledElement]

RESCUE_AFTER = timedelta(seconds=0.3)
"""Time for a rush order's messages to leave before planning takes the processor again."""


def released(context: RoundContext, draft: Draft) -> tuple[Elements, list[Cause]]:
    """The whole schedule with its times of day, pulled and frozen as far as is due."""
    committed = [draft.timeline.timed(element) for element in context.floor.committed]
    planned = _pulled(context, [draft.timeline.timed(element) for element in draft.elements])
    planned = _with_endings(context, _on_same_knives(context, committed, planned))
    frozen = _frozen(context, planned)
    causes = about("run_frozen", (run.run_id for element in frozen for run in element.runs))
    return [*committed, *frozen, *planned[len(frozen) :]], causes


def wake_at(context: RoundContext, draft: Draft, elements: Elements) -> datetime:
    """Soon while there is work at hand, since its times slide; else when there next will be."""
    plant, now = context.plant, context.now
    if draft.rescue_due:
        return now + RESCUE_AFTER
    moments = [day_end(plant, context.today), *unfrozen_orders(context.facts, now).values()]
    moments += [_pull_time(context, element) for element in elements if not element.pulled]
    unfinished = [element for element in elements if not element.done]
    if any(element.pulled for element in unfinished):
        moments.append(now + DRIFT)
    pending = [run for element in unfinished[:2] for run in element.runs if run.state != "done"]
    if pending and plant.planning.progress == "clock":
        first, second = pending[0], pending[min(1, len(pending) - 1)]
        moment = first.start
        if first.state == "running":
            moment = second.start if first.end < second.start <= first.end + DRIFT else first.end
        moments.append(max(moment, now) + timedelta(seconds=1))
    return min(moment for moment in moments if moment > now)


def _pulled(context: RoundContext, elements: Elements) -> Elements:
    """Those that enter the lead time get the pick of the rolls, and keep theirs from then on."""
    due = {
        element.key
        for element in elements
        if not element.pulled and _pull_time(context, element) <= context.now
    }
    marked = [replace(one, pulled=True) if one.key in due else one for one in elements]
    if not due or not context.plant.warehouse.track_rolls:
        return marked
    named = {run_id for pull in context.state.pulls.values() for run_id in pull.run_ids}
    afresh = [
        with_runs(one, (run if run.run_id in named else replace(run, draws=()) for run in one.runs))
        if one.key in due
        else one
        for one in marked
    ]
    afresh.sort(key=lambda element: element.key in due)
    placement = Placement(context, afresh)
    again = {element.key: element for element in placement.elements}
    return marked if placement.lost_paper else [again[element.key] for element in marked]


def _on_same_knives(context: RoundContext, committed: Elements, elements: Elements) -> Elements:
    """A lot that comes straight after another of its order goes on where that one left off."""
    before, result = committed[-1].runs[-1].run if committed else None, []
    for element in elements:
        if before and any(cut.order_id in element.by_id for cut in before.cuts):
            element = set_up_again(context.plant, element, before)
        before = element.runs[-1].run
        result.append(element)
    return result


def _with_endings(context: RoundContext, elements: Elements) -> Elements:
    """An order of several lots ends in whichever of them runs last."""
    lots_left = Counter(name for name, _ in context.lots)
    marked = []
    for element in elements:
        for name in element.by_id:
            lots_left[name] -= 1
            element = with_ending(element, name, ends=not lots_left[name])
        marked.append(element)
    return marked


def _frozen(context: RoundContext, elements: Elements) -> Elements:
    """The leading elements that are about to start, each whole."""
    now, unfrozen = context.now, unfrozen_orders(context.facts, context.now)
    horizon = now + timedelta(minutes=context.plant.planning.freeze_minutes)
    frozen = []
    for element in elements:
        unsettled = context.settles_at(element) > now or unfrozen.keys() & element.by_id.keys()
        if element.runs[0].start > horizon or unsettled:
            break
        frozen.append(with_runs(element, (replace(run, state="frozen") for run in element.runs)))
    return frozen


def _pull_time(context: RoundContext, element: ScheduledElement) -> datetime:
    moment = element.runs[0].start - timedelta(minutes=context.plant.planning.pull_lead_minutes)
    settling = timedelta(seconds=context.plant.planning.settle_seconds)
    return moment if moment > context.now + settling else max(moment, context.settles_at(element))
