"""Sharing solver processes among plants, where a newer task supersedes the one being solved."""

import asyncio
import math
import time
from collections.abc import Callable
from contextlib import aclosing, suppress
from dataclasses import dataclass, field, replace

import structlog

from dryend.planning.state.decision import Proposal, Task
from dryend.service.runtime import metrics
from dryend.service.runtime.tasks import WakeUp, race, retry_forever
from dryend.service.runtime.vitals import Vitals
from dryend.service.workers.process import Worker, started_worker

log = structlog.get_logger(__name__)

PROPOSAL_SECONDS = 0.5
"""The least time between two interim proposals to one planner."""
FAIR_CHANCE_SECONDS = 0.25
"""A solve runs this long before it is cancelled, so that a stream of events cannot starve it."""
CANCEL_SECONDS = 10
"""A worker that takes longer than this to stop is killed."""
TURN_SECONDS = 0.5
"""A solve gives way after this long to a plant whose task has had no turn yet."""
SHELF_SECONDS = 60
"""How long a task is left alone that has killed two workers, or whose answer was of no use."""


@dataclass
class Job:
    task: Task
    superseded: asyncio.Event = field(default_factory=asyncio.Event)
    had_turn: bool = False
    giving_way: bool = False
    failures: int = 0


class SolverPool:
    """Tasks that have had no turn go first. Otherwise plants go in the order they asked in."""

    def __init__(self) -> None:
        self.waiting: list[SolverClient] = []
        self.workers = 0
        self._asked = asyncio.Event()
        self._idle = 0
        self._vitals: list[Vitals] = []

    @property
    def pressed(self) -> bool:
        return sum(solver.urgent for solver in self.waiting) > self._idle

    def ask(self, solver: "SolverClient") -> None:
        self.waiting.append(solver)
        self._asked.set()

    async def solve_once(self, plant: str, task: Task, patience: float) -> Proposal | None:
        """For a question that is no part of planning. None if no worker answers in time."""
        wake_up, proposal = WakeUp(), None
        solver = SolverClient(self, plant, wake_up)
        solver.set_task(task)
        try:
            with suppress(TimeoutError):
                async with asyncio.timeout(patience if self.workers else 0):
                    while not (proposal and proposal.final):
                        await wake_up.wait(None)
                        proposal = solver.take() or proposal
        finally:
            solver.set_task(None)
        return proposal and replace(proposal, final=True)

    @property
    def fault(self) -> str | None:
        """Why there is no solver, if every worker has something wrong with it."""
        faults = [vitals.fault for vitals in self._vitals]
        return faults[0] if faults and all(faults) else None

    async def keep_worker(self) -> None:
        """Run one worker after another, until cancelled."""
        vitals = Vitals("The solver")
        self._vitals.append(vitals)

        async def attempt() -> None:
            with vitals.attempt():
                vitals.begin("starting")
                await self.serve(vitals.worked)

        await retry_forever("solver", attempt)

    async def serve(self, on_ready: Callable[[], None] = lambda: None) -> None:
        """Run one worker. If this fails, the worker is gone and its job is back in the queue."""
        async with started_worker() as worker:
            on_ready()
            log.info("worker_ready", pid=worker.pid)
            self.workers += 1
            try:
                await race(self._work(worker), worker.died())
            except Exception:
                metrics.count_worker_restart()
                raise
            finally:
                self.workers -= 1

    async def _work(self, worker: Worker) -> None:
        while True:
            self._idle += 1
            try:
                while not self.waiting:
                    self._asked.clear()
                    await self._asked.wait()
            finally:
                self._idle -= 1
            solver = max(self.waiting, key=lambda solver: solver.urgent)
            self.waiting.remove(solver)
            await solver.solve_on(worker)


class SolverClient:
    """One planner's place at the pool: its newest task and the newest proposal for it."""

    def __init__(self, pool: SolverPool, plant: str, wake_up: WakeUp) -> None:
        self._pool = pool
        self._plant = plant
        self._wake_up = wake_up
        self._job: Job | None = None
        self._in_pool = False
        self._proposal: Proposal | None = None
        self._taken_at = 0.0
        self._shelved: tuple[object, float] = (None, 0.0)

    @property
    def urgent(self) -> bool:
        return self._job is not None and not (self._job.had_turn or self._job.task.proof)

    @property
    def patience(self) -> float:
        """The seconds until a proposal that is being held back can be taken."""
        if self._proposal is None:
            return math.inf
        return self._taken_at + PROPOSAL_SECONDS - time.monotonic()

    def set_task(self, task: Task | None) -> None:
        shelved, until = self._shelved
        if task and _identity(task) == shelved and time.monotonic() < until:
            task = None
        if self._job is not None:
            if task and _identity(task) == _identity(self._job.task):
                self._job.task = task  # A later turn starts from the schedule as it then stands.
                return
            self._job.superseded.set()
            if self._proposal is not None:
                self._proposal = replace(self._proposal, final=False)
        self._job = None if task is None else Job(task)
        self._queue()

    def shelve(self, task: Task | Proposal) -> None:
        self.set_task(None)
        self._shelved = _identity(task), time.monotonic() + SHELF_SECONDS
        log.error("task_shelved", plant=self._plant, seconds=SHELF_SECONDS)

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
                job.had_turn, job.giving_way = True, False
                job.failures += 1
                await race(self._solve(worker, job), self._supervise(worker, job))
                job.failures, finished = 0, not job.giving_way
        finally:
            self._in_pool = False
            if job is not None and job is self._job and job.failures >= 2:
                self.shelve(job.task)
            if not finished or self._job is not job:
                self._queue()

    async def _solve(self, worker: Worker, job: Job) -> None:
        started, whole = time.monotonic(), False
        async with aclosing(worker.solve(job.task)) as proposals:
            async for proposal in proposals:
                whole = job is self._job and not job.giving_way
                first = self._proposal is None
                self._proposal = proposal if whole else replace(proposal, final=False)
                if first or proposal.final:
                    self._wake_up.set()
        log.info(
            "solved" if whole else "solve_gave_way" if job.giving_way else "solve_superseded",
            plant=self._plant,
            orders=len(job.task.problem.orders),
            seconds=round(time.monotonic() - started, 2),
        )

    async def _supervise(self, worker: Worker, job: Job) -> None:
        """Cancel a solve that is superseded or in the way, and give up on a worker that goes on."""
        started = time.monotonic()
        overdue = 2 * job.task.problem.plant.solver.time_limit + CANCEL_SECONDS
        await asyncio.sleep(FAIR_CHANCE_SECONDS)
        while not job.superseded.is_set() and (spent := time.monotonic() - started) < overdue:
            if spent >= TURN_SECONDS and self._pool.pressed and not job.task.seconds:
                job.giving_way = not (self._proposal and self._proposal.final)
                break
            await race(job.superseded.wait(), asyncio.sleep(FAIR_CHANCE_SECONDS))
        worker.cancel()
        await asyncio.sleep(CANCEL_SECONDS)
        raise ChildProcessError(f"solver worker {worker.pid} does not answer")

    def _rested(self) -> bool:
        return time.monotonic() - self._taken_at >= PROPOSAL_SECONDS

    def _queue(self) -> None:
        if self._job is not None and not self._in_pool:
            self._in_pool = True
            self._pool.ask(self)


def _identity(task: Task | Proposal) -> object:
    return task.day, task.fingerprints
