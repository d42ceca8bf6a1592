"""How far each partition has been read. Saved with the events' effects, so the two agree."""

from collections.abc import Collection, Mapping

from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.store.bulk import insert_many
from dryend.store.tables import offsets

Partition = tuple[str, int]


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
            constraint=offsets.primary_key, set_={"next_offset": statement.excluded.next_offset}
        )
    )


async def forget_offsets(connection: AsyncConnection, topics: Collection[str]) -> None:
    await connection.execute(offsets.delete().where(offsets.c.topic.in_(topics)))
