"""One plant's planner: it reads what changed, decides, and commits the decision with its events."""

import asyncio
from datetime import UTC, datetime

import structlog
from sqlalchemy.ext.asyncio import AsyncEngine

from dryend.events.encode import encode_output
from dryend.events.outputs import ScheduleUpdated
from dryend.model.plant import Plant
from dryend.planning.decision import Decision
from dryend.planning.facts import Facts
from dryend.planning.ledger import Ledger
from dryend.planning.revise import revise
from dryend.service.announce import announcements
from dryend.service.solving import Desk, SolverPool
from dryend.service.tasks import Bell
from dryend.store.facts import refresh_facts
from dryend.store.history import record_schedules
from dryend.store.leases import Lease, fence
from dryend.store.ledger import load_ledger, save_ledger
from dryend.store.outbox import enqueue

log = structlog.get_logger(__name__)

POLL_SECONDS = 0.5
SHORTEST_WAIT = 0.02


async def plan(
    plant: Plant, engine: AsyncEngine, lease: Lease, pool: SolverPool, bell: Bell, relay: Bell
) -> None:
    """Events that arrive during a round are all taken in the next, so bursts coalesce."""
    async with engine.connect() as connection:
        ledger = await load_ledger(connection, plant.name)
    facts, version = Facts(), 0
    wake_at = datetime.now(UTC)
    desk = Desk(pool, plant.name, bell)
    try:
        while True:
            known = version
            async with engine.connect() as connection:
                version = await refresh_facts(connection, plant.name, facts, known)
            proposal = desk.take()
            now = datetime.now(UTC)
            if version != known or proposal is not None or now >= wake_at:
                decision = await asyncio.to_thread(revise, plant, facts, ledger, now, proposal)
                await _commit(engine, lease, ledger, decision, now)
                relay.ring()
                desk.set_task(decision.task)
                ledger, wake_at = decision.ledger, decision.wake_at
            left = (wake_at - datetime.now(UTC)).total_seconds()
            await bell.wait(max(SHORTEST_WAIT, min(POLL_SECONDS, left)))
    finally:
        desk.set_task(None)


async def _commit(
    engine: AsyncEngine, lease: Lease, stored: Ledger, decision: Decision, now: datetime
) -> None:
    news = announcements(lease.name, decision)
    if not news and decision.ledger == stored:
        return
    messages = [encode_output(data, now) for data in news]
    schedules = [data for data in news if isinstance(data, ScheduleUpdated)]
    async with engine.begin() as connection:
        await fence(connection, lease)
        await save_ledger(connection, lease.name, stored, decision.ledger)
        await record_schedules(connection, schedules, now)
        await enqueue(connection, lease.name, messages)
    for schedule in schedules:
        log.info(
            "schedule_revised",
            plant=schedule.plant,
            day=schedule.subject,
            revision=schedule.revision,
            runs=len(schedule.runs),
            unscheduled=len(schedule.unscheduled),
            excess=round(schedule.cost.excess, 2),
        )
