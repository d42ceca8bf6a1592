"""One plant's planner: it reads what changed, decides, and commits the decision with its events."""

import asyncio
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import structlog
from sqlalchemy.ext.asyncio import AsyncEngine

from dryend.events.encode import encode_output
from dryend.events.outputs import ScheduleUpdated
from dryend.model.plant import Plant
from dryend.planning.decision import Decision, Proposal
from dryend.planning.facts import Facts
from dryend.planning.ledger import Ledger
from dryend.planning.revise import revise
from dryend.service import metrics
from dryend.service.announce import announcements
from dryend.service.audit import Auditor
from dryend.service.recovery import recovered_ledger
from dryend.service.solving import Desk, SolverPool
from dryend.service.tasks import Bell
from dryend.store.facts import refresh_facts
from dryend.store.history import record_schedules
from dryend.store.leases import Lease, LeaseLostError, fence
from dryend.store.ledger import save_ledger, stored_revision
from dryend.store.outbox import enqueue
from dryend.store.retention import retire

log = structlog.get_logger(__name__)

LONGEST_WAIT = 60
"""Short enough for a clock that is set forward not to be missed for long."""
SHORTEST_WAIT = 0.02
RETIRE_EVERY = timedelta(hours=1)


@dataclass
class Planner:
    plant: Plant
    engine: AsyncEngine
    lease: Lease
    pool: SolverPool
    auditor: Auditor
    bell: Bell
    relay: Bell
    retention_days: int

    async def run(self) -> None:
        """Events that arrive during a round are all taken in the next, so bursts coalesce."""
        await self.auditor.catch_up()
        self.bell.take_cause()  # It also rings while another daemon has the plant.
        facts = Facts()
        version = await self._refresh(facts, 0)
        ledger = await recovered_ledger(self.engine, self.lease, self.plant, facts)
        wake_at = retire_at = datetime.now(UTC)
        desk = Desk(self.pool, self.plant.name, self.bell)
        log.info("planning", plant=self.plant.name, revision=ledger.head.revision)
        try:
            while True:
                known, arrived = version, self.bell.take_cause()
                version = await self._refresh(facts, known)
                proposal = desk.take()
                now = datetime.now(UTC)
                if version != known or proposal is not None or now >= wake_at:
                    decision = await self._decide(facts, ledger, now, proposal, desk)
                    if await _commit(self.engine, self.lease, ledger, decision, now):
                        self.relay.ring(arrived)
                    desk.set_task(decision.task or decision.proof)
                    ledger, wake_at = decision.ledger, decision.wake_at
                if now >= retire_at:
                    ledger, retire_at = await self._retire(facts, ledger, now), now + RETIRE_EVERY
                left = (wake_at - datetime.now(UTC)).total_seconds()
                await self.bell.wait(max(SHORTEST_WAIT, min(LONGEST_WAIT, desk.patience, left)))
        finally:
            desk.set_task(None)
            metrics.forget_plant(self.plant.name)

    async def _refresh(self, facts: Facts, known: int) -> int:
        async with self.engine.connect() as connection:
            version = await refresh_facts(connection, self.plant.name, facts, known)
        if version < known:
            raise LeaseLostError(self.lease.name)  # The database has been restored.
        return version

    async def _decide(
        self, facts: Facts, ledger: Ledger, now: datetime, proposal: Proposal | None, desk: Desk
    ) -> Decision:
        """A proposal that planning cannot digest must not keep events from being answered."""
        if proposal is not None:
            metrics.observe_proposal(self.plant.name, proposal)
            try:
                return await asyncio.to_thread(revise, self.plant, facts, ledger, now, proposal)
            except Exception:
                log.exception("failed", part="proposal", lease=self.lease.name)
                desk.shelve(proposal)
        return await asyncio.to_thread(revise, self.plant, facts, ledger, now)

    async def _retire(self, facts: Facts, ledger: Ledger, now: datetime) -> Ledger:
        async with self.engine.begin() as connection:
            await fence(connection, self.lease)
            return await retire(
                connection, self.plant.name, facts, ledger, now, self.retention_days
            )


async def _commit(
    engine: AsyncEngine, lease: Lease, stored: Ledger, decision: Decision, now: datetime
) -> bool:
    """Returns whether there is anything to publish."""
    news = announcements(lease.name, decision)
    if not news and decision.ledger == stored:
        return False
    messages = [encode_output(data, now) for data in news]
    schedules = [data for data in news if isinstance(data, ScheduleUpdated)]
    async with engine.begin() as connection:
        await fence(connection, lease)
        if await stored_revision(connection, lease.name) != stored.head.revision:
            raise LeaseLostError(lease.name)  # The database has been restored.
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
    return bool(news)
