import asyncio
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from uuid import uuid4

import pytest
import sqlalchemy as sa

from dryend.events.decode import Event
from dryend.events.encode import DeadLetter, announcement, encode_output
from dryend.events.inputs import OrderCancelled
from dryend.events.outputs import ScheduleUpdated, read_output
from dryend.events.reports import CorrugatorResumed, CorrugatorStopped, RunCompleted, RunStarted
from dryend.files.plant import load_plant
from dryend.files.shipped import shipped
from dryend.model.order import Order
from dryend.model.roll import Roll
from dryend.planning.revise import revise
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState
from dryend.service.planner.announce import announcements
from dryend.service.runtime.housekeeping import keep_house
from dryend.service.settings import Settings
from dryend.store import retention, tables
from dryend.store.dead_letters import reject
from dryend.store.facts import refresh_facts
from dryend.store.history import record_schedules
from dryend.store.intake import apply_events
from dryend.store.leases import DEAD_LETTERS, acquire
from dryend.store.outbox import enqueue
from dryend.store.plan_state import load_plan_state, save_plan_state
from dryend.store.retention import delete_old, retire

PLANT = load_plant(shipped("config") / "example" / "plant.toml")
START = datetime(2020, 6, 1, 8, tzinfo=UTC)
ORDER = Order("A", "B-light", 455.5, 1256, 1800)
CANCELLED = OrderCancelled(plant="example", order_id="A")
ROLLS = [
    Roll(f"R{stand}", layer.paper, max(PLANT.corrugator.widths), 9000)
    for stand, layer in enumerate(PLANT.grades["B-light"].layers)
]


class Planner:
    def __init__(self, connection):
        self.connection, self.now = connection, START
        self.facts, self.version, self.plan_state = Facts(), 0, PlanState()
        self.refused = []

    async def send(self, *subjects, time=None):
        data = [announcement("example", x) if isinstance(x, Order | Roll) else x for x in subjects]
        events = [Event("erp", str(uuid4()), time or self.now, PLANT, x) for x in data]
        await apply_events(self.connection, events, lambda _, cause: self.refused.append(cause))

    async def plan(self, **later):
        connection, self.now = self.connection, self.now + timedelta(**later)
        self.version = await refresh_facts(connection, "example", self.facts, self.version)
        decision = revise(PLANT, self.facts, self.plan_state, self.now)
        await save_plan_state(connection, "example", self.plan_state, decision.plan_state)
        news = announcements("example", decision)
        await enqueue(connection, "example", [encode_output(x, self.now) for x in news])
        schedules = [x for x in news if isinstance(x, ScheduleUpdated)]
        await record_schedules(connection, schedules, self.now)
        self.plan_state = decision.plan_state

    async def retire(self):
        self.plan_state = await retire(
            self.connection, "example", self.facts, self.plan_state, self.now, 7
        )
        stored = Facts()
        await refresh_facts(self.connection, "example", stored, 0)
        assert await load_plan_state(self.connection, "example") == self.plan_state
        return stored

    async def make(self, **counts):
        await self.send(*ROLLS, ORDER)
        await self.plan()
        (run_id,) = self.plan_state.statuses["A"].run_ids
        await self.send(RunCompleted(plant="example", run_id=run_id, good_blanks=counts))
        await self.plan(hours=1)


@pytest.fixture
def planner(connection):
    return Planner(connection)


async def count(connection, table):
    return await connection.scalar(sa.select(sa.func.count()).select_from(table))


async def test_a_finished_order_is_retired_in_time_and_never_comes_back(planner):
    await planner.make()
    await planner.plan(days=6)
    assert (await planner.retire()).orders == {"A": ORDER}
    await planner.plan(days=2)
    assert await planner.retire() == planner.facts
    assert (planner.facts.orders, planner.facts.completions) == ({}, {})
    for time in (START, planner.now):
        await planner.send(ORDER, time=time)
        await planner.plan()
        assert (planner.plan_state.statuses, planner.plan_state.elements) == ({}, {})
    assert planner.refused == ["order 'A' was made and closed long ago. Use a new order_id."]


async def test_a_short_count_is_remembered_while_its_order_is_open(planner):
    await planner.make(A=100)
    await planner.plan(days=9)
    assert await planner.retire() == planner.facts
    await planner.plan()
    assert planner.plan_state.statuses["A"].blanks_made == 100


