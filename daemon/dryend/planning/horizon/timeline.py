"""When each run starts and ends, in minutes on the work clock."""

from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from math import inf

from dryend.model.changeovers import change_minutes, run_minutes
from dryend.model.clock import WorkClock
from dryend.model.plan import Run
from dryend.planning.state.records import ScheduledElement, ScheduledRun


class Timeline:
    """A run that would straddle a break between shifts waits for the break to end."""

    def __init__(
        self,
        clock: WorkClock,
        committed: Sequence[ScheduledElement],
        straddled: Container[float] | None = None,
    ) -> None:
        """Runs do not wait for the breaks at the minutes `straddled`; with None, for any."""
        self.clock, self._straddled = clock, straddled
        self.spans: dict[str, tuple[float, float]] = {}
        """The start and end of each run that has not begun, by its id."""
        self.finishes: dict[str, float] = {}
        """When each order's last run ends, if one is still to end."""
        self.waits: list[float] = []
        """The breaks that runs wait for."""
        self.recent: list[Run] = []
        self._end = -inf
        begun = [run for element in committed for run in element.runs if _has_begun(run)]
        for run in sorted(begun, key=lambda run: (run.state == "running", run.end))[-2:]:
            self._follow(run)
        self.add(element for element in committed if not element.done)

    @property
    def free_at(self) -> float:
        return max(0.0, self._end)

    def add(self, elements: Iterable[ScheduledElement]) -> None:
        clock, plant = self.clock, self.clock.hours.plant
        day, opens = None, 0.0
        for element in elements:
            if element.day != day:
                day, opens = element.day, clock.day_start(element.day)
            for scheduled in element.runs:
                if _has_begun(scheduled):
                    continue
                run, minutes = scheduled.run, run_minutes(plant, scheduled.run)
                stop = change_minutes(plant, self.recent, run)
                if element.roll_wait and scheduled is element.runs[0]:
                    stop = max(stop, element.roll_wait)
                start = max(opens, self._end + stop)
                if self._straddled is not None:
                    start = self._clear_of_breaks(start, minutes, self._straddled)
                self.spans[scheduled.run_id] = start, start + minutes
                self._ends(run, start + minutes)

    def timed(self, element: ScheduledElement) -> ScheduledElement:
        """With the times of day. What has happened keeps its own."""
        if element.done:
            return element
        runs = tuple(map(self.timed_run, element.runs))
        return element if runs == element.runs else replace(element, runs=runs)

    def timed_run(self, run: ScheduledRun) -> ScheduledRun:
        if run.state == "done":
            return run
        if run.state == "running":
            return run.at(run.start, self._expected_end(run))
        start, end = self.spans[run.run_id]
        return run.at(self.clock.start(start), self.clock.end(end))

    def _follow(self, run: ScheduledRun) -> None:
        if run.state == "running":
            self._ends(run.run, self.clock.at(self._expected_end(run)))
        else:
            self._end = -self.clock.hours.minutes(run.end, self.clock.origin)
            self.recent = [*self.recent[-1:], run.run]

    def _expected_end(self, run: ScheduledRun) -> datetime:
        hours = self.clock.hours
        return max(self.clock.origin, hours.after(run.start, run_minutes(hours.plant, run.run)))

    def _ends(self, run: Run, minute: float) -> None:
        self._end, self.recent = minute, [*self.recent[-1:], run]
        for cut in run.cuts:
            self.finishes[cut.order_id] = minute

    def _clear_of_breaks(self, start: float, minutes: float, straddled: Container[float]) -> float:
        """Waiting is of no use to a run that the next shift could not hold either."""
        pause = self.clock.break_within(start, start + minutes)
        if pause == inf or pause in straddled:
            return start
        if self.clock.break_within(pause, pause + minutes) < inf:
            return start
        self.waits.append(pause)
        return pause


def _has_begun(run: ScheduledRun) -> bool:
    return run.state == "running" or run.state == "done"
