"""How far the output topics have been compared with the outbox, and what that sets right."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.events.outputs import Revised, read_output
from dryend.events.streams import Message
from dryend.store.bulk import among, insert_many
from dryend.store.leases import revoke
from dryend.store.offsets import Partition
from dryend.store.tables import audits, outbox, pruned

AUDIT_LOCK = int.from_bytes(b"dryaudit")
STUCK_AFTER = timedelta(hours=1)
Subject = tuple[str, str]
"""A stream and a key."""


class Mark(NamedTuple):
    first_offset: int
    next_offset: int
    last_timestamp: int | None
    """Of the record before `next_offset`. A topic that was made anew has another there."""


async def lock_audits(connection: AsyncConnection) -> None:
    await connection.execute(sa.select(sa.func.pg_advisory_xact_lock(AUDIT_LOCK)))


async def load_marks(connection: AsyncConnection) -> dict[Partition, Mark]:
    rows = await connection.execute(audits.select())
    return {(topic, partition): Mark(*mark) for topic, partition, *mark in rows}


async def save_marks(connection: AsyncConnection, marks: Mapping[Partition, Mark]) -> None:
    rows = ({"topic": t, "partition": p} | mark._asdict() for (t, p), mark in marks.items())
    statement = insert_many(audits, audits.c.keys(), rows)
    await connection.execute(
        statement.on_conflict_do_update(
            constraint=audits.primary_key,
            set_={name: statement.excluded[name] for name in Mark._fields},
        )
    )


async def forget_marks(connection: AsyncConnection, topics: Collection[str]) -> None:
    await connection.execute(audits.delete().where(audits.c.topic.in_(topics)))


async def take_back(connection: AsyncConnection, published: Sequence[Message]) -> int:
    """Put messages that a restore has cost the outbox back into it, marked for their planner.

    The plant's lease is revoked, so that its planner starts over from them. Returns how many.
    A compacted topic keeps what retention has pruned from the outbox, and that is not lost.
    """
    await lock_audits(connection)
    rows = await connection.execute(_newest({message.key for message in published}))
    known = {(row.stream, row.key): row.revision or 0 for row in rows}
    pruned_to = {row.plant: row.revision for row in await connection.execute(pruned.select())}
    lost = []
    for message in published:
        subject = message.stream, message.key
        if (message.revision or 0) > known.get(subject, 0):
            data = read_output(message.value)
            if isinstance(data, Revised) and data.revision > pruned_to.get(data.plant, 0):
                known[subject] = data.revision
                lost.append(message._asdict() | {"lease": data.plant})
    if lost:
        await revoke(connection, {str(row["lease"]) for row in lost})
        marked = outbox.insert().values(sent_at=sa.func.now(), taken_back=True)
        await connection.execute(marked, lost)
        for stream in {row["stream"] for row in lost}:  # Sent now, these would bury the newer ones.
            keys = {row["key"] for row in lost if row["stream"] == stream}
            outdated = outbox.update().where(
                outbox.c.stream == stream, among(outbox.c.key, keys), outbox.c.sent_at.is_(None)
            )
            await connection.execute(outdated.values(sent_at=sa.func.now()))
    return len(lost)


async def taken_back(connection: AsyncConnection, plant: str) -> list[Revised]:
    """What was published that the plan state does not know, oldest first. Given once."""
    values = await connection.scalars(
        outbox.update()
        .where(outbox.c.lease == plant, outbox.c.taken_back)
        .values(taken_back=False)
        .returning(outbox.c.value)
    )
    published = [data for data in map(read_output, values) if isinstance(data, Revised)]
    return sorted(published, key=lambda data: data.revision)


async def overtake(
    connection: AsyncConnection, last: Mapping[Subject, int], began: datetime
) -> tuple[list[Subject], list[Subject]]:
    """Queue again each key's newest message that was sent before the audit, yet is not its last.

    Returns those keys, and the keys whose newest message may or may not be still on its way.
    """
    buried: dict[int, Subject] = {}
    doubtful: list[Subject] = []
    for row in await connection.execute(_newest({key for _, key in last})):
        subject = row.stream, row.key
        if subject not in last or (row.revision or 0) <= last[subject]:
            continue
        if row.sent_at and row.sent_at < began:
            buried[row.id] = subject
        elif row.sent_at or began - row.created_at < STUCK_AFTER:
            doubtful.append(subject)
    if buried:
        await connection.execute(
            outbox.update().where(among(outbox.c.id, buried)).values(sent_at=None)
        )
    return list(buried.values()), doubtful


def _newest(keys: Collection[str]) -> sa.Executable:
    newest = (
        sa.select(sa.func.max(outbox.c.id))
        .where(among(outbox.c.key, keys))
        .group_by(outbox.c.stream, outbox.c.key)
    )
    columns = outbox.c["id", "stream", "key", "revision", "created_at", "sent_at"]
    return sa.select(*columns).where(outbox.c.id.in_(newest))
