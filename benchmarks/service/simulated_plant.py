"""An ERP, a warehouse and a floor that act on what they read from the topics, and check it."""

from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager
from datetime import date, datetime, timedelta
from hashlib import sha256
from itertools import product
from random import Random

from dryend.events import inputs, outputs, reports
from dryend.events.streams import OUTPUTS
from dryend.model.days import day_of
from dryend.model.plant import Plant
from dryend.planning.recovery import REVISION_GAP
from dryend.service.kafka import clients
from dryend.service.kafka.exchange import Outgoing, partitions_of
from dryend.service.settings import Settings

GRADES = ("B-light", "B-kraft")
ROLLS = tuple(product(("TL125", "FL100", "KL140"), (2200, 2500), range(2)))
"""A day's delivery. What is left of it goes back two deliveries later."""


class SimulatedPlant:
    def __init__(self, plant: Plant) -> None:
        self.plant, self.random = plant, Random(1)
        self.orders = self.runs_made = 0
        self.faults: list[str] = []
        self.finished: dict[date, bytes] = {}
        """A digest of each day that is over, with all its runs done."""
        self._open: dict[date, outputs.ScheduleUpdated] = {}
        self._pulls: dict[str, datetime] = {}
        self._deliveries: list[date] = []
        self._revision, self._resumed = 0, None

    @asynccontextmanager
    async def subscribed(self, settings: Settings) -> AsyncIterator[None]:
        self._partitions = await partitions_of(settings, OUTPUTS)
        async with clients.consuming(settings, auto_offset_reset="earliest") as self._consumer:
            self._consumer.assign(self._partitions)
            yield

    def resume(self, now: datetime) -> None:
        self._resumed = now

    def events(self, now: datetime, orders: int) -> list[Outgoing]:
        """All that has happened since the last time."""
        news = [*self._rolls(now), *(self._order(now) for _ in range(orders))]
        for name in [name for name, needed in self._pulls.items() if needed <= now]:
            del self._pulls[name]
            news.append(reports.PullDelivered(plant=self.plant.name, pull_id=name))
        return [*self._runs(now), *(Outgoing(data, now) for data in news)]

    async def listen(self, now: datetime) -> None:
        consumer = self._consumer
        ends = await consumer.end_offsets(self._partitions)
        while any([await consumer.position(key) < end for key, end in ends.items()]):
            for records in (await consumer.getmany(timeout_ms=100)).values():
                for record in records:
                    self._hear(outputs.read_output(record.value))
        for day, schedule in list(self._open.items()):
            if day < day_of(self.plant, now) and all(x.state == "done" for x in schedule.runs):
                self.finished[day] = _digest(self._open.pop(day))

    def _hear(self, data: outputs.Output | None) -> None:
        if not isinstance(data, outputs.Revised):
            self.faults.append(f"unexpected: {data}")
            return
        if data.revision >= self._revision + REVISION_GAP:
            self.faults.append(f"the revision jumped from {self._revision} to {data.revision}")
        self._revision = max(self._revision, data.revision)
        if isinstance(data, outputs.PullOutput):
            self._pulls.pop(data.pull_id, None)
            if data.state == "requested":
                self._pulls[data.pull_id] = data.needed_by
        elif isinstance(data, outputs.ScheduleUpdated):
            if data.day not in self.finished:
                self._open[data.day] = data
            elif _digest(data) != self.finished[data.day]:
                self.faults.append(f"the finished day {data.day} changed: {data.reason}")

    def _runs(self, now: datetime) -> Iterator[Outgoing]:
        for run in (run for _, day in sorted(self._open.items()) for run in day.runs):
            if run.state != "done" and self._resumed <= run.start and run.end <= now:
                self.runs_made += 1
                named = {"plant": self.plant.name, "run_id": run.run_id}
                yield Outgoing(reports.RunStarted(**named), run.start)
                yield Outgoing(reports.RunCompleted(**named), run.end)

    def _order(self, now: datetime) -> inputs.OrderPlaced:
        self.orders += 1
        return inputs.OrderPlaced(
            plant=self.plant.name,
            order_id=f"O{self.orders}",
            grade=self.random.choice(GRADES),
            width=self.random.randrange(350, 1000),
            length=self.random.randrange(800, 1600),
            quantity=self.random.randrange(2000, 6000),
            due=now + timedelta(hours=self.random.randrange(6, 30)),
        )

    def _rolls(self, now: datetime) -> Iterator[inputs.Input]:
        if now.date() in self._deliveries:
            return
        self._deliveries.append(now.date())
        spent = self._deliveries.pop(0) if len(self._deliveries) > 2 else None
        for paper, width, number in ROLLS:
            name, plant = f"{paper}-{width}-{number}", self.plant.name
            roll = {"paper": paper, "width": width, "length": 60_000}
            yield inputs.RollUpdated(plant=plant, roll_id=f"{now.date()}-{name}", **roll)
            if spent:
                yield inputs.RollRemoved(plant=plant, roll_id=f"{spent}-{name}")


def _digest(schedule: outputs.ScheduleUpdated) -> bytes:
    return sha256(schedule.model_dump_json(include={"runs", "cost"}).encode()).digest()
