from datetime import UTC, datetime, timedelta

from dryend.events.encode import encode_output
from dryend.events.outputs import OrderStatus
from dryend.store.audits import overtake, take_back, taken_back
from dryend.store.outbox import enqueue, mark_sent, unsent
from dryend.store.retention import delete_old

HOUR = timedelta(hours=1)
SUBJECT = ("order-status", "one/A")


def status(revision):
    data = OrderStatus(plant="one", revision=revision, order_id="A", state="waiting")
    return encode_output(data, datetime(2030, 1, 7, tzinfo=UTC))


async def test_only_what_the_outbox_lacks_is_taken_back_and_given_to_the_planner_once(connection):
    await enqueue(connection, "one", [status(2)])
    assert await take_back(connection, [status(n) for n in (1, 2, 5, 5, 3)]) == 1
    assert await unsent(connection, "one", 10) == {}
    assert [data.revision for data in await taken_back(connection, "one")] == [5]
    assert await taken_back(connection, "one") == []


async def test_what_retention_has_pruned_is_not_lost_but_a_later_revision_is(connection):
    await enqueue(connection, "one", [status(2), status(4)])
    await connection.exec_driver_sql("UPDATE outbox SET sent_at = now(), created_at = '2020-01-01'")
    assert await delete_old(connection, "one", 14) == 2
    assert await take_back(connection, [status(2), status(4)]) == 0
    assert await take_back(connection, [status(5)]) == 1


async def test_an_old_last_message_is_doubted_until_the_newest_is_known_to_be_sent(connection):
    now = datetime.now(UTC)
    await enqueue(connection, "one", [status(2)])
    assert await overtake(connection, {SUBJECT: 1}, now) == ([], [SUBJECT])
    await mark_sent(connection, await unsent(connection, "one", 10))
    assert await overtake(connection, {SUBJECT: 1}, now - HOUR) == ([], [SUBJECT])
    assert await overtake(connection, {SUBJECT: 2}, now + HOUR) == ([], [])
    assert await overtake(connection, {SUBJECT: 1}, now + HOUR) == ([SUBJECT], [])
    assert [*(await unsent(connection, "one", 10)).values()] == [status(2)]
