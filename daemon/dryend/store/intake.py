"""Applying events: each takes effect once, and of two about one subject the later wins."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from hashlib import sha256
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.events.decode import Event, RejectedError
from dryend.events.inputs import OrderInput, OrderPlaced, RollInput, RollUpdated
from dryend.events.reports import KEPT_IN_FULL, Report
from dryend.events.snapshots import DIGESTS_KEPT, FILE_SOURCES, row_digest, subject_of
from dryend.events.steering import STEERING
from dryend.store import tables
from dryend.store.admission import refusals
from dryend.store.bulk import among, insert_many

Row = dict[str, Any]
BOARD = "dryend-board"


def _fail(event: Event, cause: str) -> None:
    raise RejectedError(cause, event.plant.name)


async def apply_events(
    connection: AsyncConnection,
    events: Sequence[Event],
    refuse: Callable[[Event, str], None] = _fail,
) -> set[str]:
    """Apply events in their order of arrival. Returns the plants that had news.

    An event past a plant's limits goes to `refuse` with the cause, and may be sent again later.
    """
    if not events:
        return set()
    # The plants' rows are locked first and in one order, so two batches cannot deadlock.
    versions = await _next_versions(connection, {event.plant.name for event in events})
    fresh = await _unseen(connection, events)
    if refused := await refusals(connection, fresh):
        digests = {_digest(event) for event, _ in refused}
        await connection.execute(tables.inbox.delete().where(among(tables.inbox.c.digest, digests)))
        fresh = [event for event in fresh if _digest(event) not in digests]
        for event, cause in refused:
            refuse(event, cause)
    fresh.sort(key=lambda event: event.time)
    orders: dict[tuple[str, str], Row] = {}
    rolls: dict[tuple[str, str], Row] = {}
    reports: dict[tuple[str, str, str], Row] = {}
    for event in fresh:
        plant = event.plant.name
        key = plant, event.data.subject
        row = {"plant": plant, "version": versions[plant], "event_time": event.time}
        if isinstance(event.data, OrderInput):
            orders[key] = row | _order_row(event) | _file_history(event, orders.get(key, {}))
        elif isinstance(event.data, RollInput):
            earlier = rolls.get(key, {})
            rolls[key] = row | _roll_row(event, earlier) | _file_history(event, earlier)
        elif isinstance(event.data, Report):
            report = _report_row(event.data.with_offsets(event.plant), event.time)
            reports[plant, report["kind"], report["subject"]] = row | report
    await _keep_latest(connection, tables.reports, list(reports.values()))
    await _keep_latest(
        connection,
        tables.orders,
        list(orders.values()),
        _may_change(),
        file_digests=_with_earlier_digests(tables.orders),
    )
    await _keep_latest(
        connection,
        tables.rolls,
        list(rolls.values()),
        first_seen=tables.rolls.c.first_seen,
        received=sa.func.coalesce(sa.literal_column("excluded.received"), tables.rolls.c.received),
        location=sa.func.coalesce(sa.literal_column("excluded.location"), tables.rolls.c.location),
        file_digests=_with_earlier_digests(tables.rolls),
    )
    if actions := [_action_row(x) for x in fresh if x.source == BOARD or type(x.data) in STEERING]:
        await connection.execute(tables.actions.insert(), actions)
    return {event.plant.name for event in fresh}


def inbox_digest(source: str, event_id: str) -> str:
    """A UUID, in hex."""
    return sha256(f"{source}\0{event_id}".encode()).hexdigest()[:32]


async def _next_versions(connection: AsyncConnection, names: set[str]) -> dict[str, int]:
    plants = tables.plants
    rows = ({"plant": name, "version": 1} for name in sorted(names))
    result = await connection.execute(
        insert_many(plants, ["plant", "version"], rows)
        .on_conflict_do_update(index_elements=["plant"], set_={"version": plants.c.version + 1})
        .returning(plants.c.plant, plants.c.version)
    )
    return {row.plant: row.version for row in result}


async def _unseen(connection: AsyncConnection, events: Sequence[Event]) -> list[Event]:
    by_digest: dict[str, Event] = {}
    for event in events:
        by_digest.setdefault(_digest(event), event)
    added = await connection.scalars(
        insert_many(tables.inbox, ["digest"], ({"digest": digest} for digest in by_digest))
        .on_conflict_do_nothing()
        .returning(sa.func.replace(sa.cast(tables.inbox.c.digest, sa.Text), "-", ""))
    )
    new = set(added.all())
    return [event for digest, event in by_digest.items() if digest in new]


def _digest(event: Event) -> str:
    return inbox_digest(event.source, event.id)


def _may_change() -> sa.ColumnElement[bool]:
    """A retired order comes back only if none of it was made, and by a strictly later event."""
    orders = tables.orders.c
    later = sa.literal_column("excluded.event_time") > orders.event_time
    return orders.retired.is_(None) | ((orders.retired == "unmade") & later)


def _order_row(event: Event) -> Row:
    if not isinstance(event.data, OrderPlaced):
        return {"order_id": event.data.subject, "cancelled": True}
    order = event.data.order(event.plant)
    due = "due_time" if isinstance(order.due, datetime) else "due_date"
    row = {name: getattr(order, name) for name in order.__dataclass_fields__}
    return row | {"cancelled": False, due: order.due}


def _roll_row(event: Event, earlier: Row) -> Row:
    row = {
        "roll_id": event.data.subject,
        "removed": True,
        "first_seen": earlier.get("first_seen", event.time),
        "received": earlier.get("received"),
        "location": earlier.get("location"),
    }
    if not isinstance(event.data, RollUpdated):
        return row
    roll = event.data.roll(event.plant, event.time)
    return row | {
        "removed": False,
        "paper": roll.paper,
        "width": roll.width,
        "length": roll.length,
        "received": roll.received or row["received"],
        "at_machine": roll.at_machine,
        "location": roll.location or row["location"],
        "grammage": roll.grammage,
        "arrives": roll.arrives,
        "is_total": roll.is_total,
    }


def _file_history(event: Event, earlier: Row) -> Row:
    by_file, digests = event.source in FILE_SOURCES, earlier.get("file_digests", [])
    if by_file and (subject := subject_of(event)):
        digests = [row_digest(subject), *digests]
    return {"by_file": by_file, "file_digests": digests}


def _with_earlier_digests(table: sa.Table) -> sa.ColumnElement[Any]:
    joined = f"array_cat(excluded.file_digests, {table.name}.file_digests)"
    return sa.literal_column(f"({joined})[1:{DIGESTS_KEPT}]")


def _action_row(event: Event) -> Row:
    data = event.data.model_dump(mode="json", exclude_none=True)
    return {
        "plant": event.plant.name,
        "time": event.time,
        "source": event.source,
        "type": event.data.type,
        "data": data,
    }


def _report_row(report: Report, time: datetime) -> Row:
    data = report.model_dump(mode="json", exclude_none=True)
    subject = time.astimezone(UTC).isoformat() if report.kind in KEPT_IN_FULL else report.subject
    return {"kind": report.kind, "subject": subject, "type": report.type, "data": data}


async def _keep_latest(
    connection: AsyncConnection,
    table: sa.Table,
    rows: Sequence[Row],
    *conditions: sa.ColumnElement[bool],
    **merged: Any,
) -> None:
    if not rows:
        return
    statement = insert_many(table, table.c.keys(), rows)
    replaced = {c.name: statement.excluded[c.name] for c in table.c if not c.primary_key}
    await connection.execute(
        statement.on_conflict_do_update(
            constraint=table.primary_key,
            set_=replaced | merged,
            where=sa.and_(statement.excluded.event_time >= table.c.event_time, *conditions),
        )
    )
