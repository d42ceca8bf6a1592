"""Loading the open lots against the calendar, which gives each the day on which it is a must."""

from collections.abc import Container, Iterable
from datetime import date
from math import inf
from typing import NamedTuple

import numpy as np

from dryend.model.clock import TINY, WorkClock
from dryend.model.hours import longest_shift_minutes
from dryend.planning.horizon.lots import Lot
from dryend.planning.horizon.queue import Queue
from dryend.planning.horizon.timeline import Timeline
from dryend.planning.state.records import LotId
from dryend.solver.numpy_types import Floats, Ints


class Forecast(NamedTuple):
    """For the orders of the lots that are in no schedule yet."""

    late: dict[str, float]
    """Each with its minutes late; inf if it is given up so that others are on time."""
    at_risk: set[str]


class Horizon:
    def __init__(
        self, clock: WorkClock, lots: Iterable[Lot], committed: Timeline, *, hopeful: bool
    ) -> None:
        free_at, loaded = (
            committed.free_at,
            committed.recent[-1].grade if committed.recent else None,
        )
        self.committed_until = free_at
        """The minute at which the committed runs end."""
        self.clock, self.plant = clock, clock.hours.plant
        self.days: dict[LotId, date] = {}
        """For each lot, the day on which it is a must."""
        queued = []
        for lot in lots:
            self.days[lot.lot_id] = clock.first_day if lot.order.rush else lot.deadline.day
            if lot.order.rush and not lot.hindrance:
                free_at += lot.minutes.usual + self.plant.corrugator.stock_change_minutes
            elif not lot.hindrance and lot.deadline.minute < inf:
                queued.append(lot)
        self.queue = queue = Queue(self.plant, queued, free_at, loaded, hopeful=hopeful)
        self.given_up = {queue.lots[n].lot_id for n in np.flatnonzero(queue.firm & ~queue.on_time)}
        """The lots that cannot be on time, or only by making more orders late."""
        if queued:
            days = self._must_days().tolist()
            dates = {number: date.fromordinal(number) for number in set(days)}
            self.days |= {lot.lot_id: dates[day] for lot, day in zip(queue.lots, days, strict=True)}
        overshoot = queue.overshoot(queue.likely, queue.firm & ~queue.hopeless)
        self.pressed_until = float(queue.due[overshoot > 0].max(initial=0))
        """The last deadline, as a minute, that the usual pace would miss."""

    def is_pressed(self, lot: Lot) -> bool:
        """Whether its minutes count, because it or a later lot is short of them."""
        return lot.deadline.firm and lot.deadline.minute <= self.pressed_until

    def forecast(self, scheduled: Container[LotId], free_at: float) -> Forecast:
        """For the other lots, if they run by deadline from the minute `free_at`."""
        queue, lots = self.queue, self.queue.lots
        waiting = np.array([lot.lot_id not in scheduled for lot in lots], bool)
        timely = waiting & queue.on_time
        overshoot = queue.overshoot(queue.fastest, timely, free_at)
        overshoot[waiting & queue.firm & ~queue.on_time] = inf
        margin = self.plant.planning.safety_minutes
        risks = overshoot + queue.overshoot(queue.likely, timely, free_at + margin)
        return Forecast(
            {lots[place].lot_id[0]: overshoot[place] for place in np.flatnonzero(overshoot)},
            {lots[place].lot_id[0] for place in np.flatnonzero(risks)},
        )

    def _must_days(self) -> Ints:
        """As ordinals. A lot is a must on the day of its latest start, unless that day is full."""
        queue, margin = self.queue, self.plant.planning.safety_minutes
        turn = queue.running_order(margin)
        on_time, due_day = queue.on_time[turn], queue.due_day[turn]
        fastest, careful = queue.fastest[turn], self._with_waits(queue.careful[turn])
        earliest_end = queue.free_at + np.cumsum(fastest)
        target = np.where(on_time, queue.due[turn] - margin, earliest_end)

        ends = np.cumsum(careful)
        latest_end = ends + np.minimum.accumulate((target - ends)[::-1])[::-1]
        days = np.maximum(
            self._days_at(latest_end - careful), self._days_at(earliest_end - fastest)
        )
        likely = self._with_waits(queue.likely[turn])
        room = self._days_at(queue.free_at + np.cumsum(likely))
        days = np.minimum(days, np.maximum(room, self._in_any_order(target, due_day, likely)))
        days = np.where(on_time, np.minimum(days, due_day), days)
        # What is late anyway stays with its own day, unless it has to give way to later days' work.
        after = np.maximum.accumulate(np.where(on_time, days, 0))
        days = np.where(on_time, days, np.minimum(days, np.maximum(after, due_day)))
        return days[np.argsort(turn)]

    def _in_any_order(self, target: Floats, due_day: Ints, minutes: Floats) -> Ints:
        """Fills the days from the last, each with lots that are on time in whatever order they run.

        Deadlines that dictate a day's sequence would break up its chains and its stocks.
        """
        today = self.clock.first_day.toordinal()
        days, before = np.full(len(target), today), np.cumsum(minutes) - minutes
        target = np.minimum.accumulate(target[::-1])[::-1]
        due_day = np.minimum.accumulate(due_day[::-1])[::-1]
        left, day = len(target), int(due_day[-1])
        while left and (day := min(day, int(due_day[left - 1]))) > today:
            opens = self.clock.day_start(date.fromordinal(day))
            closes = np.minimum(target[:left], self.clock.day_end(date.fromordinal(day)))
            fits = opens + before[left - 1] + minutes[left - 1] - before[:left] <= closes
            taken = int(fits.sum())
            days[left - taken : left], left, day = day, left - taken, day - 1
        return days

    def _with_waits(self, minutes: Floats) -> Floats:
        """A long run is likely to meet a break, and then waits for it to end."""
        if self.clock.hours.unbroken:
            return minutes
        shift = longest_shift_minutes(self.plant)
        return np.where(minutes < shift, minutes * (1 + minutes / shift), minutes)

    def _days_at(self, minutes: Floats) -> Ints:
        day_ends = self.clock.day_ends(float(minutes.max()))
        days: Ints = np.searchsorted(day_ends, minutes.clip(0) + TINY, "right")
        return days + self.clock.first_day.toordinal()
