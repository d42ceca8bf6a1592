"""When the corrugator works: its shifts, less days off and a stoppage."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from typing import get_args

from dryend.model.days import day_end, day_of, day_start
from dryend.model.plant import Plant
from dryend.model.settings import Weekday

Period = tuple[datetime, datetime]
WEEKDAYS = get_args(Weekday)
DAY = timedelta(days=1)


class Hours:
    def __init__(self, plant: Plant, stoppage: Period | None = None) -> None:
        self.plant, self.stoppage = plant, stoppage
        self._always = not (plant.calendar.shifts or plant.calendar.days_off or stoppage)
        self._days: dict[date, list[Period]] = {}

    def periods(self, day: date) -> list[Period]:
        """The working time of one production day, whatever the stoppage."""
        if day not in self._days:
            self._days[day] = [] if day in self.plant.calendar.days_off else self._shifts(day)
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
        if self._always:
            return max(0.0, (end - start).total_seconds() / 60)
        seconds = 0.0
        for opens, closes in self._from(start):
            if opens >= end:
                break
            seconds += (min(closes, end) - opens).total_seconds()
        return seconds / 60

    def _from(self, moment: datetime) -> Iterator[Period]:
        day = day_of(self.plant, moment)
        stop, resume = self.stoppage or (moment, moment)
        while True:
            for start, end in self.periods(day):
                for part in ((start, min(end, stop)), (max(start, resume), end)):
                    if max(part[0], moment) < part[1]:
                        yield max(part[0], moment), part[1]
            day += DAY

    def _shifts(self, day: date) -> list[Period]:
        plant = self.plant
        first, last = day_start(plant, day), day_end(plant, day)
        if not plant.calendar.shifts:
            return [(first, last)]
        spans = sorted(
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
        periods = []
        for start, end in spans:
            if max(start, first) < min(end, last):
                periods.append((max(start, first), min(end, last)))
                first = periods[-1][1]
        return periods
