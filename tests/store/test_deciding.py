from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest

from dryend.events.streams import Message, Stream
from dryend.files.orders import read_orders
from dryend.files.plant import load_plant
from dryend.files.rolls import read_rolls
from dryend.files.shipped import shipped
from dryend.planning.revise import revise
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState
from dryend.store.leases import LeaseLostError, acquire, fence, renew_all
from dryend.store.outbox import enqueue, mark_sent, send_again, unsent
from dryend.store.plan_state import load_plan_state, save_plan_state

EXAMPLE = shipped("config") / "example"
NOW = datetime(2026, 12, 21, 8, tzinfo=UTC)
MINUTE = timedelta(minutes=1)


async def test_each_ledger_of_a_day_comes_back_equal(connection):
    plant = load_plant(EXAMPLE / "plant.toml")
    orders = read_orders(EXAMPLE / "orders.csv", plant)[:12]
    orders[0] = replace(orders[0], due=date(2026, 12, 21))
    orders[1] = replace(orders[1], due=datetime(2026, 12, 21, tzinfo=UTC))
    facts = Facts(
        orders={order.order_id: order for order in orders},
        rolls={roll.roll_id: roll for roll in read_rolls(EXAMPLE / "rolls.csv", plant)},
    )
    stored = PlanState()
    for step in range(3):
        plan_state = revise(plant, facts, stored, NOW + step * MINUTE).plan_state
        await save_plan_state(connection, "example", stored, plan_state)
        stored = await load_plan_state(connection, "example")
        assert stored == plan_state
        facts.orders[orders[-1 - step].order_id] = None
    assert stored.elements and stored.pulls
    assert await load_plan_state(connection, "another") == PlanState()


async def test_a_lease_passes_on_only_when_it_has_run_out_and_then_fences_its_holder(connection):
    first = await acquire(connection, "example", "one", MINUTE)
    assert await acquire(connection, "example", "two", MINUTE) is None
    await renew_all(connection, [first], timedelta(0))
    second = await acquire(connection, "example", "two", MINUTE)
    assert second.epoch > first.epoch
    await fence(connection, second)
    with pytest.raises(LeaseLostError):
        await fence(connection, first)
    assert await renew_all(connection, [first, second], MINUTE) == {second}


async def test_an_unsent_message_holds_back_its_own_key_only(connection):
    a1, b1, a2, b2 = (Message(Stream.SCHEDULES, k, n) for n in (b"1", b"2") for k in "ab")
    await enqueue(connection, "example", [a1, b1, a2, b2])
    waiting = await unsent(connection, "example", 10)
    assert list(waiting.values()) == [a1, b1]
    await mark_sent(connection, [max(waiting)])
    assert list((await unsent(connection, "example", 10)).values()) == [a1, b2]


async def test_only_the_newest_message_of_a_key_is_sent_again(connection):
    old, new = (Message(Stream.SCHEDULES, "a", value) for value in (b"1", b"2"))
    await enqueue(connection, "example", [old, new])
    while waiting := await unsent(connection, "example", 10):
        await mark_sent(connection, waiting)
    await send_again(connection, [Stream.SCHEDULES])
    assert list((await unsent(connection, "example", 10)).values()) == [new]