async def test_an_amendment_that_planning_has_not_seen_keeps_its_order(planner):
    await planner.make()
    await planner.plan(days=9)
    await planner.send(replace(ORDER, quantity=4000))
    await planner.retire()
    await planner.plan()
    (entry,) = planner.plan_state.elements.values()
    needed = 4000 * 1.02 + 20  # with the example plant's spoilage
    assert entry.orders[0].quantity == needed - planner.plan_state.statuses["A"].blanks_made < 4000


async def test_a_retired_cancellation_yields_only_to_a_later_event(planner):
    await planner.send(ORDER, CANCELLED)
    await planner.plan()
    await planner.plan(days=9)
    assert (await planner.retire()).orders == {}
    for time, orders in ((START, {}), (planner.now, {"A": ORDER})):
        await planner.send(ORDER, time=time)
        await planner.plan()
        assert planner.facts.orders == orders


async def test_an_old_order_that_was_just_cancelled_stays(planner):
    await planner.send(ORDER)
    await planner.plan()
    await planner.plan(days=9)
    await planner.send(CANCELLED)
    await planner.plan()
    assert (await planner.retire()).orders == {"A": None}


async def test_a_stoppage_that_a_start_ended_stays_ended(planner):
    await planner.send(CorrugatorStopped(plant="example"))
    for hour in (1, 2):
        start = RunStarted(plant="example", run_id=str(hour))
        await planner.send(start, time=START + timedelta(hours=hour))
    await planner.plan(days=9)
    stored = await planner.retire()
    assert (stored.starts, stored.stops) == ({}, {})


async def test_every_stop_is_kept_until_it_has_long_been_over(planner):
    stop, resumption = CorrugatorStopped(plant="example"), CorrugatorResumed(plant="example")
    for hour, report in enumerate([stop, resumption, stop]):
        await planner.send(report, time=START + timedelta(hours=hour))
    await planner.plan(hours=3)
    assert len((await planner.retire()).stops) == 2
    await planner.plan(days=9)
    stored = await planner.retire()
    assert (list(stored.stops), stored.resumptions) == ([START + timedelta(hours=2)], set())


async def test_of_old_messages_only_the_unsent_and_the_standing_state_stay(planner, connection):
    await planner.make()
    await planner.send(replace(ORDER, order_id="B"))
    await planner.plan(days=9)
    await planner.plan(minutes=5)
    await planner.retire()
    await connection.execute(tables.outbox.update().values(created_at=START))
    waiting = await count(connection, tables.outbox)
    await delete_old(connection, "example", 7)
    assert await count(connection, tables.outbox) == waiting

    await connection.execute(tables.outbox.update().values(sent_at=START))
    assert await delete_old(connection, "example", 7) > 0
    left = [read_output(x) for x in await connection.scalars(sa.select(tables.outbox.c.value))]
    plan_state, day = planner.plan_state, str(planner.now.date())
    assert sorted(x.subject for x in left) == sorted(["B", day, *plan_state.pulls])
    revisions = {x.subject: x.revision for x in left}
    assert revisions["B"] == plan_state.statuses["B"].revision
    history = await connection.scalars(sa.select(tables.schedules.c.revision))
    assert list(history) == [revisions[day]]


async def test_housekeeping_clears_the_inbox_and_dead_letters_in_batches(engine, monkeypatch):
    monkeypatch.setattr(retention, "BATCH", 2)
    async with engine.begin() as connection:
        lease = await acquire(connection, DEAD_LETTERS, "us", timedelta(minutes=1))
        await Planner(connection).send(*[ORDER] * 5)
        await reject(connection, [DeadLetter("t", 0, 7, START, None, (), b"", "", None)], START)
        await connection.execute(tables.inbox.update().values(received_at=START))
        await connection.execute(tables.dead_letters.update().values(rejected_at=START))
        await Planner(connection).send(ORDER)
    task = asyncio.create_task(keep_house(Settings(), engine, lease))
    async with asyncio.timeout(10), engine.connect() as connection:
        while await count(connection, tables.inbox) > 1:  # noqa: ASYNC110
            await asyncio.sleep(0.02)
        assert [await count(connection, x) for x in (tables.inbox, tables.dead_letters)] == [1, 0]
    assert not task.done()
    task.cancel()
    await asyncio.wait([task])
