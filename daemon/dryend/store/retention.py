"""Forgetting what is old, without letting finished work come back."""

from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.events import reports as events
from dryend.events import steering
from dryend.events.streams import Stream
from dryend.planning.retention import closed_before, spent_reports, without
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState
from dryend.store import tables
from dryend.store.bulk import among
from dryend.store.facts import order_of
from dryend.store.leases import DEAD_LETTERS
from dryend.store.plan_state import HEAD, save_plan_state
from dryend.store.tables import (
    dead_letters,
    inbox,
    orders,
    outbox,
    plants,
    reports,
    schedules,
    undo_steps,
)

BATCH = 1000


async def retire(
    connection: AsyncConnection,
    plant_name: str,
    facts: Facts,
    plan_state: PlanState,
    now: datetime,
    days: float,
) -> PlanState:
    """Take orders closed over `days` ago, and reports as old, out of the facts and the plan state.

    `plan_state` has to be the stored one, and the transaction fenced. If that does not commit, the
    facts have to be read afresh. An order's row stays, marked, to turn away what is replayed.
    """
    moment = now - timedelta(days=days)
    retired = {*await _retire_orders(connection, plant_name, facts, plan_state, moment)}
    kept = without(plan_state, retired)
    await save_plan_state(connection, plant_name, plan_state, kept)
    spent = spent_reports(facts, kept, moment)
    known: list[tuple[str, dict[Any, Any] | set[Any], set[Any]]] = [
        (events.RunStarted.kind, facts.starts, spent.starts),
        (events.RunUnstarted.kind, facts.starts_taken_back, spent.starts_taken_back),
        (events.RunCompleted.kind, facts.completions, spent.completions),
        (events.RunReopened.kind, facts.reopened, spent.reopened),
        (events.RunCounted.kind, facts.counts, spent.counts),
        (events.PullReport.kind, facts.pulls, spent.pulls),
        (events.CorrugatorStopped.kind, facts.stops, spent.stops),
        (events.CorrugatorResumed.kind, facts.resumptions, spent.resumptions),
        (steering.HoursAdded.kind, facts.hours, spent.hours),
        (steering.OrderHeld.kind, facts.held, retired),
        (steering.OrderRushed.kind, facts.rushed, retired),
        (steering.OrderCompleted.kind, facts.accepted, retired),
        (steering.OrderUnfrozen.kind, facts.unfrozen, spent.unfrozen),
        (steering.RunPinned.kind, facts.pins, spent.pins),
        (steering.RunMoved.kind, facts.moves, spent.moves),
        (steering.RunUnmoved.kind, facts.unmoved, spent.unmoved),
        (steering.PatternBuilt.kind, facts.patterns, spent.patterns),
    ]
    of_plant = reports.c.plant == plant_name
    without_trace = reports.c.type == steering.RunUnpinned.type
    await connection.execute(
        reports.delete().where(of_plant, without_trace, reports.c.event_time < moment)
    )
    for kind, held, keys in known:
        if keys:
            own = of_plant & (reports.c.kind == kind)
            column = reports.c.event_time if kind in events.KEPT_IN_FULL else reports.c.subject
            await connection.execute(reports.delete().where(own, among(column, keys)))
        for key in keys:
            if isinstance(held, set):
                held.discard(key)
            else:
                del held[key]
    return kept


async def _retire_orders(
    connection: AsyncConnection, plant: str, facts: Facts, plan_state: PlanState, moment: datetime
) -> Collection[str]:
    """Those stay that have news which planning has yet to see, or were cancelled only lately."""
    if not (closed := closed_before(plan_state, moment)):
        return ()
    # Ingest takes the same lock first, so no order changes between the look and the mark.
    await connection.execute(sa.select(plants).where(plants.c.plant == plant).with_for_update())
    own = orders.c.plant == plant
    rows = await connection.execute(sa.select(orders).where(own, among(orders.c.order_id, closed)))
    names = {
        row.order_id
        for row in rows
        if order_of(row)
        == facts.orders.get(row.order_id)
        == plan_state.statuses[row.order_id].order
        and not (row.cancelled and row.event_time >= moment)
    }
    made = among(orders.c.order_id, names & plan_state.work.keys())
    await connection.execute(
        orders.update()
        .where(own, among(orders.c.order_id, names))
        .values(retired=sa.case((made, "made"), else_="unmade"))
    )
    for name in names:
        facts.orders.pop(name, None)
    return names


