"""Messages that were committed with their cause, and wait for the relay."""

from collections.abc import Collection, Sequence

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.events.streams import Message, Stream
from dryend.store.bulk import among
from dryend.store.tables import outbox


async def enqueue(connection: AsyncConnection, lease: str, messages: Sequence[Message]) -> None:
    if messages:
        rows = [message._asdict() | {"lease": lease} for message in messages]
        await connection.execute(outbox.insert(), rows)


async def unsent(
    connection: AsyncConnection, lease: str, limit: int, resting: Collection[int] = ()
) -> dict[int, Message]:
    """The oldest waiting message of each key, so that one which fails holds back only its key.

    Schedules come first and statuses last.
    """
    oldest = (
        sa.select(sa.func.min(outbox.c.id))
        .where(outbox.c.lease == lease, outbox.c.sent_at.is_(None))
        .group_by(outbox.c.stream, outbox.c.key)
    )
    urgency = sa.case(
        {Stream.SCHEDULES.value: 0, Stream.ROLL_PULLS.value: 1}, value=outbox.c.stream, else_=2
    )
    rows = await connection.execute(
        sa.select(outbox)
        .where(
            outbox.c.id.in_(oldest),
            outbox.c.id != sa.all_(sa.literal(list(resting), sa.ARRAY(sa.BigInteger))),
        )
        .order_by(urgency, outbox.c.id)
        .limit(limit)
    )
    return {row.id: Message(Stream(row.stream), row.key, row.value, row.revision) for row in rows}


async def mark_sent(connection: AsyncConnection, ids: Collection[int]) -> None:
    await connection.execute(
        outbox.update().where(among(outbox.c.id, ids)).values(sent_at=sa.func.now())
    )


async def superseded(connection: AsyncConnection, ids: Collection[int]) -> list[int]:
    later = outbox.alias()
    newer = sa.exists().where(
        later.c.key == outbox.c.key, later.c.stream == outbox.c.stream, later.c.id > outbox.c.id
    )
    return [*await connection.scalars(sa.select(outbox.c.id).where(among(outbox.c.id, ids), newer))]


async def send_again(connection: AsyncConnection, streams: Collection[Stream]) -> None:
    """Queue the newest message of each key, for topics that have lost their contents."""
    if not streams:
        return
    newest = (
        sa.select(sa.func.max(outbox.c.id))
        .where(outbox.c.stream.in_(streams))
        .group_by(outbox.c.stream, outbox.c.key)
    )
    await connection.execute(outbox.update().where(outbox.c.id.in_(newest)).values(sent_at=None))
