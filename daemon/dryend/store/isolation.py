"""Keeping an event that Postgres cannot store from holding back the others."""

from collections.abc import Sequence

import asyncpg
from sqlalchemy.exc import DBAPIError
from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.events.decode import Event
from dryend.store.intake import apply_events

Refusal = tuple[Event, str]

CONTENT_STATES = ("22", "23", "54", "P0")
"""The classes of SQLSTATE for a bad value, a broken constraint, a limit, and a trigger's veto."""
LONGEST_CAUSE = 300


def is_about_content(error: Exception) -> bool:
    """Whether the same rows would fail again, whatever state the server is in."""
    if isinstance(error, DBAPIError):
        return str(getattr(error.orig, "sqlstate", "")).startswith(CONTENT_STATES)
    return not isinstance(error, OSError | asyncpg.PostgresError | asyncpg.InterfaceError) and (
        isinstance(error.__cause__ or error, ArithmeticError | LookupError | TypeError | ValueError)
    )


def storable(text: str) -> str:
    """In any database encoding."""
    return text.encode("ascii", "backslashreplace").decode().replace("\0", "\\x00")


async def apply_what_can_be(
    connection: AsyncConnection, events: Sequence[Event]
) -> tuple[set[str], list[Refusal]]:
    """The plants that had news, and the events that were refused, each with its cause.

    A batch that fails is halved until the events at fault stand alone.
    """
    refused: list[Refusal] = []
    if not events:
        return set(), refused
    try:
        async with connection.begin_nested():
            changed = await apply_events(connection, events, lambda *one: refused.append(one))
    except Exception as error:
        if not is_about_content(error):
            raise
        if len(events) == 1:
            return set(), [(events[0], _cause(error))]
    else:
        return changed, refused
    half = len(events) // 2
    changed, refused = await apply_what_can_be(connection, events[:half])
    more_changed, more_refused = await apply_what_can_be(connection, events[half:])
    return changed | more_changed, refused + more_refused


def _cause(error: Exception) -> str:
    first = getattr(error, "orig", error)
    words = str(first.__cause__ or first).partition("\n")[0] or type(first).__name__
    return f"the database cannot store it: {storable(words)[:LONGEST_CAUSE]}"
