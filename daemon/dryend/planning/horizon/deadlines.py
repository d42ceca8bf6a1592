"""An order's deadline as a moment, as a working day and as working minutes from now."""

from datetime import date, datetime, timedelta
from math import inf
from typing import NamedTuple

from dryend.model.clock import WorkClock
from dryend.model.days import day_end, day_of, deadline
from dryend.model.hours import DAY
from dryend.model.order import Order

LOOK_AHEAD = timedelta(days=200)
"""A later deadline takes none of the plant's hours yet."""


class Deadline(NamedTuple):
    moment: datetime
    """For an order without `due`, the end of today."""
    day: date
    """The last working day that meets it, or today."""
    minute: float
    """On the work clock. It is inf beyond the look-ahead."""
    firm: bool
    """The order has a `due`, and there is working time left before it."""


class Deadlines:
    """Works out each due time once."""

    def __init__(self, clock: WorkClock) -> None:
        self.clock = clock
        self._known: dict[date | None, Deadline] = {}

    def of(self, order: Order) -> Deadline:
        if order.due not in self._known:
            self._known[order.due] = self._work_out(order)
        return self._known[order.due]

    def _work_out(self, order: Order) -> Deadline:
        clock, hours, today = self.clock, self.clock.hours, self.clock.first_day
        moment = deadline(hours.plant, order)
        if moment is None:
            return Deadline(day_end(hours.plant, today), today, clock.day_end(today), False)
        # A deadline on the stroke of a day's start belongs to the day before.
        day = day_of(hours.plant, moment - timedelta(microseconds=1))
        while day > today and not any(start < moment for start, _ in hours.periods(day)):
            day -= DAY
        minute = clock.at(moment) if moment - clock.origin < LOOK_AHEAD else inf
        return Deadline(moment, max(day, today), minute, minute > 0)
