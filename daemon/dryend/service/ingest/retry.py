"""Giving a dead letter another try, against today's plant files."""

from collections.abc import Mapping
from datetime import UTC, datetime
from uuid import UUID

from sqlalchemy.ext.asyncio import AsyncConnection, AsyncEngine

from dryend.events.decode import RejectedError, decode
from dryend.model.plant import Plant
from dryend.store import dead_letters
from dryend.store.isolation import apply_what_can_be


async def retry(
    connection: AsyncConnection, plants: Mapping[str, Plant], letter_id: UUID
) -> str | None:
    """Apply the event and delete its letter, or return why it is still rejected.

    It takes the way of any event, with its own id and time: so it takes effect once, and does
    not undo a later event on its subject.
    """
    letter = await dead_letters.claim(connection, letter_id)
    if letter is None:
        return None  # Another retry was quicker.
    now = datetime.now(UTC)
    try:
        event = decode(letter.value, letter.headers, plants, timestamp=letter.timestamp, now=now)
    except RejectedError as error:
        return str(error)
    _, refused = await apply_what_can_be(connection, [event])
    if refused:
        return refused[0][1]
    await dead_letters.delete(connection, letter_id)
    return None


async def retry_unknown_grades(engine: AsyncEngine, plants: Mapping[str, Plant], name: str) -> int:
    """For a plant whose file has changed. Returns how many events are accepted now."""
    async with engine.connect() as connection:
        letters = await dead_letters.with_cause(connection, name, "unknown grade")
    accepted = 0
    for letter_id in letters:
        async with engine.begin() as connection:
            accepted += await retry(connection, plants, letter_id) is None
    return accepted
