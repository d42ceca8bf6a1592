"""A producer and a subscriber that note when each order is sent and when it is in a schedule."""

import asyncio
import gc
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import aclosing, asynccontextmanager
from time import perf_counter

from aiokafka import AIOKafkaProducer

from dryend.events.encode import announcement
from dryend.events.inputs import Input
from dryend.events.outputs import ScheduleUpdated, read_output
from dryend.events.streams import Stream
from dryend.model.order import Order
from dryend.model.roll import Roll
from dryend.service.kafka import clients
from dryend.service.kafka.exchange import Outgoing, follow, publish
from dryend.service.settings import Settings

PATIENCE_SECONDS = 180
Key = tuple[str, str]
"""A plant, and one of its orders or days."""


class Customer:
    def __init__(self, producer: AIOKafkaProducer, prefix: str) -> None:
        self._producer, self._prefix = producer, prefix
        self._sent: dict[Key, float] = {}
        self._last_heard = perf_counter()
        self.waits: dict[Key, float] = {}
        """Seconds from sending an order to reading a schedule that has a run for it."""
        self.schedules: dict[Key, ScheduleUpdated] = {}
        self.largest = 0
        """The bytes of the largest schedule."""

    async def send(self, plant: str, subjects: Sequence[Order | Roll | Input]) -> None:
        events = [x if isinstance(x, Input) else announcement(plant, x) for x in subjects]
        self._sent |= {
            (plant, x.order_id): perf_counter() for x in subjects if isinstance(x, Order)
        }
        await publish(self._producer, self._prefix, "benchmark", [Outgoing(x) for x in events])

    async def scheduled(self) -> None:
        """Until every order that was sent has been in a schedule."""
        if not await _within(PATIENCE_SECONDS, lambda: not self._sent):
            raise TimeoutError(f"{len(self._sent)} orders got no run, such as {min(self._sent)}")

    async def quiet(self, seconds: float, at_most: float = PATIENCE_SECONDS) -> None:
        """Until no schedule has come for so long."""
        gc.freeze()  # Or the collector's walks through what was sent would count as waiting.
        await _within(at_most, lambda: perf_counter() - self._last_heard > seconds)

    def run_ids(self) -> set[str]:
        return {run.run_id for schedule in self.schedules.values() for run in schedule.runs}

    def hear(self, value: bytes) -> None:
        if isinstance(data := read_output(value), ScheduleUpdated):
            self._last_heard, self.largest = perf_counter(), max(self.largest, len(value))
            self.schedules[data.plant, data.subject] = data
            for key in {(data.plant, cut.order_id) for run in data.runs for cut in run.cuts}:
                if key in self._sent:
                    self.waits[key] = self._last_heard - self._sent.pop(key)


@asynccontextmanager
async def connected(settings: Settings) -> AsyncIterator[Customer]:
    async def listen() -> None:
        async with aclosing(follow(settings, [Stream.SCHEDULES])) as values:
            async for value in values:
                customer.hear(value)

    async with clients.producing(settings) as producer, asyncio.TaskGroup() as group:
        customer = Customer(producer, settings.topic_prefix)
        task = group.create_task(listen())
        yield customer
        task.cancel()


async def _within(seconds: float, condition: Callable[[], bool]) -> bool:
    deadline = perf_counter() + seconds
    while not condition() and perf_counter() < deadline:  # noqa: ASYNC110 (nothing is timed here)
        await asyncio.sleep(0.02)
    return condition()
