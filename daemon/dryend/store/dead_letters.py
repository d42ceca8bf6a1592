"""Keeping rejected records whole, and queueing word of them."""

from collections.abc import Sequence
from dataclasses import asdict, fields, replace
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.events.encode import DeadLetter, encode_dead_letter
from dryend.store.isolation import is_about_content, storable
from dryend.store.leases import DEAD_LETTERS
from dryend.store.outbox import enqueue
from dryend.store.tables import dead_letters


class Summary(NamedTuple):
    id: UUID
    rejected_at: datetime
    plant: str | None
    topic: str
    partition: int
    offset: int
    cause: str


async def reject(connection: AsyncConnection, letters: Sequence[DeadLetter], now: datetime) -> None:
    """A record that is read a second time is not announced again."""
    if not letters:
        return
    try:
        async with connection.begin_nested():
            await _keep(connection, letters, now)
    except Exception as error:
        if not is_about_content(error):
            raise
        # A cause quotes its message, which may have letters that the database's encoding lacks.
        await _keep(connection, [_in_ascii(letter) for letter in letters], now)


def _in_ascii(letter: DeadLetter) -> DeadLetter:
    return replace(
        letter, cause=storable(letter.cause), plant=letter.plant and storable(letter.plant)
    )


async def _keep(connection: AsyncConnection, letters: Sequence[DeadLetter], now: datetime) -> None:
    by_id = {letter.id: letter for letter in letters}
    rows = [asdict(letter) | {"id": key, "headers": _flat(letter)} for key, letter in by_id.items()]
    added = await connection.scalars(
        insert(dead_letters).on_conflict_do_nothing().returning(dead_letters.c.id), rows
    )
    new = set(added)
    messages = [encode_dead_letter(letter, now) for key, letter in by_id.items() if key in new]
    await enqueue(connection, DEAD_LETTERS, messages)


async def summaries(connection: AsyncConnection) -> list[Summary]:
    """In the order of arrival."""
    c = dead_letters.c
    listed = sa.select(*c[Summary._fields]).order_by(c.rejected_at, c.topic, c.partition, c.offset)
    return [Summary(*row) for row in await connection.execute(listed)]


async def with_cause(connection: AsyncConnection, plant: str, words: str) -> list[UUID]:
    """A plant's letters whose cause has these words, in the order of arrival."""
    c = dead_letters.c
    chosen = sa.select(c.id).where(c.plant == plant, c.cause.contains(words, autoescape=True))
    return list(await connection.scalars(chosen.order_by(c.rejected_at, c.partition, c.offset)))


async def claim(connection: AsyncConnection, letter_id: UUID) -> DeadLetter | None:
    """The whole record, locked until the transaction ends."""
    chosen = dead_letters.select().where(dead_letters.c.id == letter_id).with_for_update()
    if (row := (await connection.execute(chosen)).mappings().first()) is None:
        return None
    names, values = map(bytes.decode, row["headers"][::2]), row["headers"][1::2]
    kept = {field.name: row[field.name] for field in fields(DeadLetter)}
    kept["headers"] = tuple(zip(names, values, strict=True))
    return DeadLetter(**kept)


async def delete(connection: AsyncConnection, letter_id: UUID) -> None:
    await connection.execute(dead_letters.delete().where(dead_letters.c.id == letter_id))


def _flat(letter: DeadLetter) -> list[bytes | None]:
    return [part for name, value in letter.headers for part in (name.encode(), value)]
