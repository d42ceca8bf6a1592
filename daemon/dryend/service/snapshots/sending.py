"""Finding out what a plant has, for a sender of files: from Postgres, or else from the topics."""

from collections.abc import AsyncIterator, Iterable, Sequence
from datetime import UTC, datetime

from aiokafka import ConsumerRecord

from dryend.events.decode import Event, RejectedError, decode
from dryend.events.inputs import OrderInput, RollInput
from dryend.events.outputs import OrderStatus, read_output
from dryend.events.snapshots import FILE_SOURCES, Known, Snapshot, row_digest, subject_of
from dryend.events.streams import Stream
from dryend.model.plant import Plant
from dryend.service.kafka import clients as kafka
from dryend.service.kafka.exchange import partitions_of
from dryend.service.settings import Settings
from dryend.store import snapshots
from dryend.store.database import transaction

Knowledge = dict[str, Known]


async def known_in_database(url: str, plant: Plant, snapshot: Snapshot) -> Knowledge:
    async with transaction(url) as connection:
        return await snapshots.known(connection, plant.name, snapshot)


async def known_on_topics(settings: Settings, plant: Plant, snapshot: Snapshot) -> Knowledge:
    """As far as the topics still hold it. The statuses outlast the orders' own events."""
    of_orders = snapshot.kind == "orders"
    stream, kind = (Stream.ORDERS, OrderInput) if of_orders else (Stream.INVENTORY, RollInput)
    events = [
        event
        async for record in _records(settings, stream)
        if (event := _event(record, plant)) and isinstance(event.data, kind)
    ]
    known = _replayed(events)
    if not of_orders:
        return known
    outputs = [
        read_output(record.value) async for record in _records(settings, Stream.ORDER_STATUS)
    ]
    statuses = [one for one in outputs if isinstance(one, OrderStatus) and one.plant == plant.name]
    return _with_statuses(known, statuses)


def _replayed(events: Iterable[Event]) -> Knowledge:
    known: Knowledge = {}
    for event in sorted(events, key=lambda event: event.time):
        name, subject, by_file = event.data.subject, subject_of(event), event.source in FILE_SOURCES
        earlier = known[name].digests if name in known else ()
        digests = (row_digest(subject), *earlier) if by_file and subject else earlier
        known[name] = Known(subject, event.time, by_file, digests)
    return known


def _with_statuses(known: Knowledge, statuses: Sequence[OrderStatus]) -> Knowledge:
    newest = {one.order_id: one for one in sorted(statuses, key=lambda one: one.revision)}
    for name, status in newest.items():
        if name in known:
            known[name] = known[name]._replace(begun=status.state in ("running", "done"))
        elif status.state in ("cancelled", "done"):
            known[name] = Known(None, datetime.now(UTC), None, (), closed=status.state == "done")
    return known


def _event(record: ConsumerRecord, plant: Plant) -> Event | None:
    now = datetime.now(UTC)
    stamp = datetime.fromtimestamp(min(max(0, record.timestamp) / 1000, now.timestamp()), UTC)
    try:
        return decode(record.value, record.headers, {plant.name: plant}, timestamp=stamp, now=now)
    except RejectedError:
        return None


async def _records(settings: Settings, stream: Stream) -> AsyncIterator[ConsumerRecord]:
    """From the topic's start to where it ends now."""
    partitions = await partitions_of(settings, [stream])
    async with kafka.consuming(settings, auto_offset_reset="earliest") as consumer:
        consumer.assign(partitions)
        ends = await consumer.end_offsets(partitions)
        while left := [one for one in partitions if await consumer.position(one) < ends[one]]:
            for records in (await consumer.getmany(*left, timeout_ms=500)).values():
                for record in records:
                    if record.value is not None:
                        yield record
