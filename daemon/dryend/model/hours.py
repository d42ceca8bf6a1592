"""When the corrugator works: its shifts, with overtime and maintenance, less its stops."""

from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import TypeVar, get_args

from dryend.model.days import day_end, day_of, day_start
from dryend.model.plant import Plant
from dryend.model.reports import HoursChange
from dryend.model.settings import Weekday

Period = tuple[datetime, datetime]
Moment = TypeVar("Moment", datetime, int)
WEEKDAYS = get_args(Weekday)
DAY = timedelta(days=1)


class Hours:
    def __init__(
        self, plant: Plant, stops: Iterable[Period] = (), changes: Iterable[HoursChange] = ()
    ) -> None:
        self.plant, self.stops = plant, sorted(stops)
        self._changes = sorted(changes, key=lambda change: change.time)
        self.unbroken = not (plant.calendar.shifts or plant.calendar.days_off or self._changes)
        """The calendar has no breaks, although the machine may stop."""
        self._always = self.unbroken and not self.stops
        self._days: dict[date, list[Period]] = {}

    def without_stops(self) -> "Hours":
        return Hours(self.plant, (), self._changes)

    def periods(self, day: date) -> list[Period]:
        """The working time of one production day, whatever the stops."""
        if day not in self._days:
            periods = [] if day in self.plant.calendar.days_off else self._shifts(day)
            for change in self._changes:
                span = _clipped(self.plant, day, (change.start, change.end))
                if span[0] < span[1]:
                    periods = [*periods, span] if change.working else without(periods, span)
            self._days[day] = _joined(periods)
        return self._days[day]

    def next_working_day(self, day: date) -> date:
        day += DAY
        while not self.periods(day):
            day += DAY
        return day

    def opens(self, moment: datetime) -> datetime:
        """The first working moment from this one on."""
        return moment if self._always else next(self._from(moment))[0]

    def after(self, moment: datetime, minutes: float) -> datetime:
        """When so much work, begun at this moment, is done. To the second."""
        left = timedelta(seconds=round(60 * minutes))
        if self._always:
            return moment + left
        periods = self._from(moment)
        while True:
            start, end = next(periods)
            if start + left <= end:
                return start + left
            left -= end - start

    def minutes(self, start: datetime, end: datetime) -> float:
        """Of work, between two moments."""
        if self._always or end <= start:
            return max(0.0, (end - start).total_seconds() / 60)
        seconds = 0.0
        for opens, closes in self._from(start):
            if opens >= end:
                break
            seconds += (min(closes, end) - opens).total_seconds()
        return seconds / 60

    def running(self, period: Period) -> list[Period]:
        """The parts of a period in which the machine does not stand."""
        parts = [period]
        for stop in self.stops:
            if stop[0] < period[1] and period[0] < stop[1]:
                parts = without(parts, stop)
        return parts

    def _from(self, moment: datetime) -> Iterator[Period]:
        day = day_of(self.plant, moment)
        while True:
            for start, end in self.periods(day):
                if moment < end:
                    yield from self.running((max(start, moment), end))
            day += DAY

    def _shifts(self, day: date) -> list[Period]:
        plant = self.plant
        if not plant.calendar.shifts:
            return [(day_start(plant, day), day_end(plant, day))]
        spans = (
            (
                datetime.combine(begins, shift.start, plant.zone).astimezone(UTC),
                datetime.combine(
                    begins + DAY * (shift.end <= shift.start), shift.end, plant.zone
                ).astimezone(UTC),
            )
            for begins in (day - DAY, day, day + DAY)
            for shift in plant.calendar.shifts
            if WEEKDAYS[begins.weekday()] in shift.days
        )
        return [_clipped(plant, day, span) for span in spans]


@lru_cache(maxsize=64)
def longest_shift_minutes(plant: Plant) -> float:
    """The longest that the corrugator works without a break in an ordinary week, up to a day."""
    spans = [
        (start, start + (_minute(shift.end) - _minute(shift.start) - 1) % 1440 + 1)
        for shift in plant.calendar.shifts
        for number in range(8)
        if WEEKDAYS[number % 7] in shift.days
        for start in [number * 1440 + _minute(shift.start)]
    ]
    return min(1440, max((end - start for start, end in _joined(spans)), default=1440))


def _minute(moment: time) -> int:
    return 60 * moment.hour + moment.minute


def _clipped(plant: Plant, day: date, span: Period) -> Period:
    return max(span[0], day_start(plant, day)), min(span[1], day_end(plant, day))


def without(periods: Iterable[Period], gap: Period) -> list[Period]:
    parts = (((start, min(end, gap[0])), (max(start, gap[1]), end)) for start, end in periods)
    return [(start, end) for pair in parts for start, end in pair if start < end]


def _joined(spans: Iterable[tuple[Moment, Moment]]) -> list[tuple[Moment, Moment]]:
    """In order, without the empty ones, and with those that touch as one."""
    joined: list[tuple[Moment, Moment]] = []
    for start, end in sorted(span for span in spans if span[0] < span[1]):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(end, joined[-1][1])
        else:
            joined.append((start, end))
    return joined
