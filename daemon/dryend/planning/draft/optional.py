"""Putting back optional orders for which a day has no time, or that are not worth a flute."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby

from dryend.model.clock import TINY
from dryend.planning.context import RoundContext
from dryend.planning.draft.schedule import Draft
from dryend.planning.state.records import ScheduledElement

WORTH_A_FLUTE = 4
"""Optional work gets a flute change of its own only if it runs this many times as long."""


def to_put_back(context: RoundContext, draft: Draft) -> list[ScheduledElement]:
    """Of the first day that has any."""
    for day in context.days:
        if spare := [*_past_the_hours(context, draft, day)] or [
            *_stray_flutes(context, draft, day)
        ]:
            return spare
    return []


def _past_the_hours(context: RoundContext, draft: Draft, day: date) -> Iterator[ScheduledElement]:
    """The least pressing first. Pulled work may run a little over, rather than be withdrawn."""
    if not (elements := draft.on(day)):
        return
    over = draft.span(elements[-1])[1] - context.clock.day_end(day)
    if over <= TINY:
        return
    # The wait for a break is no work, and goes when the last run fits again.
    waited = [pause for pause in draft.timeline.waits if pause >= context.clock.day_end(day) - TINY]
    if waited:
        ends = (end for _, end in draft.timeline.spans.values() if end <= waited[0] + TINY)
        over = max(TINY * 2, over - (waited[0] - max(ends, default=waited[0])))

    def pressure(element: ScheduledElement) -> tuple[bool, float, float]:
        first = min(lot.deadline.minute for lot in context.lots_in(element))
        return element.pulled, -_optional_share(context, draft, element), -first

    spare = (one for one in elements if _optional_share(context, draft, one) and not one.pin)
    for element in sorted(spare, key=pressure):
        if over <= (context.plant.planning.freeze_minutes if element.pulled else TINY):
            return
        over -= draft.minutes(element) * _optional_share(context, draft, element)
        yield element


def _stray_flutes(context: RoundContext, draft: Draft, day: date) -> Iterator[ScheduledElement]:
    plant = context.plant
    before = [element for element in context.floor.committed if element.stock.grade in plant.grades]
    stretches = [
        list(own)
        for _, own in groupby(
            [*before[-1:], *draft.on(day)], lambda element: plant.grades[element.stock.grade].flute
        )
    ]
    least = WORTH_A_FLUTE * plant.corrugator.flute_change_minutes
    for own in stretches if len(stretches) > 1 else ():
        free = not any(element.committed or element.pulled or element.pin for element in own)
        optional = free and all(_optional_share(context, draft, element) == 1 for element in own)
        if optional and sum(map(draft.minutes, own)) < least:
            yield from own


def _optional_share(context: RoundContext, draft: Draft, element: ScheduledElement) -> float:
    """The share of the element's lots that could wait.

    A lot that the horizon has given up cannot, if the draft has it on time after all.
    """
    waiting = 0
    for lot in context.lots_in(element):
        rescued = lot.lot_id in context.horizon.given_up and lot.lot_id[0] not in draft.late
        waiting += context.must_day(lot) > element.day and not rescued
    return waiting / len(element.orders)
