"""The events that are well formed, but that a plant's state cannot take."""

from collections.abc import Sequence

import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncConnection

from dryend.events.decode import Event
from dryend.events.inputs import OrderPlaced, RollInput, RollUpdated
from dryend.events.streams import Stream
from dryend.store.bulk import among
from dryend.store.tables import ledger, orders, rolls

MOST_OPEN_ORDERS = 20_000
MOST_ROLLS = 200_000

Refusals = list[tuple[Event, str]]


async def refusals(connection: AsyncConnection, events: Sequence[Event]) -> Refusals:
    """Each with its cause. The plants' rows have to be locked."""
    refused = []
    for plant in dict.fromkeys(event.plant.name for event in events):
        own = [event for event in events if event.plant.name == plant]
        if about := [event for event in own if event.data.stream is Stream.ORDERS]:
            refused += await _of_orders(connection, plant, about)
        if about := [event for event in own if isinstance(event.data, RollInput)]:
            refused += await _of_rolls(connection, plant, about)
    return refused


async def _of_orders(connection: AsyncConnection, plant: str, events: Sequence[Event]) -> Refusals:
    named = (orders.c.plant == plant) & among(orders.c.order_id, {x.data.subject for x in events})
    rows = await connection.execute(
        sa.select(orders.c.order_id, orders.c.event_time).where(named, orders.c.retired == "made")
    )
    made = {row.order_id: row.event_time for row in rows}
    refused = [
        (x, f"order {x.data.subject!r} was made and closed long ago. Use a new order_id.")
        for x in events
        if x.data.subject in made and x.time > made[x.data.subject]
    ]
    live = (orders.c.plant == plant) & orders.c.retired.is_(None) & ~orders.c.cancelled
    count = await _count(connection, live)
    if count + len(events) <= MOST_OPEN_ORDERS:
        return refused
    statuses = (ledger.c.plant == plant) & (ledger.c.part == "statuses")
    count -= await _count(connection, statuses & (ledger.c.record["state"].astext == "done"))
    held = set(await connection.scalars(sa.select(orders.c.order_id).where(named, live)))
    others = [event for event in events if event.data.subject not in made]
    limit = f"the plant has its limit of {MOST_OPEN_ORDERS:,} open orders"
    return refused + _overflow(others, held, MOST_OPEN_ORDERS - count, limit)


async def _of_rolls(connection: AsyncConnection, plant: str, events: Sequence[Event]) -> Refusals:
    live = (rolls.c.plant == plant) & ~rolls.c.removed
    count = await _count(connection, live)
    if count + len(events) <= MOST_ROLLS:
        return []
    named = among(rolls.c.roll_id, {event.data.subject for event in events})
    held = set(await connection.scalars(sa.select(rolls.c.roll_id).where(named, live)))
    limit = f"the plant has its limit of {MOST_ROLLS:,} rolls. Are used ones being removed?"
    return _overflow(events, held, MOST_ROLLS - count, limit)


def _overflow(events: Sequence[Event], held: set[str], room: int, limit: str) -> Refusals:
    """Only new subjects need room, and those that leave make some."""
    refused = []
    for event in events:
        name = event.data.subject
        if not isinstance(event.data, OrderPlaced | RollUpdated):
            room += name in held
            held.discard(name)
        elif name not in held and room <= 0:
            refused.append((event, f"no room for {name!r}: {limit}"))
        elif name not in held:
            room -= 1
            held.add(name)
    return refused


async def _count(connection: AsyncConnection, condition: sa.ColumnElement[bool]) -> int:
    return (await connection.execute(sa.select(sa.func.count()).where(condition))).scalar_one()