async def delete_old(connection: AsyncConnection, lease: str, days: float) -> int:
    """Delete one batch from each table that the lease looks after. Returns the number of rows."""
    moment = sa.func.now() - timedelta(days=days)
    sent = (outbox.c.lease == lease) & outbox.c.sent_at.is_not(None)
    old = sa.select(outbox.c.id).where(sent, outbox.c.created_at < moment)
    choices: dict[sa.Table, sa.GenerativeSelect]
    if lease == DEAD_LETTERS:
        choices = {
            outbox: old,
            inbox: _keys(inbox).where(inbox.c.received_at < moment),
            dead_letters: _keys(dead_letters).where(dead_letters.c.rejected_at < moment),
        }
    else:
        newest = sa.select(sa.func.max(outbox.c.id)).where(outbox.c.lease == lease)
        newest = newest.group_by(outbox.c.stream, outbox.c.key).having(_current(lease))
        later = schedules.alias()
        superseded = sa.exists().where(
            later.c.plant == lease,
            later.c.day == schedules.c.day,
            later.c.revision > schedules.c.revision,
        )
        choices = {
            # Oldest first, so that an outdated message is never left as the newest of its key.
            outbox: old.except_(newest).order_by("id"),
            tables.actions: _keys(tables.actions).where(
                tables.actions.c.plant == lease, tables.actions.c.time < moment
            ),
            undo_steps: _keys(undo_steps).where(
                undo_steps.c.plant == lease, undo_steps.c.time < moment
            ),
            schedules: _keys(schedules).where(
                schedules.c.plant == lease,
                schedules.c.decided_at < moment,
                superseded | ~_planned(lease, sa.cast(schedules.c.day, sa.Text)),
            ),
        }
    deleted = 0
    for table, chosen in choices.items():
        batch = sa.tuple_(*table.primary_key).in_(chosen.limit(BATCH).subquery().select())
        deleting = table.delete().where(batch)
        if table is outbox:
            revisions = list(await connection.scalars(deleting.returning(outbox.c.revision)))
            await _note_pruned(connection, lease, max(filter(None, revisions), default=0))
            deleted += len(revisions)
        else:
            deleted += (await connection.execute(deleting)).rowcount
    return deleted


async def _note_pruned(connection: AsyncConnection, plant: str, revision: int) -> None:
    if revision:
        highest = sa.func.greatest(tables.pruned.c.revision, revision)
        await connection.execute(
            insert(tables.pruned)
            .values(plant=plant, revision=revision)
            .on_conflict_do_update(index_elements=["plant"], set_={"revision": highest})
        )


def _keys(table: sa.Table) -> sa.Select[Any]:
    return sa.select(*table.primary_key)


def _current(plant: str) -> sa.ColumnElement[bool]:
    """Whether the plan state still holds the subject of an outbox row."""
    ledger, subject = tables.ledger, sa.func.substr(outbox.c.key, len(plant) + 2)
    parts = {Stream.ORDER_STATUS.value: "statuses", Stream.ROLL_PULLS.value: "pulls"}
    part = sa.case(parts, value=outbox.c.stream)
    held = sa.exists().where(
        ledger.c.plant == plant, ledger.c.part == part, ledger.c.key == subject
    )
    return held | ((outbox.c.stream == Stream.SCHEDULES) & _planned(plant, subject))


def _planned(plant: str, day: sa.ColumnElement[Any]) -> sa.ColumnElement[bool]:
    ledger = tables.ledger
    return sa.exists().where(
        ledger.c.plant == plant, ledger.c.part == HEAD, ledger.c.record["published"].has_key(day)
    )
