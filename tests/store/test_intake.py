from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from itertools import permutations
from uuid import uuid4

import sqlalchemy as sa
from aiokafka import ConsumerRecord, TopicPartition

from dryend.events.decode import Event
from dryend.events.encode import DeadLetter, announcement, encode_input
from dryend.events.inputs import OrderCancelled, RollRemoved
from dryend.files.plant import load_plant
from dryend.files.shipped import shipped
from dryend.model.order import Order
from dryend.model.roll import Roll
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState
from dryend.planning.state.records import Status
from dryend.service.ingest.consumer import Ingest
from dryend.service.settings import Settings
from dryend.store import admission
from dryend.store.dead_letters import reject
from dryend.store.facts import refresh_facts
from dryend.store.intake import apply_events
from dryend.store.leases import DEAD_LETTERS
from dryend.store.offsets import Position
from dryend.store.outbox import mark_sent, unsent
from dryend.store.plan_state import save_plan_state
from dryend.store.tables import dead_letters, offsets

PLANT = load_plant(shipped("config") / "example" / "plant.toml")
START = datetime(2026, 12, 21, tzinfo=UTC)
ORDER = Order("A", "B-light", 455.5, 1256, 1800)
ROLL = Roll("R", "TL125", 1900, 8000)


def event(subject, minute=0):
    data = announcement("example", subject) if isinstance(subject, Order | Roll) else subject
    return Event("erp", str(uuid4()), START + timedelta(minutes=minute), PLANT, data)


async def facts_after(connection, *batches):
    for batch in batches:
        await apply_events(connection, batch)
    facts = Facts()
    await refresh_facts(connection, "example", facts, 0)
    return facts


async def test_orders_come_back_as_they_were_sent(connection):
    orders = [
        ORDER,
        Order("B", "B-light", 1, 2, 3, date(2026, 12, 22), 5, 2, "N", "flexo", True, START),
        replace(ORDER, order_id="C", due=START),
    ]
    facts = await facts_after(connection, [event(order) for order in orders])
    assert list(facts.orders.values()) == orders


async def test_the_latest_event_wins_in_any_order_and_any_batching(connection):
    for number, minutes in enumerate(permutations(range(3))):
        for together in (True, False):
            name = f"{number}{together}"
            events = [event(replace(ORDER, order_id=name, quantity=m + 1), m) for m in minutes]
            batches = [events] if together else [[each] for each in events]
            assert (await facts_after(connection, *batches)).orders[name].quantity == 3


async def test_at_equal_times_the_later_arrival_wins_and_a_repeat_is_no_arrival(connection):
    first, second, third = (event(replace(ORDER, quantity=n)) for n in (1, 2, 3))
    assert (await facts_after(connection, [first, second, first])).orders["A"].quantity == 2
    assert (await facts_after(connection, [third], [second])).orders["A"].quantity == 3
    elsewhere = replace(first, source="shop")
    assert (await facts_after(connection, [elsewhere])).orders["A"].quantity == 1


async def test_a_cancellation_or_removal_that_overtakes_its_subject_still_wins(connection):
    cancelled = event(OrderCancelled(plant="example", order_id="A"), 1)
    removed = event(RollRemoved(plant="example", roll_id="R"), 1)
    facts = await facts_after(connection, [cancelled, removed], [event(ORDER), event(ROLL)])
    assert (facts.orders, facts.rolls) == ({"A": None}, {})


async def test_a_roll_keeps_its_age_when_it_is_measured_again(connection):
    old = replace(ROLL, roll_id="old", received=START - timedelta(days=9))
    again = [event(ROLL, 5), event(replace(old, received=None, length=10), 5)]
    rolls = (await facts_after(connection, [event(ROLL), event(old)], again)).rolls
    later = START + timedelta(minutes=5)
    assert rolls["R"] == replace(ROLL, measured=later, received=START)
    assert rolls["old"] == replace(old, measured=later, length=10)


