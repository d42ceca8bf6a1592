"""Carrying out a planner's moves and patterns on the standing schedule, each of them once."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

from dryend.model.steering import Move, Pattern
from dryend.planning.context import RoundContext
from dryend.planning.draft.patterns import build, holder
from dryend.planning.draft.place import new_element
from dryend.planning.observe.overrides import with_pin
from dryend.planning.state.causes import Cause, about
from dryend.planning.state.facts import Facts
from dryend.planning.state.records import Edit, ScheduledElement

Elements = list[ScheduledElement]

ORDER_WAIT = timedelta(minutes=5)
"""How long a pattern waits for an unknown order, since orders come on another topic."""

LAPSED = "it no longer fits its orders, the paper or the plant file"


class Edited(NamedTuple):
    elements: Elements
    """The planned elements, in their new order."""
    placed: frozenset[str]
    """The keys of those that an edit has put in a place, or on a day."""
    freed: frozenset[str]
    """The keys of those whose place is planning's to choose again."""
    edits: Mapping[str, Edit]
    causes: list[Cause]


def edited(context: RoundContext) -> Edited:
    facts, elements = context.facts, list(context.floor.planned)
    asked = sorted(_asked(facts))
    done = {key: context.state.edits[key] for _, key, _ in asked if key in context.state.edits}
    placed: set[str] = set()
    causes: list[Cause] = []
    for time, key, name in asked:
        if key in done and done[key].time == time:
            continue
        edit, before = Edit(time), elements
        if key.startswith("move"):
            elements = _moved(context, elements, facts.moves[name][1])
            placed.update(one.key for one in _holders(elements, facts.moves[name][1].run_ids))
            causes += about("run_moved", [name])
        elif key.startswith("unmove"):
            freed = holder(elements, name)
            elements = [_set_free(facts, one) if one is freed else one for one in elements]
        elif (pattern := facts.patterns[name][1]) is None:
            elements = _without(context, elements, name, done.get(key, edit).replaced)
            causes += about(
                "pattern_dropped",
                (x for one in before if one.pattern_id == name for x in one.by_id),
            )
        elif _lacks_an_order(context, pattern) and context.now < time + ORDER_WAIT:
            continue
        else:
            elements, edit = _with_pattern(context, elements, name, pattern, time)
            new = [one for one in elements if one.pattern_id == name and not edit.fault]
            stocks = {one.stock for one in edit.replaced}
            placed.update(one.key for one in new if one.moved or one.stock in stocks)
            causes += about("pattern_built", (order for one in new for order in one.by_id))
        done[key] = edit
    held = {element.key for element in context.floor.planned if element.moved} - placed
    free = frozenset(one.key for one in elements if one.key in held and not one.moved)
    return Edited(elements, frozenset(placed), free, done, causes)


def with_lapses(
    context: RoundContext, edits: Mapping[str, Edit], elements: Sequence[ScheduledElement]
) -> Mapping[str, Edit]:
    """Notes the patterns that this round had to give up."""
    standing = {element.pattern_id for element in context.floor.planned if element.pattern_id}
    if not standing:
        return edits
    replaced = (one for edit in edits.values() for one in edit.replaced)
    lapsed = standing - {element.pattern_id for element in (*elements, *replaced)}
    keys = (f"pattern {name}" for name in lapsed if context.facts.patterns.get(name, (0, None))[1])
    return {**edits, **{key: Edit(edits[key].time, LAPSED) for key in keys if key in edits}}


def _asked(facts: Facts) -> Iterator[tuple[datetime, str, str]]:
    """Each edit's time, its key in the plan state, and its subject."""
    yield from ((time, f"move {name}", name) for name, (time, _) in facts.moves.items())
    yield from ((time, f"unmove {name}", name) for name, time in facts.unmoved.items())
    yield from ((time, f"pattern {name}", name) for name, (time, _) in facts.patterns.items())


def _holders(elements: Elements, run_ids: Sequence[str]) -> Elements:
    by_run = {run.run_id: element for element in elements for run in element.runs}
    return list({by_run[name].key: by_run[name] for name in run_ids if name in by_run}.values())


