"""How far each partition has been read. Saved with the events' effects, so the two agree."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.store.bulk import insert_many
from dryend.store.tables import offsets

Partition = tuple[str, int]


class Position(NamedTuple):
    next_offset: int
    last_timestamp: int | None = None
    """Of the record before. A topic that was made anew has another there."""


async def load_positions(connection: AsyncConnection) -> dict[Partition, Position]:
    rows = await connection.execute(offsets.select())
    return {(topic, partition): Position(*position) for topic, partition, *position in rows}


async def move_positions(
    connection: AsyncConnection,
    old: Mapping[Partition, Position],
    new: Mapping[Partition, Position],
) -> bool:
    """False unless each was at `old`. Another daemon, or a restore, has then moved it."""
    moves = [(*key, old[key].next_offset, *new[key]) for key in sorted(new)]
    kinds = (sa.Text, sa.Integer, sa.BigInteger, sa.BigInteger, sa.BigInteger)
    arrays = (
        sa.func.unnest(sa.literal(list(column), sa.ARRAY(kind)))
        for column, kind in zip(zip(*moves, strict=True), kinds, strict=True)
    )
    topic, partition, before, after, timestamp = sa.select(*arrays).subquery().c
    moved = await connection.execute(
        offsets.update()
        .where(offsets.c.topic == topic, offsets.c.partition == partition)
        .where(offsets.c.next_offset == before)
        .values(next_offset=after, last_timestamp=timestamp)
    )
    return moved.rowcount == len(new)


async def load_offsets(connection: AsyncConnection) -> dict[Partition, int]:
    rows = await connection.execute(offsets.select())
    return {(row.topic, row.partition): row.next_offset for row in rows}


async def save_offsets(connection: AsyncConnection, positions: Mapping[Partition, int]) -> None:
    rows = (
        {"topic": topic, "partition": partition, "next_offset": offset}
        for (topic, partition), offset in sorted(positions.items())
    )
    statement = insert_many(offsets, offsets.c.keys(), rows)
    await connection.execute(
        statement.on_conflict_do_update(
            constraint=offsets.primary_key,
            set_={"next_offset": statement.excluded.next_offset, "last_timestamp": None},
        )
    )


async def forget_offsets(
    connection: AsyncConnection, topics: Collection[str], partitions: Collection[Partition] = ()
) -> set[str]:
    """Of whole topics and of single partitions. Returns the topics from which any had been read."""
    single = sa.tuple_(offsets.c.topic, offsets.c.partition).in_([*map(tuple, partitions)])
    rows = await connection.execute(
        offsets.delete().where(offsets.c.topic.in_(topics) | single).returning(offsets)
    )
    return {row.topic for row in rows if row.next_offset}
