"""A floor and a warehouse that do what the schedule says, and a sales desk that keeps selling."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from random import Random

from dryend.events import outputs, reports
from dryend.events.encode import announcement
from dryend.events.inputs import Input
from dryend.model.order import Order
from dryend.model.roll import Roll
from dryend.simulation.subscriber import Subscriber

FETCHING = timedelta(minutes=10)
"""How long before they are needed rolls reach the machine."""

WORK_AHEAD = timedelta(hours=6)
"""With less than this scheduled, sales finds another order."""


def floor_events(plant: str, heard: Subscriber, now: datetime) -> Iterator[Input]:
    runs = _pending(heard)
    if runs and runs[0].state == "frozen" and runs[0].start <= now:
        yield reports.RunStarted(plant=plant, run_id=runs[0].run_id)
    elif runs and runs[0].state == "running" and runs[0].end <= now:
        yield reports.RunCompleted(plant=plant, run_id=runs[0].run_id)
    for pull in heard.current(outputs.PullOutput):
        if pull.state == "requested" and pull.needed_by - now < FETCHING:
            yield reports.PullDelivered(plant=plant, pull_id=pull.pull_id)


def sales_events(
    plant: str,
    heard: Subscriber,
    now: datetime,
    orders: Sequence[Order],
    rolls: Sequence[Roll],
    random: Random,
) -> Iterator[Input]:
    """A repeat order now and then, and a roll with it so that the warehouse never runs dry."""
    runs = _pending(heard)
    if random.random() < 0.01 or not runs or runs[-1].end - now < WORK_AHEAD:
        number = f"{random.randrange(16**5):05X}"
        yield announcement(plant, replace(random.choice(orders), order_id=f"NEW-{number}"))
        yield announcement(plant, replace(random.choice(rolls), roll_id=f"NEW-{number}"))


def _pending(heard: Subscriber) -> list[outputs.RunInSchedule]:
    days = sorted(heard.current(outputs.ScheduleUpdated), key=lambda schedule: schedule.day)
    return [run for day in days for run in day.runs if run.state != "done"]