def _set_free(facts: Facts, element: ScheduledElement) -> ScheduledElement:
    return with_pin(facts, replace(element, moved=False))


def _moved(context: RoundContext, elements: Elements, move: Move) -> Elements:
    """The elements join the day of the one that they are to follow."""
    moving = _holders(elements, move.run_ids)
    keys = {element.key for element in moving}
    others = [element for element in elements if element.key not in keys]
    if not moving:
        return elements
    if move.after_run_id is None:
        day, place = moving[0].day, sum(one.day < moving[0].day for one in others)
    elif holder(context.floor.committed, move.after_run_id):
        day, place = context.today, 0
    elif before := _present_holder(context, others, move.after_run_id):
        day, place = before.day, others.index(before) + 1
    else:
        return elements
    pinned = (with_pin(context.facts, replace(one, moved=move.keep, day=day)) for one in moving)
    return [*others[:place], *pinned, *others[place:]]


def _present_holder(
    context: RoundContext, elements: Elements, run_id: str
) -> ScheduledElement | None:
    """If the run was replaced while the move was on its way, the last element with its orders."""
    if found := holder(elements, run_id):
        return found
    gone = holder([one.element for one in context.state.dropped.values()], run_id)
    heirs = (one for one in reversed(elements) if gone and one.by_id.keys() & gone.by_id.keys())
    return next(heirs, None)


def _lacks_an_order(context: RoundContext, pattern: Pattern) -> bool:
    return any(name not in context.facts.orders for name in pattern.order_ids)


def _with_pattern(
    context: RoundContext, elements: Elements, name: str, pattern: Pattern, time: datetime
) -> tuple[Elements, Edit]:
    built = build(context, pattern)
    if built.faults:
        return elements, Edit(time, "; ".join(built.faults))
    lot_ids = {(order_id, built.lot_number) for order_id in built.orders}
    edited_one = holder(elements, pattern.replaces_run_id)
    old = [
        one
        for one in elements
        if one is edited_one or one.pattern_id == name or not lot_ids.isdisjoint(one.lot_ids)
    ]
    days = [*(one.day for one in old), *(context.must_day(context.lots[key]) for key in lot_ids)]
    new = new_element(context, min(*days, context.days[-1]), built.runs, built.lot_number)
    new = replace(new, pattern_id=name, solved=True, moved=bool(edited_one and edited_one.moved))
    if edited_one and edited_one.moved:
        new = replace(new, day=edited_one.day)
    first = edited_one or next((one for one in old if one.stock == new.stock), None)
    elements = _exchanged(elements, old, with_pin(context.facts, new), first)
    return elements, Edit(time, replaced=tuple(map(_bare, old)))


def _without(
    context: RoundContext, elements: Elements, name: str, replaced: Sequence[ScheduledElement]
) -> Elements:
    """What the pattern replaced comes back, except in place of what a planner has kept since."""
    if all(element.pattern_id != name for element in elements):
        return elements
    elements = [element for element in elements if element.pattern_id != name]
    for old in replaced:
        rivals = [one for one in elements if not set(old.lot_ids).isdisjoint(one.lot_ids)]
        is_open = all(key in context.lots for key in old.lot_ids)
        if is_open and not any(one.pin for one in rivals):
            elements = _exchanged(elements, rivals, with_pin(context.facts, old), None)
    return elements


def _exchanged(
    elements: Elements, old: Elements, new: ScheduledElement, place_of: ScheduledElement | None
) -> Elements:
    """Without an element whose place to take, the new one goes where its start time puts it."""
    gone = {element.key for element in old}
    if place_of:
        swapped = (new if element is place_of else element for element in elements)
        return [element for element in swapped if element is new or element.key not in gone]
    kept = [element for element in elements if element.key not in gone]
    place = sum((one.day, one.runs[0].start) < (new.day, new.runs[0].start) for one in kept)
    return [*kept[:place], new, *kept[place:]]


def _bare(element: ScheduledElement) -> ScheduledElement:
    """Its rolls go to others, so it has to get its own afresh if it comes back."""
    runs = tuple(replace(run, draws=()) for run in element.runs)
    return replace(element, runs=runs, pulled=False, roll_wait=0)
