"""Letting work go to the warehouse and to the floor as its time comes near."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from dryend.model.days import day_end
from dryend.planning.context import RoundContext
from dryend.planning.draft.schedule import Draft, timed_draft
from dryend.planning.observe.overrides import unfrozen_orders
from dryend.planning.observe.progress import with_runs
from dryend.planning.observe.setups import set_up_again, with_ending
from dryend.planning.rolls.mounting import Mounting
from dryend.planning.state.causes import Cause, about
from dryend.planning.state.records import DRIFT, ScheduledElement

Elements = Sequence[ScheduledElement]

MOST_RETIMINGS = 4
"""A wait that is no longer needed brings later runs closer, so that they may need one."""

RESCUE_AFTER = timedelta(seconds=0.3)
"""Time for a rush order's messages to leave before planning takes the processor again."""


def released(context: RoundContext, draft: Draft) -> tuple[Draft, Elements, list[Cause]]:
    """The whole schedule with its times of day, pulled and frozen as far as is due.

    The draft comes back with other times if a run has to wait for a roll.
    """
    count = len(context.floor.committed)
    elements: Elements = [*context.floor.committed, *draft.elements]
    for _ in range(MOST_RETIMINGS):
        waits = [element.roll_wait for element in elements]
        elements = _pulled(context, draft, elements)
        if waits == [element.roll_wait for element in elements]:
            break
        waiting = replace(context, floor=replace(context.floor, committed=elements[:count]))
        again = timed_draft(waiting, elements[count:], draft.unplaced)
        draft = replace(draft, timeline=again.timeline, late=again.late, at_risk=again.at_risk)
        elements = [draft.timeline.timed(element) for element in elements]
    committed, planned = elements[:count], elements[count:]
    planned = _with_endings(context, _on_same_knives(context, committed, planned))
    frozen = _frozen(context, planned)
    causes = about("run_frozen", (run.run_id for element in frozen for run in element.runs))
    return draft, [*committed, *frozen, *planned[len(frozen) :]], causes


def wake_at(context: RoundContext, draft: Draft, elements: Elements) -> datetime:
    """Soon while there is work at hand, since its times slide; else when there next will be."""
    plant, now = context.plant, context.now
    if draft.rescue_due:
        return now + RESCUE_AFTER
    moments = [day_end(plant, context.today), *unfrozen_orders(context.facts, now).values()]
    moments += [_pull_time(context, element) for element in elements if not element.pulled]
    moments += [roll.arrives for roll in context.facts.rolls.values() if roll.arrives]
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


def _pulled(context: RoundContext, draft: Draft, elements: Elements) -> Elements:
    """With their times. Those that enter the lead time get their rolls, and keep them."""
    marked = [
        replace(one, pulled=True)
        if not (one.pulled or one.committed) and _pull_time(context, one) <= context.now
        else one
        for one in map(draft.timeline.timed, elements)
    ]
    if not context.plant.warehouse.track_rolls:
        return marked
    floor = context.floor
    allocator = floor.allocator.branch()
    for before, now in zip(floor.committed, marked, strict=False):
        if before.runs is not now.runs and not before.done:  # An earlier pass may have changed it.
            allocator.withdraw(tuple(run.draws for run in before.runs if run.state == "frozen"))
            allocator.promise(tuple(run.draws for run in now.runs if run.state == "frozen"))
    mounting = Mounting(allocator, context.facts, context.state, floor.rolls, context.now)
    return mounting.mounted(marked)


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
