"""One plant's planner: it reads what changed, decides, and commits the decision with its events."""

import asyncio
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import structlog
from sqlalchemy.ext.asyncio import AsyncEngine

from dryend.model.days import day_of
from dryend.model.plant import Plant
from dryend.planning.optimise.proof import proof_task
from dryend.planning.revise import revise
from dryend.planning.rush_round import rush_round
from dryend.planning.state.decision import Decision, Proposal, Schedule, Task
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState
from dryend.service.planner.committing import Committer
from dryend.service.planner.recovery import recovered_plan_state
from dryend.service.publish.audit import Auditor
from dryend.service.runtime import metrics
from dryend.service.runtime.tasks import WakeUp
from dryend.service.runtime.vitals import Vitals
from dryend.service.workers.pool import SolverClient, SolverPool
from dryend.store.facts import refresh_facts
from dryend.store.leases import Lease, LeaseLostError, fence
from dryend.store.retention import retire

log = structlog.get_logger(__name__)

LONGEST_WAIT = 60
"""Short enough for a clock that is set forward not to be missed for long."""
SHORTEST_WAIT = 0.02
RETIRE_EVERY = timedelta(hours=1)


def _now() -> datetime:
    return datetime.now(UTC)


@dataclass
class Planner:
    plants: Mapping[str, Plant]
    engine: AsyncEngine
    lease: Lease
    pool: SolverPool
    auditor: Auditor
    wake_up: WakeUp
    relay: WakeUp
    retention_days: int
    vitals: Vitals
    clock: Callable[[], datetime] = _now

    @property
    def plant(self) -> Plant:
        """As its file now reads."""
        return self.plants[self.lease.name]

    async def run(self) -> None:
        with self.vitals.attempt():
            await self._plan()

    async def _plan(self) -> None:
        """Events that arrive during a round are all taken in the next, so bursts coalesce."""
        self.vitals.begin("waiting for earlier events to be read", waiting=True)
        await self.auditor.catch_up()
        self.vitals.begin("starting")
        self.wake_up.take_cause()  # It is also set while another daemon has the plant.
        facts, committer = Facts(), Committer(self.engine, self.lease)
        version = await self._refresh(facts, 0, [])
        plan_state = await recovered_plan_state(self.engine, self.lease, self.plant, facts)
        wake_at = retire_at = self.clock()
        solver = SolverClient(self.pool, self.plant.name, self.wake_up)
        log.info("planning", plant=self.plant.name, revision=plan_state.summary.revision)
        try:
            while True:
                self.vitals.begin("busy with one round")
                known, arrived = version, self.wake_up.take_cause()
                news: list[str | None] = []
                version = await self._refresh(facts, known, news)
                now = self.clock()
                due = self.plant.fingerprint != plan_state.summary.plant or now >= wake_at
                last = None if due else committer.last_schedule(day_of(self.plant, now))
                decision = await self._rush(facts, plan_state, last, news, now) if last else None
                short = decision is not None
                proposal = None if short else solver.take()
                if not short and (proposal or due or version != known):
                    decision = await self._decide(facts, plan_state, now, proposal, solver)
                if decision:
                    if await committer.commit(plan_state, decision, now, short=short):
                        self.relay.set(arrived)
                    plan_state, wake_at = decision.plan_state, decision.wake_at
                    if short:  # Its messages get their time from now on.
                        wake_at += self.clock() - now
                    else:
                        solver.set_task(decision.task or await self._proof_task(decision, now))
                if now >= retire_at:
                    plan_state, retire_at = (
                        await self._retire(facts, plan_state, now),
                        now + RETIRE_EVERY,
                    )
                self.vitals.worked()
                left = (wake_at - self.clock()).total_seconds()
                await self.wake_up.wait(
                    max(SHORTEST_WAIT, min(LONGEST_WAIT, solver.patience, left))
                )
        finally:
            solver.set_task(None)
            metrics.forget_plant(self.plant.name)

    async def _refresh(self, facts: Facts, known: int, news: list[str | None]) -> int:
        async with self.engine.connect() as connection:
            version = await refresh_facts(connection, self.plant.name, facts, known, news)
        if version < known:
            raise LeaseLostError(self.lease.name)  # The database has been restored.
        return version

    async def _rush(
        self,
        facts: Facts,
        plan_state: PlanState,
        last: Schedule,
        news: list[str | None],
        now: datetime,
    ) -> Decision | None:
        """The short round, if the only news is a rush order that it can place."""
        if len(news) != 1 or news[0] is None:
            return None
        arguments = self.plant, facts, plan_state, last, news[0], now
        return await asyncio.to_thread(rush_round, *arguments)

    async def _decide(
        self,
        facts: Facts,
        plan_state: PlanState,
        now: datetime,
        proposal: Proposal | None,
        solver: SolverClient,
    ) -> Decision:
        """A proposal that planning cannot digest must not keep events from being answered."""
        if proposal is not None:
            metrics.observe_proposal(self.plant.name, proposal)
            try:
                return await asyncio.to_thread(revise, self.plant, facts, plan_state, now, proposal)
            except Exception:
                log.exception("failed", part="proposal", lease=self.lease.name)
                solver.shelve(proposal)
        return await asyncio.to_thread(revise, self.plant, facts, plan_state, now)

    async def _proof_task(self, decision: Decision, now: datetime) -> Task | None:
        today = day_of(self.plant, now)
        return await asyncio.to_thread(proof_task, self.plant, decision.plan_state, today)

    async def _retire(self, facts: Facts, plan_state: PlanState, now: datetime) -> PlanState:
        async with self.engine.begin() as connection:
            await fence(connection, self.lease)
            return await retire(
                connection, self.plant.name, facts, plan_state, now, self.retention_days
            )
