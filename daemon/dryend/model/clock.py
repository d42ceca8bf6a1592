"""Working minutes from one moment on, so that planning can add up time as plain numbers."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from datetime import UTC, date, datetime
from math import inf

from dryend.model.days import day_of
from dryend.model.hours import DAY, Hours

TINY = 1e-6
"""Of a minute: less than any duration, and more than floats lose in adding them."""


class WorkClock:
    """Minute 0 is `origin`. The clock stands during breaks and stops.

    With a shift from 08:00 to 16:00 and the origin at 15:00, minute 90 is 08:30 on the next day.
    """

    def __init__(self, hours: Hours, origin: datetime) -> None:
        self.hours, self.origin = hours, origin.replace(microsecond=0)
        self.first_day = self._next_day = day_of(hours.plant, origin)
        # For each stretch of running: its first and last timestamp, and its first minute.
        self._opens: list[float] = []
        self._closes: list[float] = []
        self._minutes: list[float] = []
        self._day_ends: list[float] = []
        self._breaks: list[float] = []
        self._shift_end: datetime | None = None
        self._total = 0.0

    def at(self, moment: datetime) -> float:
        """The working minutes until this moment; 0 if it has passed."""
        stamp = moment.timestamp()
        while not self._closes or self._closes[-1] < stamp:
            self._add_day()
        place = bisect_left(self._closes, stamp)
        return self._minutes[place] + max(0.0, stamp - self._opens[place]) / 60

    def start(self, minute: float) -> datetime:
        """When work can begin at this minute: after a break, if one falls there."""
        self._cover(minute)
        return self._moment(bisect_right(self._minutes, minute + TINY) - 1, minute)

    def end(self, minute: float) -> datetime:
        """When work up to this minute is done: before a break, if one falls there."""
        self._cover(minute)
        return self._moment(max(0, bisect_left(self._minutes, minute - TINY) - 1), minute)

    def day_start(self, day: date) -> float:
        return self.day_end(day - DAY)

    def day_end(self, day: date) -> float:
        while self._next_day <= day:
            self._add_day()
        return self._day_ends[(day - self.first_day).days] if day >= self.first_day else 0.0

    def day_ends(self, minute: float) -> Sequence[float]:
        """The minute at which each day ends, from the first day to one that ends after `minute`."""
        self._cover(minute)
        return self._day_ends

    def break_within(self, start: float, end: float) -> float:
        """The first break between shifts that work over these minutes would straddle, or inf."""
        if self.hours.unbroken:
            return inf
        self._cover(end)
        place = bisect_right(self._breaks, start + TINY)
        inside = place < len(self._breaks) and self._breaks[place] < end - TINY
        return self._breaks[place] if inside else inf

    def _moment(self, place: int, minute: float) -> datetime:
        stamp = self._opens[place] + 60 * (minute - self._minutes[place])
        return datetime.fromtimestamp(round(stamp), UTC)

    def _cover(self, minute: float) -> None:
        while self._total <= minute + TINY:
            self._add_day()

    def _add_day(self) -> None:
        for start, end in self.hours.periods(self._next_day):
            if end <= self.origin:
                continue
            if self._shift_end not in (None, start):
                self._breaks.append(self._total)
            self._shift_end = end
            for opens, closes in self.hours.running((max(start, self.origin), end)):
                self._opens.append(opens.timestamp())
                self._closes.append(closes.timestamp())
                self._minutes.append(self._total)
                self._total += (closes - opens).total_seconds() / 60
        self._day_ends.append(self._total)
        self._next_day += DAY
