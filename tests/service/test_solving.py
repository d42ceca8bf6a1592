"""The pool's turns, with a stand-in for the worker that answers only when it is cancelled."""

import asyncio
from dataclasses import replace
from datetime import date
from types import SimpleNamespace

import pytest

from dryend.planning.state.decision import Proposal, Task
from dryend.service.runtime.tasks import WakeUp, race
from dryend.service.workers.pool import SolverClient, SolverPool
from tests.books import small_plant

TASK = Task(date(2030, 1, 7), {"a": "1"}, SimpleNamespace(plant=small_plant(), orders=()))


class Slow:
    def __init__(self):
        self.cancelled = asyncio.Event()
        self.cancel = self.cancelled.set

    async def solve(self, task):
        await self.cancelled.wait()
        yield Proposal(task.day, task.fingerprints, {}, (), final=True)


class Dying:
    async def solve(self, task):
        raise ChildProcessError
        yield


async def test_a_solve_gives_way_to_a_new_task_and_is_taken_up_again():
    pool = SolverPool()
    first, second = SolverClient(pool, "first", WakeUp()), SolverClient(pool, "second", WakeUp())
    first.set_task(TASK)
    second.set_task(TASK)
    await race(pool.waiting.pop(0).solve_on(Slow()), asyncio.sleep(5))
    assert first.take().final is False
    assert [(solver, solver.urgent) for solver in pool.waiting] == [(second, True), (first, False)]


async def test_a_task_that_kills_two_workers_is_left_until_the_orders_change():
    pool = SolverPool()
    solver = SolverClient(pool, "plant", WakeUp())
    solver.set_task(TASK)
    for _ in range(2):
        with pytest.raises(ChildProcessError):
            await pool.waiting.pop().solve_on(Dying())
    solver.set_task(TASK)
    assert not pool.waiting
    solver.set_task(replace(TASK, fingerprints={"a": "2"}))
    assert pool.waiting == [solver]
