"""Sharing solver processes among plants, where a newer task supersedes the one being solved."""

import asyncio
import time
from contextlib import aclosing
from dataclasses import dataclass, field, replace

import structlog

from dryend.planning.decision import Proposal, Task
from dryend.service.tasks import Bell, race
from dryend.service.worker import Worker, started_worker

log = structlog.get_logger(__name__)

PROPOSAL_SECONDS = 0.5
"""The least time between two interim proposals to one planner."""
FAIR_CHANCE_SECONDS = 0.25
"""A solve runs this long before it is cancelled, so that a stream of events cannot starve it."""
CANCEL_SECONDS = 10
"""A worker that takes longer than this to stop is killed."""


@dataclass
class Job:
    task: Task
    superseded: asyncio.Event = field(default_factory=asyncio.Event)


class SolverPool:
    """Plants take turns in the order in which they asked."""

    def __init__(self) -> None:
        self.waiting: asyncio.Queue[Desk] = asyncio.Queue()
        self.workers = 0

    async def serve(self) -> None:
        """Run one worker. If this fails, the worker is gone and its job is back in the queue."""
        async with started_worker() as worker:
            log.info("worker_ready", pid=worker.pid)
            self.workers += 1
            try:
                await race(self._work(worker), worker.died())
            finally:
                self.workers -= 1

    async def _work(self, worker: Worker) -> None:
        while True:
            desk = await self.waiting.get()
            await desk.solve_on(worker)


class Desk:
    """One planner's place at the pool: its newest task and the newest proposal for it."""

    def __init__(self, pool: SolverPool, plant: str, bell: Bell) -> None:
        self._pool = pool
        self._plant = plant
        self._bell = bell
        self._job: Job | None = None
        self._in_pool = False
        self._proposal: Proposal | None = None
        self._taken_at = 0.0

    def set_task(self, task: Task | None) -> None:
        if self._job is not None:
            old = self._job.task
            if task and (task.day, task.fingerprints) == (old.day, old.fingerprints):
                return
            self._job.superseded.set()
            if self._proposal is not None:
                self._proposal = replace(self._proposal, final=False)
        self._job = None if task is None else Job(task)
        self._queue()

    def take(self) -> Proposal | None:
        proposal = self._proposal
        if proposal is None or not (proposal.final or self._rested()):
            return None
        if proposal.final:
            self._job = None
        self._proposal, self._taken_at = None, time.monotonic()
        return proposal

    async def solve_on(self, worker: Worker) -> None:
        job, finished = self._job, False
        try:
            if job is not None:
                await race(self._solve(worker, job), _supervise(worker, job))
                finished = True
        finally:
            self._in_pool = False
            if not finished or self._job is not job:
                self._queue()

    async def _solve(self, worker: Worker, job: Job) -> None:
        started = time.monotonic()
        async with aclosing(worker.solve(job.task)) as proposals:
            async for proposal in proposals:
                self._proposal = proposal if job is self._job else replace(proposal, final=False)
                if proposal.final or self._rested():
                    self._bell.ring()
        log.info(
            "solved" if job is self._job else "solve_superseded",
            plant=self._plant,
            orders=len(job.task.problem.orders),
            seconds=round(time.monotonic() - started, 2),
        )

    def _rested(self) -> bool:
        return time.monotonic() - self._taken_at >= PROPOSAL_SECONDS

    def _queue(self) -> None:
        if self._job is not None and not self._in_pool:
            self._in_pool = True
            self._pool.waiting.put_nowait(self)


async def _supervise(worker: Worker, job: Job) -> None:
    """Cancel a solve that is superseded or overdue, and give up on a worker that goes on."""
    await asyncio.sleep(FAIR_CHANCE_SECONDS)
    overdue = 2 * job.task.problem.plant.solver.time_limit + CANCEL_SECONDS
    await race(job.superseded.wait(), asyncio.sleep(overdue))
    if job.superseded.is_set():
        worker.cancel()
    await asyncio.sleep(CANCEL_SECONDS)
    raise ChildProcessError(f"solver worker {worker.pid} does not answer")
