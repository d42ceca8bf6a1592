"""Spending money to save time, where that makes fewer orders late.

The remedies, from the cheapest: start tomorrow's work today; take slow elements apart and run their
lots at the most outs; and last, run every lot alone on the widest roll.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from math import inf

from dryend.planning.context import RoundContext
from dryend.planning.draft.build import redrafted
from dryend.planning.draft.place import Pace
from dryend.planning.draft.prices import change_price
from dryend.planning.draft.schedule import Draft
from dryend.planning.state.causes import about
from dryend.planning.state.records import ScheduledElement

Elements = Sequence[ScheduledElement]

LEAST_GAIN_MINUTES = 0.5
HALVINGS = 4
"""Of the search for the fewest elements to take apart."""


def hurried(context: RoundContext, draft: Draft) -> Draft:
    if not context.plant.costs.late_hour:
        return draft
    best = draft
    for remedy in (_started_today, _sped_up, _sped_up, _all_alone):
        if _minutes_late(best) and (trial := remedy(context, best)) and _is_better(trial, best):
            best = trial
    if best is draft:
        return draft
    new = {element.key for element in best.elements} - {element.key for element in draft.elements}
    saved = about("order_expedited", sorted(draft.late.keys() - best.late.keys()))
    return replace(best, causes=[*best.causes, *saved], hurried=best.hurried | new)


def _is_better(trial: Draft, best: Draft) -> bool:
    return len(trial.late) < len(best.late) and trial.unplaced.keys() <= best.unplaced.keys()


def _minutes_late(draft: Draft) -> float:
    """The most by which an order is late that has not been given up."""
    return max((minutes for minutes in draft.late.values() if minutes < inf), default=0)


def _started_today(context: RoundContext, draft: Draft) -> Draft | None:
    today, tomorrow = context.days
    busy = [draft.span(element)[1] for element in draft.on(today)[-1:]]
    idle = context.clock.day_end(today) - max(busy, default=context.horizon.committed_until)
    wanted = _minutes_late(draft) + context.plant.planning.safety_minutes
    change, moved = context.plant.corrugator.stock_change_minutes, set()
    for element in draft.on(tomorrow):
        minutes = draft.minutes(element) + change
        if wanted <= 0 or minutes > idle or element.moved:
            break
        moved.add(element.key)
        idle, wanted = idle - minutes, wanted - minutes
    if not moved:
        return None
    elements = [replace(one, day=today) if one.key in moved else one for one in draft.elements]
    return redrafted(context, draft, elements)


def _sped_up(context: RoundContext, draft: Draft) -> Draft | None:
    """Takes apart as few of the slow elements as make the fewest orders late."""
    until = max(
        context.firm_deadlines[name] for name, minutes in draft.late.items() if minutes < inf
    )
    ranked = sorted(_slow_elements(context, draft, until), key=lambda row: row[0])
    if not ranked:
        return None
    slow, gains = [row[2] for row in ranked], accumulate(row[1] for row in ranked)
    enough = min(len(slow), 1 + sum(gain < _minutes_late(draft) for gain in gains))
    best, too_few = _taken_apart(context, draft, slow[:enough], until, "fast"), 0
    if _minutes_late(best) and enough < len(slow):
        trial = _taken_apart(context, draft, slow, until, "fast")
        if _is_better(trial, best):
            best, too_few, enough = trial, enough, len(slow)
    for _ in range(HALVINGS if _is_better(best, draft) else 0):
        if (count := (too_few + enough) // 2) == too_few:
            break
        trial = _taken_apart(context, draft, slow[:count], until, "fast")
        if _is_better(trial, draft) and len(trial.late) <= len(best.late):
            best, enough = trial, count
        else:
            too_few = count
    return best


def _slow_elements(
    context: RoundContext, draft: Draft, until: float
) -> Iterator[tuple[float, float, ScheduledElement]]:
    """Those that hold up work due by the minute `until`, with a rank and the minutes to gain.

    A chain with a late order of its own ranks first. The rest rank by what a minute disturbs.
    """
    plant, late, finishes = context.plant, draft.late, draft.timeline.finishes
    for element in draft.elements:
        start, end = draft.span(element)
        lots = context.lots_in(element)
        own = [lot for lot in lots if lot.lot_id[0] in late] if len(lots) > 1 else []
        needed = [lot for lot in lots if lot.order.rush or lot.deadline.minute <= until]
        if element.pin or not (start < until or own or any(name in late for name in element.by_id)):
            continue
        changes = max(0, len(needed) - 1) * plant.corrugator.stock_change_minutes
        gain = end - start - sum(lot.minutes.fastest for lot in needed) - changes
        held_up = any(
            finishes[lot.lot_id[0]] - start - lot.minutes.fastest >= late[lot.lot_id[0]]
            for lot in own
        )
        if held_up:
            yield 0, max(0, gain), element
        elif gain > LEAST_GAIN_MINUTES:
            price = len(element.runs) * change_price(plant, element)
            yield (price + len(needed) * plant.costs.stock_change + 1) / gain, gain, element


def _all_alone(context: RoundContext, draft: Draft) -> Draft | None:
    """What a planner without an optimiser would do. It is tried only if that would be on time."""
    queue = context.horizon.queue
    if queue.fastest is not queue.plain:
        return None
    free = [element for element in draft.elements if not element.pin]
    return _taken_apart(context, draft, free, inf, "widest")


def _taken_apart(
    context: RoundContext, draft: Draft, elements: Elements, until: float, pace: Pace
) -> Draft:
    """Lots that are due by the minute `until` run alone at this pace, and later ones cheaply."""
    gone = {element.key for element in elements}
    lots = (lot for element in elements for lot in context.lots_in(element))
    paces = {lot.lot_id: pace for lot in lots if lot.order.rush or lot.deadline.minute <= until}
    return redrafted(context, draft, [one for one in draft.elements if one.key not in gone], paces)
