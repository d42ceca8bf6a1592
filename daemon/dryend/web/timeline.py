"""The machine along time: its flutes, widths, stocks and runs, with breaks and stops."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from dryend.model.days import day_of
from dryend.model.hours import DAY, Hours, Period, without
from dryend.model.plan import Run
from dryend.planning.observe.stops import Stop
from dryend.planning.state.records import ScheduledRun

LONG_BREAK = timedelta(hours=1)
"""A longer break takes only this much room, so that a night does not squeeze the shifts."""
CHANGE = timedelta(minutes=15)
"""Runs with one flute or stock are drawn as one block across a gap of up to this."""
MOST_TICKS = 12


class Block(NamedTuple):
    """`x` and `width` are in percent of the drawing."""

    x: float
    width: float
    start: datetime
    end: datetime
    run: ScheduledRun
    """The first one in it."""


@dataclass(frozen=True)
class Timeline:
    hours: Hours
    start: datetime
    end: datetime
    pieces: Sequence[tuple[Period, ScheduledRun]]
    """The runs, cut where a break or a stop interrupts one."""
    breaks: Sequence[Period]
    stops: Sequence[Stop]

    def at(self, moment: datetime) -> float:
        return round(
            100 * (self._room(min(max(moment, self.start), self.end)) / self._room(self.end)), 3
        )

    def span(self, start: datetime, end: datetime) -> tuple[float, float]:
        return self.at(start), round(max(0.1, self.at(end) - self.at(start)), 3)

    @property
    def runs(self) -> list[Block]:
        return [Block(*self.span(*period), *period, run) for period, run in self.pieces]

    @property
    def stocks(self) -> list[Block]:
        return self._blocks(lambda run: run.stock)

    @property
    def widths(self) -> list[Block]:
        return self._blocks(lambda run: run.width)

    @property
    def flutes(self) -> list[Block]:
        return self._blocks(self.flute)

    def flute(self, run: Run) -> str:
        grades = self.hours.plant.grades
        return grades[run.grade].flute if run.grade in grades else ""

    def ticks(self) -> Iterator[datetime]:
        """Whole hours, none of them inside a break or hard on the one before."""
        local = self.start.astimezone(self.hours.plant.zone)
        moment = self.start - timedelta(
            minutes=local.minute, seconds=local.second, microseconds=local.microsecond
        )
        last = -100.0
        while (moment := moment + timedelta(hours=1)) < self.end:
            resting = any(start < moment < end for start, end in self.breaks)
            if not resting and self.at(moment) - last >= 100 / MOST_TICKS - 1:
                last = self.at(moment)
                yield moment

    def _room(self, moment: datetime) -> timedelta:
        room = moment - self.start
        for start, end in self.breaks:
            if start < moment and end - start > LONG_BREAK:
                room -= (min(moment, end) - start) * (1 - LONG_BREAK / (end - start))
        return room

    def _blocks(self, key: Callable[[Run], object]) -> list[Block]:
        joined: list[tuple[Period, ScheduledRun]] = []
        pauses = [*(start for start, _ in self.breaks), *(stop.start for stop in self.stops)]
        for (start, end), run in self.pieces:
            if joined and key(joined[-1][1].run) == key(run.run):
                (opened, closed), first = joined[-1]
                if start - closed <= CHANGE and not any(closed <= x < start for x in pauses):
                    joined[-1] = (opened, max(end, closed)), first
                    continue
            joined.append(((start, end), run))
        return [Block(*self.span(*period), *period, run) for period, run in joined]


def timeline(
    hours: Hours, stops: Sequence[Stop], runs: Sequence[ScheduledRun], now: datetime | None
) -> Timeline:
    moments = [moment for run in runs for moment in (run.start, run.end)] + ([now] if now else [])
    margin = timedelta(minutes=3)
    start, end, plant = min(moments) - margin, max(moments) + margin, hours.plant
    days = (day_of(plant, end) - day_of(plant, start)).days + 1
    shifts = [one for n in range(days) for one in hours.periods(day_of(plant, start) + n * DAY)]
    working = [part for shift in shifts for part in hours.running(shift)]
    pieces = sorted(
        ((piece, run) for run in runs for piece in _pieces(run, working)), key=lambda pair: pair[0]
    )
    edges = pairwise([(start, start), *shifts, (end, end)])
    breaks = [(max(before[1], start), min(after[0], end)) for before, after in edges]
    breaks = [(opens, closes) for opens, closes in breaks if opens < closes]
    for piece, _ in pieces:  # The floor may have worked through a break.
        breaks = without(breaks, piece)
    own = [stop for stop in stops if stop.start < end and start < (stop.end or end)]
    return Timeline(hours, start, end, pieces, breaks, own)


def _pieces(run: ScheduledRun, working: Sequence[Period]) -> list[Period]:
    parts = ((max(start, run.start), min(end, run.end)) for start, end in working)
    return [(start, end) for start, end in parts if start < end] or [(run.start, run.end)]
