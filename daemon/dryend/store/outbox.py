"""Messages that were committed with their cause, and wait for the relay."""

from collections.abc import Collection, Sequence

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.events.streams import Message, Stream
from dryend.store.tables import outbox


async def enqueue(connection: AsyncConnection, lease: str, messages: Sequence[Message]) -> None:
    if messages:
        rows = [message._asdict() | {"lease": lease} for message in messages]
        await connection.execute(outbox.insert(), rows)


async def unsent(connection: AsyncConnection, lease: str, limit: int) -> dict[int, Message]:
    """The oldest waiting message of each key, so that one which fails holds back only its key."""
    oldest = (
        sa.select(sa.func.min(outbox.c.id))
        .where(outbox.c.lease == lease, outbox.c.sent_at.is_(None))
        .group_by(outbox.c.stream, outbox.c.key)
    )
    rows = await connection.execute(
        sa.select(outbox).where(outbox.c.id.in_(oldest)).order_by(outbox.c.id).limit(limit)
    )
    return {row.id: Message(Stream(row.stream), row.key, row.value) for row in rows}


async def mark_sent(connection: AsyncConnection, ids: Collection[int]) -> None:
    await connection.execute(
        outbox.update().where(outbox.c.id.in_(ids)).values(sent_at=sa.func.now())
    )


async def send_again(connection: AsyncConnection, streams: Collection[Stream]) -> None:
    """Queue the newest message of each key, for topics that have lost their contents."""
    newest = (
        sa.select(sa.func.max(outbox.c.id))
        .where(outbox.c.stream.in_(streams))
        .group_by(outbox.c.stream, outbox.c.key)
    )
    await connection.execute(outbox.update().where(outbox.c.id.in_(newest)).values(sent_at=None))
