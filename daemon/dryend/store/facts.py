"""Reading what a plant has reported."""

from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.events import reports as events
from dryend.events import steering
from dryend.events.catalogue import INPUT_TYPES
from dryend.events.inputs import Input
from dryend.model.order import Order
from dryend.model.reports import Completion, HoursChange, PullReport, Stoppage
from dryend.model.roll import Roll
from dryend.model.steering import Move
from dryend.planning.state.facts import Facts
from dryend.store.tables import orders, plants, reports, rolls

IN_PLANNING = orders.c.retired.is_(None)


async def refresh_facts(
    connection: AsyncConnection,
    plant: str,
    facts: Facts,
    since: int,
    news: list[str | None] | None = None,
) -> int:
    """Bring facts from version `since` (0 when empty) up to date, and return their version.

    `news` gets the id of each order that has changed, and a None for each other change.
    A batch that commits meanwhile may be seen in part. The next call reads it whole.
    """
    news = [] if news is None else news
    version = await connection.scalar(sa.select(plants.c.version).where(plants.c.plant == plant))
    if version is None or version == since:
        return since
    for row in await connection.execute(_changed(orders, plant, since).where(IN_PLANNING)):
        facts.orders[row.order_id] = order_of(row)
        news.append(row.order_id)
    for row in await connection.execute(_changed(rolls, plant, since)):
        news.append(None)
        if row.removed:
            facts.rolls.pop(row.roll_id, None)
        else:
            facts.rolls[row.roll_id] = roll_of(row)
    for row in await connection.execute(_changed(reports, plant, since)):
        news.append(None)
        take_in(facts, INPUT_TYPES[row.type].model_validate(row.data), row.event_time)
    return int(version)


async def order_count(connection: AsyncConnection, plant: str) -> int:
    """Of those in planning. Facts that hold more have missed that some were retired."""
    counted = sa.select(sa.func.count()).where(orders.c.plant == plant, IN_PLANNING)
    return int(await connection.scalar(counted) or 0)


def take_in(facts: Facts, report: Input, time: datetime) -> None:
    match report:
        case events.RunStarted():
            facts.starts[report.run_id] = time
            facts.starts_taken_back.pop(report.run_id, None)
        case events.RunUnstarted():
            facts.starts_taken_back[report.run_id] = time
            facts.starts.pop(report.run_id, None)
        case events.RunCompleted():
            facts.completions[report.run_id] = Completion(time, report.good_blanks or {})
            facts.reopened.pop(report.run_id, None)
        case events.RunReopened():
            facts.reopened[report.run_id] = time
            facts.completions.pop(report.run_id, None)
        case events.RunCounted():
            facts.counts[report.run_id] = Completion(time, report.good_blanks)
        case events.PullDelivered():
            brought = report.roll_ids or ()
            facts.pulls[report.pull_id] = PullReport(time, True, brought, None, report.revision)
        case events.PullRejected():
            facts.pulls[report.pull_id] = PullReport(
                time, False, report.roll_ids or (), report.reason, report.revision
            )
        case events.CorrugatorStopped():
            until = report.until and report.until.astimezone(UTC)
            facts.stops[time] = Stoppage(time, until, report.reason)
        case events.CorrugatorResumed():
            facts.resumptions.add(time)
        case events.BacklogUpdated():
            facts.backlogs[report.converting_machine] = report.hours
        case steering.OrderHeld():
            facts.held.add(report.order_id)
        case steering.OrderReleased():
            facts.held.discard(report.order_id)
        case steering.OrderRushed():
            facts.rushed.add(report.order_id)
        case steering.OrderUnrushed():
            facts.rushed.discard(report.order_id)
        case steering.OrderUnfrozen():
            facts.unfrozen[report.order_id] = time
        case steering.OrderCompleted():
            facts.accepted.add(report.order_id)
        case steering.OrderReopened():
            facts.accepted.discard(report.order_id)
        case steering.HoursChanged():
            start, end = report.start.astimezone(UTC), report.end.astimezone(UTC)
            working = isinstance(report, steering.HoursAdded)
            facts.hours[report.subject] = HoursChange(time, start, end, working, report.reason)
        case steering.HoursRestored():
            facts.hours[report.subject] = HoursChange(time, time, time, False)
        case steering.RunPinned():
            facts.pins[report.run_id] = "next" if report.next else "kept"
        case steering.RunUnpinned():
            facts.pins.pop(report.run_id, None)
        case steering.RunMoved():
            move = Move((report.run_id, *report.with_run_ids), report.after_run_id, report.keep)
            facts.moves[report.run_id] = time, move
        case steering.RunUnmoved():
            facts.unmoved[report.run_id] = time
        case steering.PatternBuilt():
            facts.patterns[report.pattern_id] = time, report.pattern()
        case steering.PatternDropped():
            facts.patterns[report.pattern_id] = time, None
        case steering.GradeRestricted():
            facts.widths[report.grade] = report.width
        case steering.GradeUnrestricted():
            facts.widths.pop(report.grade, None)


def _changed(table: sa.Table, plant: str, since: int) -> sa.Select[Any]:
    changed = sa.select(table).where(table.c.plant == plant, table.c.version > since)
    return changed.order_by(*table.primary_key)


def order_of(row: Any) -> Order | None:
    if row.cancelled:
        return None
    return Order(
        order_id=row.order_id,
        grade=row.grade,
        width=row.width,
        length=row.length,
        quantity=row.quantity,
        due=row.due_time or row.due_date,
        overrun_percent=row.overrun_percent,
        underrun_percent=row.underrun_percent,
        score_type=row.score_type,
        converting_machine=row.converting_machine,
        rush=row.rush,
        received=row.received,
        panels=tuple(row.panels or ()),
        spoilage_percent=row.spoilage_percent,
        setup_blanks=row.setup_blanks,
        sold_overrun_percent=row.sold_overrun_percent,
        customer=row.customer,
        article=row.article,
        note=row.note,
        no_substitutes=bool(row.no_substitutes),
    )


def roll_of(row: Any) -> Roll:
    return Roll(
        roll_id=row.roll_id,
        paper=row.paper,
        width=row.width,
        length=row.length,
        measured=row.event_time,
        received=row.received or row.first_seen,
        at_machine=row.at_machine,
        location=row.location,
        grammage=row.grammage,
        arrives=row.arrives,
        is_total=bool(row.is_total),
    )
