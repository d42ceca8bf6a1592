"""Keeping rejected records whole, and queueing word of them."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime

from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.events.encode import DeadLetter, encode_dead_letter
from dryend.store.leases import DEAD_LETTERS
from dryend.store.outbox import enqueue
from dryend.store.tables import dead_letters


async def reject(connection: AsyncConnection, letters: Sequence[DeadLetter], now: datetime) -> None:
    """A record that is read a second time is not announced again."""
    if not letters:
        return
    by_id = {letter.id: letter for letter in letters}
    rows = [asdict(letter) | {"id": key, "headers": _flat(letter)} for key, letter in by_id.items()]
    added = await connection.scalars(
        insert(dead_letters).on_conflict_do_nothing().returning(dead_letters.c.id), rows
    )
    new = set(added)
    messages = [encode_dead_letter(letter, now) for key, letter in by_id.items() if key in new]
    await enqueue(connection, DEAD_LETTERS, messages)


def _flat(letter: DeadLetter) -> list[bytes | None]:
    return [part for name, value in letter.headers for part in (name.encode(), value)]
