"""Where each order stands."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

from dryend.model.order import Order
from dryend.planning.context import RoundContext
from dryend.planning.draft.schedule import Draft
from dryend.planning.horizon.lots import Lot
from dryend.planning.observe.overrides import HELD
from dryend.planning.observe.work import counted, good_blanks
from dryend.planning.report.notices import ABOUT_COUNTS, amendment_notice, count_doubt, short_notice
from dryend.planning.state.causes import Cause, Kind
from dryend.planning.state.records import DRIFT, OrderState, ScheduledElement, ScheduledRun, Status

STATES: dict[str, OrderState] = {"running": "running", "frozen": "frozen", "planned": "scheduled"}


class Place(NamedTuple):
    element: ScheduledElement
    run: ScheduledRun


def changed_statuses(
    context: RoundContext, draft: Draft, elements: Sequence[ScheduledElement]
) -> tuple[list[Status], list[Cause]]:
    """The statuses to publish, and the causes that lie in the orders themselves."""
    before = context.state.statuses
    places: dict[str, list[Place]] = defaultdict(list)
    for element in elements:
        for run in () if element.done else element.runs:
            for cut in run.run.cuts:
                places[cut.order_id].append(Place(element, run))
    scheduled = {key for element in draft.elements for key in element.lot_ids}
    waiting: dict[str, list[Lot]] = defaultdict(list)
    for key, lot in context.lots.items():
        if key not in scheduled:
            waiting[key[0]].append(lot)
    current, causes = {}, []
    for name, order in context.facts.orders.items():
        old, lots = before.get(name), waiting.get(name, ())
        same = old is not None and (old.order is order or old.order == order)
        if old and same and name not in places and _at_rest(context, draft, old, lots):
            continue
        status = status_of(context, draft, name, order, places.get(name, ()), lots)
        current[name] = status = _with_notice(context, old, status)
        causes += [Cause(kind, (name,), 1) for kind in _kinds(context, old, status)]
    _blame_rush_orders(context, current)
    return [new for name, new in current.items() if _differs(before.get(name), new)], causes


def _at_rest(context: RoundContext, draft: Draft, old: Status, lots: Sequence[Lot]) -> bool:
    """Most orders on the books are waiting or closed, and this spares working them out again."""
    name, facts = old.order_id, context.facts
    if works := context.floor.work.get(name):
        if old.state != "done" or lots or not old.order or old.notice:
            return False
        uncounted = not (facts.completions or facts.counts)
        if uncounted and works is context.state.work.get(name) and context.same_plant:
            return True
        same_count = old.blanks_made == good_blanks(context.plant, facts, old.order, works)
        return same_count and not count_doubt(context, name, works)
    if old.state != "waiting" or len(lots) != 1:
        return old.state == "cancelled" and not old.blanks_made
    lot = lots[0]
    untroubled = not (old.at_risk or old.blanks_made or name in draft.at_risk or lot.hindrance)
    same_day = context.must_day(lot) == old.day and lot.lot_id not in draft.unplaced
    return untroubled and same_day and lot.deadline.firm


def status_of(
    context: RoundContext,
    draft: Draft,
    name: str,
    order: Order | None,
    places: Sequence[Place],
    waiting: Sequence[Lot],
) -> Status:
    """`waiting` are the order's lots that are in no element."""
    revision, since = context.state.next_revision, context.first_seen(name)
    works = context.floor.work.get(name, ())
    if order is None:
        made = counted(context.facts, name, works)
        return Status(name, revision, "cancelled", since, blanks_made=made)
    made = good_blanks(context.plant, context.facts, order, works) if works else 0
    pending = [place for place in places if place.run.state != "done"]
    deadline, reason, finish = context.deadlines.of(order), None, None
    state: OrderState = "waiting"
    if pending:
        begun = any(place.run.state in ("running", "done") for place in places)
        state = "running" if begun else STATES[pending[0].run.state]
    if waiting:
        day = context.must_day(waiting[0])
        obstacles = (draft.unplaced.get(lot.lot_id) or lot.hindrance for lot in waiting)
        if reason := next(filter(None, obstacles), None):
            state = "held" if reason == HELD else "unscheduled"
        elif name in draft.late or not deadline.firm:
            reason = f"there is no time for it before {day}"
        else:
            reason = f"{'the rest is ' if pending or made else ''}not needed before {day}"
        late = deadline.moment < context.now or name in draft.late
    else:
        finish = max([place.run.end for place in pending] or [work.end for work in works])
        state, late = state if pending else "done", finish > deadline.moment
    return Status(
        name,
        revision,
        state,
        since,
        order,
        day if waiting else pending[-1].element.day if pending else None,
        tuple([place.run.run_id for place in pending]),
        finish,
        reason,
        late,
        made,
        at_risk=state != "done" and (late or name in draft.at_risk),
    )


