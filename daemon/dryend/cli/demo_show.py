"""What the demo prints: the plant's events, and the answers as they come back from the topics."""

import asyncio
import time
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import aclosing
from datetime import UTC, datetime
from random import Random

from dryend.cli.event_lines import event_line
from dryend.events import outputs
from dryend.events.inputs import OrderInput
from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.model.roll import Roll
from dryend.service.daemon import Daemon
from dryend.service.kafka import clients as kafka
from dryend.service.kafka.exchange import Outgoing, follow, publish
from dryend.service.runtime.tasks import race
from dryend.service.settings import Settings
from dryend.simulation.floor import floor_events, sales_events
from dryend.simulation.morning import Step
from dryend.simulation.subscriber import Subscriber

PULLS_SHOWN = 4
"""After each of the plant's steps. The summary counts them all."""
PATIENCE_SECONDS = 120
LOADING_SECONDS = 4
"""Enough for a compiled solver to load, or to improve the example's schedule."""


class Show:
    def __init__(self, plant: Plant, steps: Sequence[Step], seconds: float) -> None:
        self._plant = plant
        self._steps = steps
        self._seconds = seconds
        self._subscriber = Subscriber()
        self._started = time.monotonic()
        self._in_focus: set[str] = set()
        self._pulls_heard = 0
        self.succeeded = False

    async def play(self, daemon: Daemon) -> None:
        if not await _until(lambda: daemon.ready):
            print("The daemon did not start.")
            return
        self._started = time.monotonic()
        await race(self._listen(daemon.settings), self._act_with(daemon))
        self._sum_up_pulls()
        print("", *self._summary(), sep="\n", flush=True)

    async def go_on(
        self, settings: Settings, orders: Sequence[Order], rolls: Sequence[Roll]
    ) -> None:
        """Until cancelled."""

        async def work() -> None:
            name, heard, random = self._plant.name, self._subscriber, Random()
            async with kafka.producing(settings) as producer:
                while True:
                    now = datetime.now(UTC)
                    sales = sales_events(name, heard, now, orders, rolls, random)
                    events = [Outgoing(x) for x in (*floor_events(name, heard, now), *sales)]
                    await publish(producer, settings.topic_prefix, "demo", events)
                    await asyncio.sleep(2)

        self._in_focus, self._pulls_heard = set(), PULLS_SHOWN
        await race(self._listen(settings), work())

    async def _act_with(self, daemon: Daemon) -> None:
        await asyncio.gather(self._act(daemon.settings), self._tell_of_solver(daemon))

    async def _tell_of_solver(self, daemon: Daemon) -> None:
        """The plant does not wait for a solver that is being compiled, but the summary does."""
        if await _until(lambda: daemon.solver_ready, LOADING_SECONDS):
            return
        self._say("dryend", "the solver is being compiled, once; until then each order runs alone")
        if await _until(lambda: daemon.solver_ready):
            self._say("dryend", "the solver is ready")
            await asyncio.sleep(LOADING_SECONDS)

    async def _act(self, settings: Settings) -> None:
        async with kafka.producing(settings) as producer:
            for step in self._steps:
                await self._wait_for(step.at)
                self._sum_up_pulls()
                print()
                self._say("plant ", step.story)
                self._in_focus = {step.events[0].subject} if len(step.events) == 1 else set()
                events = [Outgoing(data) for data in step.events]
                await publish(producer, settings.topic_prefix, "demo", events)
        await self._wait_for(1)
        self.succeeded = await _until(self._answered)

    async def _wait_for(self, share: float) -> None:
        await asyncio.sleep(self._started + share * self._seconds - time.monotonic())

    async def _listen(self, settings: Settings) -> None:
        async with aclosing(follow(settings)) as values:
            async for value in values:
                data = outputs.read_output(value)
                if data is None or not self._subscriber.hear(data):
                    continue
                if isinstance(data, outputs.PullOutput):
                    self._pulls_heard += 1
                    if self._pulls_heard > PULLS_SHOWN:
                        continue
                if not isinstance(data, outputs.OrderStatus) or data.order_id in self._in_focus:
                    self._say("dryend", event_line(data, self._plant.zone))

    def _sum_up_pulls(self) -> None:
        if self._pulls_heard > PULLS_SHOWN:
            self._say("dryend", f"and {self._pulls_heard - PULLS_SHOWN} more about pulls")
        self._pulls_heard = 0

    def _say(self, who: str, line: str) -> None:
        print(f"{time.monotonic() - self._started:5.1f} s  {who}  {line}", flush=True)

    def _answered(self) -> bool:
        sent = {
            e.order_id for step in self._steps for e in step.events if isinstance(e, OrderInput)
        }
        known = {status.order_id for status in self._subscriber.current(outputs.OrderStatus)}
        return sent <= known and bool(self._subscriber.current(outputs.PullOutput))

    def _summary(self) -> list[str]:
        heard = self._subscriber.heard
        states = Counter(status.state for status in self._subscriber.current(outputs.OrderStatus))
        lines = [
            "Summary" if self.succeeded else "The daemon did not answer in full. So far:",
            "  orders    " + ", ".join(f"{n} {state}" for state, n in states.most_common()),
        ]
        for schedule in self._subscriber.current(outputs.ScheduleUpdated):
            if schedule.runs:
                cost = schedule.cost
                lines.append(
                    f"  schedule  {schedule.day}: {len(schedule.runs)} runs in "
                    f"{cost.running_hours:.1f} hours, trim {cost.trim_percent:.1f}%, "
                    f"cost {cost.total:,.0f}, of which {cost.excess:,.0f} is not board in blanks"
                )
        return [
            *lines,
            f"  pulls     {heard[outputs.PullRequested]} requested, "
            f"{heard[outputs.PullAmended]} amended, {heard[outputs.PullCancelled]} cancelled",
            f"  events    {sum(len(step.events) for step in self._steps)} in, {heard.total()} out, "
            f"{heard[outputs.EventRejected]} rejected",
            "",
            "Next: `dryend init` writes a plant file and orders for you to change.",
        ]


async def _until(condition: Callable[[], bool], seconds: float = PATIENCE_SECONDS) -> bool:
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        if condition():
            return True
        await asyncio.sleep(0.05)
    return False
