"""The coming days: their hours, their load, and the orders at risk."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from math import ceil, inf

from dryend.model.hours import DAY
from dryend.planning.context import RoundContext
from dryend.planning.draft.schedule import Draft
from dryend.planning.state.records import OutlookDay, Risk

MOST_RISKS = 50
"""That a day lists."""

LOAD_DRIFT_HOURS = 0.5
"""How far a published load may be off before that alone is worth a message."""


def outlook_of(context: RoundContext, draft: Draft) -> tuple[OutlookDay, ...]:
    """From today, for `outlook_days` and for as long after as any order is at risk."""
    clock, loads, risks = context.clock, _loads(context, draft), _risks(context, draft)
    last = max([context.today + DAY * context.plant.planning.outlook_days, *risks])
    days = []
    for day in (context.today + DAY * n for n in range((last - context.today).days + 1)):
        own = sorted(
            risks.get(day, ()), key=lambda risk: (not risk.late, risk.deadline, risk.order_id)
        )
        days.append(
            OutlookDay(
                day,
                round((clock.day_end(day) - clock.day_start(day)) / 60, 2),
                round(loads[day] / 60, 2),
                _missing_hours(context, draft, day, own),
                len(own),
                sum(risk.late for risk in own),
                tuple(own[:MOST_RISKS]),
            )
        )
    return tuple(days)


def is_news(old: Sequence[OutlookDay], new: Sequence[OutlookDay]) -> bool:
    """Today's hours and load shrink by the minute, which is no news."""
    if [day.day for day in old] != [day.day for day in new]:
        return any(day.load_hours or day.at_risk for day in new)
    return any(
        (before.at_risk, before.at_risk_count, before.late_count)
        != (after.at_risk, after.at_risk_count, after.late_count)
        or abs(before.missing_hours - after.missing_hours) > LOAD_DRIFT_HOURS
        or (place and before.hours != after.hours)
        or (place and abs(before.load_hours - after.load_hours) > LOAD_DRIFT_HOURS)
        or (place and bool(before.load_hours) != bool(after.load_hours))
        for place, (before, after) in enumerate(zip(old, new, strict=True))
    )


def _loads(context: RoundContext, draft: Draft) -> dict[date, float]:
    """Scheduled work by its times, and the rest by its likely minutes."""
    loads: dict[date, float] = defaultdict(float)
    queue = context.horizon.queue
    loads[context.today] = end = context.horizon.committed_until
    for element in draft.elements:
        start = max(end, context.clock.day_start(element.day))
        end = draft.span(element)[1]
        loads[element.day] += end - start
    scheduled = {*draft.unplaced, *(key for element in draft.elements for key in element.lot_ids)}
    for lot, minutes in zip(queue.lots, queue.likely.tolist(), strict=True):
        if lot.lot_id not in scheduled:
            loads[context.must_day(lot)] += minutes
    return loads


def _risks(context: RoundContext, draft: Draft) -> dict[date, list[Risk]]:
    """By the day of their deadlines. Orders that are overdue or cannot be planned count too."""
    unplaced = {name for name, _ in draft.unplaced}
    coming = {*draft.timeline.finishes, *(name for name, _ in context.lots)}
    risks = defaultdict(list)
    for name in coming:
        order = context.facts.orders.get(name)
        if order is None or order.due is None:
            continue
        deadline = context.deadlines.of(order)
        if not deadline.firm or name in draft.at_risk or name in unplaced:
            late = not deadline.firm or name in draft.late
            risks[deadline.day].append(Risk(name, deadline.moment, late))
    return risks


def _missing_hours(context: RoundContext, draft: Draft, day: date, risks: Sequence[Risk]) -> float:
    """In quarters. It is what running by deadline, each order alone, would lack."""
    late = [risk.order_id for risk in risks if risk.order_id in draft.late]
    if not late:
        return 0
    queue = context.horizon.queue
    due = queue.firm & (queue.due_day <= day.toordinal())
    lacking = queue.overshoot(queue.plain, due).max(initial=0)
    planned = max((draft.late[name] for name in late if draft.late[name] < inf), default=0)
    return ceil((lacking or planned) / 15) / 4