def _with_notice(context: RoundContext, old: Status | None, new: Status) -> Status:
    """A notice about an amendment stays until the next, or until the order is unfrozen."""
    works = context.floor.work.get(new.order_id, ())
    notice = (
        count_doubt(context, new.order_id, works) or short_notice(context, new) if works else None
    )
    unfrozen = new.state in ("scheduled", "waiting") and new.order_id in context.facts.unfrozen
    if notice or old is None or (unfrozen and not works):
        pass
    elif old.order != new.order:
        notice = amendment_notice(old, new)
    elif old.notice and not old.notice.startswith(ABOUT_COUNTS):
        notice = old.notice
    return replace(new, notice=notice) if notice else new


def _kinds(context: RoundContext, old: Status | None, new: Status) -> list[Kind]:
    if old is None or old.order != new.order:
        if new.order is None:
            return ["order_cancelled"]
        return ["order_amended" if old and old.order else "order_placed"]
    kinds: list[Kind] = []
    if new.blanks_made != old.blanks_made and (new.order_id, 0) in context.lots:
        works = context.floor.work.get(new.order_id, ())
        kinds += ["short_count"] if new.blanks_made < sum(work.blanks for work in works) else []
    if new.blanks_made != old.blanks_made and _was_corrected(context, new.order_id):
        kinds.append("count_corrected")
    if new.notice != old.notice and new.notice and new.notice.startswith(ABOUT_COUNTS):
        kinds.append(
            "count_doubted" if new.notice.startswith(ABOUT_COUNTS[0]) else "short_count_accepted"
        )
    if (old.state == "held") != (new.state == "held"):
        kinds.append("order_released" if old.state == "held" else "order_held")
    return kinds


def _was_corrected(context: RoundContext, order_id: str) -> bool:
    works = context.floor.work.get(order_id, ())
    return works == context.state.work.get(order_id, ()) and bool(context.facts.counts)


def _blame_rush_orders(context: RoundContext, current: dict[str, Status]) -> None:
    """Orders that turn late while a rush order is finding its place are put down to it."""
    before = context.state.statuses
    turned = [
        name
        for name, new in current.items()
        if new.late and name in before and not before[name].late
    ]
    settling = context.now - timedelta(seconds=context.plant.planning.settle_seconds)
    for name, status in current.items():
        if status.order and status.order.rush:
            old = before.get(name)
            is_new = not (old and old.order and old.order.rush) or status.since > settling
            names = {*(old.made_late_order_ids if old else ()), *(turned if is_new else ())}
            others = (current.get(other) or before.get(other) for other in sorted(names - {name}))
            late = tuple(other.order_id for other in others if other and other.late)
            current[name] = replace(status, made_late_order_ids=late)


def _differs(old: Status | None, new: Status) -> bool:
    if old is None:
        return True
    if old.expected_finish and new.expected_finish:
        if abs(old.expected_finish - new.expected_finish) > DRIFT:
            return True
    elif old.expected_finish != new.expected_finish:
        return True
    return _gist(old) != _gist(new)


def _gist(status: Status) -> tuple[object, ...]:
    return (
        status.state,
        status.order,
        status.day,
        status.run_ids,
        status.reason,
        status.late,
        status.at_risk,
        status.blanks_made,
        status.made_late_order_ids,
        status.notice,
    )
