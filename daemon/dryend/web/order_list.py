"""The list of orders, filtered and sorted."""

from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from dryend.model.days import day_of, day_start, deadline
from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.planning.state.records import Status


class OrderRow(NamedTuple):
    status: Status
    order: Order | None
    deadline: datetime | None
    minutes_late: float | None
    """As finished or expected. For an order in no schedule, the least that it will be late."""


SORTS: dict[str, Callable[[OrderRow], Any]] = {
    "order": lambda row: row.status.order_id,
    "customer": lambda row: row.order and row.order.customer,
    "state": lambda row: row.status.state,
    "grade": lambda row: row.order and row.order.grade,
    "blank": lambda row: row.order and (row.order.width, row.order.length),
    "quantity": lambda row: row.order and row.order.quantity,
    "made": lambda row: row.status.blanks_made,
    "due": lambda row: row.deadline,
    "ready": lambda row: row.status.expected_finish,
    "late": lambda row: row.minutes_late,
}

VIEWS: dict[str, Callable[[Status], bool]] = {
    "open": lambda status: status.state not in ("done", "cancelled"),
    "late": lambda status: status.late,
    "at risk": lambda status: status.at_risk,
    "rush": lambda status: bool(status.order and status.order.rush),
    "with a notice": lambda status: bool(status.notice),
}
"""What can be asked for besides a state."""


def order_rows(plant: Plant, statuses: Iterable[Status], now: datetime) -> list[OrderRow]:
    """Problems first."""
    rows = []
    for status in statuses:
        due, finish = (
            deadline(plant, status.order) if status.order else None,
            status.expected_finish,
        )
        soonest = max(now, day_start(plant, status.day)) if status.day else now
        moment = finish or (soonest if due and due < soonest else None)
        late = (moment - due).total_seconds() / 60 if due and moment else None
        rows.append(OrderRow(status, status.order, due, late))
    return sorted(rows, key=_trouble)


def _trouble(row: OrderRow) -> tuple[bool, bool, bool, str]:
    status = row.status
    closed = status.state in ("done", "cancelled")
    return closed, status.state != "unscheduled", not status.late, status.order_id


def filtered(
    plant: Plant, rows: Iterable[OrderRow], text: str, show: str, grade: str, due: date | None
) -> list[OrderRow]:
    def is_due_then(row: OrderRow) -> bool:
        return bool(row.deadline and day_of(plant, row.deadline - timedelta(microseconds=1)) == due)

    words, wanted = (
        text.casefold().split(),
        VIEWS.get(show, lambda status: show in ("", "all", status.state)),
    )
    return [
        row
        for row in rows
        if wanted(row.status)
        and (not grade or (row.order and row.order.grade == grade))
        and (not due or is_due_then(row))
        and all(word in _words(row) for word in words)
    ]


def sorted_by(rows: list[OrderRow], column: str) -> list[OrderRow]:
    """A leading minus reverses the order. Rows without a value come last either way."""
    if not (key := SORTS.get(column.removeprefix("-"))):
        return rows
    valued = sorted(
        (row for row in rows if key(row) is not None), key=key, reverse=column[0] == "-"
    )
    return valued + [row for row in rows if key(row) is None]


def _words(row: OrderRow) -> str:
    labels = (row.order.grade, row.order.customer, row.order.article) if row.order else ()
    return " ".join(filter(None, (row.status.order_id, row.status.state, *labels))).casefold()
