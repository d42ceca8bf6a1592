"""Where each order stands."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta

from dryend.model.order import Order
from dryend.planning.ledger import Entry, OrderState, ScheduledRun, Status
from dryend.planning.lots import counted, good_blanks
from dryend.planning.situation import DRIFT, Situation
from dryend.planning.steering import HELD

Place = tuple[Entry, ScheduledRun]
STATES: dict[str, OrderState] = {"running": "running", "frozen": "frozen", "planned": "scheduled"}


def changed_statuses(
    situation: Situation, entries: Sequence[Entry], reasons: Mapping[str, str]
) -> list[Status]:
    """Also notes the orders that are new, amended, cancelled or reopened."""
    before = situation.ledger.statuses
    places: dict[str, list[Place]] = defaultdict(list)
    for entry in entries:
        for x in () if entry.done else entry.runs:
            for cut in x.run.cuts:
                places[cut.order_id].append((entry, x))
    current = {}
    for name, order in situation.facts.orders.items():
        old = before.get(name)
        if (
            old
            and (old.order is order or old.order == order)
            and name not in places
            and _at_rest(situation, old, reasons)
        ):
            continue
        status = _status(situation, name, order, places.get(name, ()), reasons)
        if old is None or old.order != order:
            kind = "order_amended" if old and old.order else "order_placed"
            situation.notes[kind if order else "order_cancelled"].append(name)  # type: ignore[index]
            status = replace(status, notice=_notice(old, status))
        elif old.notice:
            status = replace(status, notice=old.notice)
        if (
            old
            and old.order == order
            and name in situation.lots
            and status.blanks_made != old.blanks_made
        ):
            situation.notes["short_count"].append(name)
        if old and (old.state == "held") != (status.state == "held"):
            situation.notes["order_released" if old.state == "held" else "order_held"].append(name)
        current[name] = status
    _blame_rush_orders(situation, current)
    return [status for name, status in current.items() if _differs(before.get(name), status)]


def _at_rest(situation: Situation, old: Status, reasons: Mapping[str, str]) -> bool:
    """Most orders on the books are waiting or closed, and this spares working them out again."""
    name, lot = old.order_id, situation.lots.get(old.order_id)
    if name in situation.work:
        works, closed = situation.work[name], old.state == "done" and not lot
        return bool(
            closed
            and old.order
            and old.blanks_made == good_blanks(situation.plant, situation.facts, old.order, works)
        )
    if old.state == "waiting":
        return bool(lot and lot.day == old.day and not lot.hindrance and name not in reasons)
    return old.state == "cancelled"


def _status(
    situation: Situation,
    name: str,
    order: Order | None,
    places: Sequence[Place],
    reasons: Mapping[str, str],
) -> Status:
    revision, since = situation.revision, situation.since(name)
    works, lot = situation.work.get(name, ()), situation.lots.get(name)
    if order is None:
        return Status(
            name, revision, "cancelled", since, blanks_made=counted(situation.facts, name, works)
        )
    made = good_blanks(situation.plant, situation.facts, order, works) if works else 0
    pending = [(entry, run) for entry, run in places if run.state != "done"]
    run_ids = tuple(run.run_id for _, run in pending)
    if lot and all(entry.key in situation.committed_keys for entry, _ in pending):
        reason = reasons.get(name) or lot.hindrance
        state: OrderState = "held" if reason == HELD else "unscheduled" if reason else "waiting"
        reason, late = reason or f"not needed before {lot.day}", lot.deadline < situation.now
        return Status(
            name, revision, state, since, order, lot.day, run_ids, None, reason, late, made
        )
    if pending:
        begun = any(run.state in ("running", "done") for _, run in places)
        state = "running" if begun else STATES[pending[0][1].state]
        day, finish = pending[-1][0].day, max(run.end for _, run in pending)
    else:
        state, day, finish = "done", None, max(work.end for work in works)
    late = finish > situation.deadlines.of(order)[1]
    return Status(name, revision, state, since, order, day, run_ids, finish, None, late, made)


def _notice(old: Status | None, new: Status) -> str | None:
    """What a change means for runs that could no longer follow it."""
    if not old or not old.order or old.state not in ("frozen", "running", "done"):
        return None
    when = "after it was made" if old.state == "done" else f"while {old.state}"
    if not new.order:
        voided = (
            "its runs were voided" if old.state == "frozen" else "what has started is not undone"
        )
        return f"cancelled {when}; {voided}"
    if (old.order.width, old.order.length, old.order.grade) != (
        new.order.width,
        new.order.length,
        new.order.grade,
    ):
        return f"size or grade amended {when}; those runs stand, and unfit blanks are remade"
    if new.order.quantity > old.order.quantity:
        return (
            f"quantity raised {when}; those runs stand, and what they leave short is planned apart"
        )
    return f"amended {when}; those runs stand as they are"


def _blame_rush_orders(situation: Situation, current: dict[str, Status]) -> None:
    """Orders that turn late while a rush order is finding its place are put down to it."""
    before = situation.ledger.statuses
    turned = [
        x for x, status in current.items() if status.late and x in before and not before[x].late
    ]
    settling = situation.now - timedelta(seconds=situation.plant.planning.settle_seconds)
    for name, status in current.items():
        if status.order and status.order.rush:
            old = before.get(name)
            new = not (old and old.order and old.order.rush) or status.since > settling
            names = {*(old.made_late_order_ids if old else ()), *(turned if new else ())} - {name}
            late = sorted(
                x for x in names if (other := current.get(x) or before.get(x)) and other.late
            )
            current[name] = replace(status, made_late_order_ids=tuple(late))


def _differs(old: Status | None, new: Status) -> bool:
    if old is None:
        return True
    if old.expected_finish and new.expected_finish:
        if abs(old.expected_finish - new.expected_finish) > DRIFT:
            return True
    elif old.expected_finish != new.expected_finish:
        return True
    return _gist(old) != _gist(new)


def _gist(x: Status) -> tuple[object, ...]:
    return (
        x.state,
        x.order,
        x.day,
        x.run_ids,
        x.reason,
        x.late,
        x.blanks_made,
        x.made_late_order_ids,
        x.notice,
    )