async def test_a_refresh_reads_only_what_changed_after_a_large_batch(connection):
    await apply_events(connection, [event(replace(ORDER, order_id=str(n))) for n in range(3000)])
    facts, news = Facts(), Facts()
    version = await refresh_facts(connection, "example", facts, 0)
    await apply_events(connection, [event(ORDER)])
    assert await refresh_facts(connection, "example", news, version) > version
    assert (len(facts.orders), news.orders) == (3000, {"A": ORDER})


async def test_a_dead_letter_is_kept_whole_and_announced_once(connection):
    value = b"\0\xff" * 100_000
    letter = DeadLetter("t", 0, 7, START, None, (("a\0", None),), value, "not JSON", None)
    await reject(connection, [letter], START)
    await mark_sent(connection, waiting := await unsent(connection, DEAD_LETTERS, 10))
    await reject(connection, [letter], START)
    assert (len(waiting), await unsent(connection, DEAD_LETTERS, 10)) == (1, {})
    assert await connection.scalar(sa.select(dead_letters.c.value)) == value


async def refused_of(connection, *events):
    refused = {}
    await apply_events(connection, events, lambda x, cause: refused.update({x.data.subject: cause}))
    return refused


async def test_a_full_plant_refuses_only_new_orders_until_there_is_room(connection, monkeypatch):
    monkeypatch.setattr(admission, "MOST_OPEN_ORDERS", 2)
    a, b, c, d = (event(replace(ORDER, order_id=name)) for name in "ABCD")
    assert await refused_of(connection, a, b, c, event(replace(ORDER, quantity=5))) == {
        "C": "no room for 'C': the plant has its limit of 2 open orders"
    }
    cancelled = event(OrderCancelled(plant="example", order_id="B"))
    assert list(await refused_of(connection, cancelled, c, d)) == ["D"]
    done = PlanState(statuses={"A": Status("A", 1, "done", START)})
    await save_plan_state(connection, "example", PlanState(), done)
    orders = (await facts_after(connection, [d])).orders
    assert [name for name, order in orders.items() if order] == ["A", "C", "D"]


async def test_a_full_warehouse_refuses_only_new_rolls(connection, monkeypatch):
    monkeypatch.setattr(admission, "MOST_ROLLS", 1)
    new = event(replace(ROLL, roll_id="S"))
    assert list(await refused_of(connection, event(ROLL), new)) == ["S"]
    assert list(await refused_of(connection, new, event(replace(ROLL, length=5)))) == ["S"]
    removed = event(RollRemoved(plant="example", roll_id="R"))
    assert list((await facts_after(connection, [removed, new])).rolls) == ["S"]


async def test_a_refused_event_is_a_dead_letter_and_its_batch_goes_on(engine, monkeypatch):
    monkeypatch.setattr(admission, "MOST_OPEN_ORDERS", 1)
    subjects, time = [ORDER, replace(ORDER, order_id="B"), ROLL], START.replace(year=2020)
    values = [encode_input(announcement("example", x), "erp", time).value for x in subjects]
    records = [ConsumerRecord("t", 0, n, 1, 0, None, x, 0, 0, 0, ()) for n, x in enumerate(values)]
    ingest = Ingest(Settings(), {"example": PLANT}, engine, lambda *_: None)
    partition = TopicPartition("t", 0)
    async with engine.begin() as connection:
        await connection.execute(offsets.insert().values(topic="t", partition=0, next_offset=0))
    ingest._offsets.positions = {partition: Position(0, None)}
    await ingest._store({partition: records})
    async with engine.connect() as connection:
        facts = await facts_after(connection)
        letter = (await connection.execute(sa.select(dead_letters))).one()
    assert (list(facts.orders), list(facts.rolls)) == (["A"], ["R"])
    assert (letter.offset, letter.value, letter.plant) == (1, values[1], "example")
