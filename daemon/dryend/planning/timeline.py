"""When each run starts and ends."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime

from dryend.model.days import day_start
from dryend.model.hours import Hours
from dryend.model.plan import Run
from dryend.model.plant import Plant
from dryend.planning.ledger import Entry, ScheduledRun


def run_minutes(plant: Plant, run: Run) -> float:
    grade = plant.grades.get(run.grade)
    return max(1 / 60, run.length / ((grade and grade.speed) or plant.corrugator.speed))


def entry_minutes(plant: Plant, entry: Entry) -> float:
    """Of the runs still to finish, with their pattern changes."""
    change = plant.corrugator.pattern_change_minutes
    return sum(run_minutes(plant, x.run) + change for x in entry.runs if x.state != "done")


def change_minutes(plant: Plant, recent: Sequence[Run], run: Run) -> float:
    """The stop before a run, after the last two. Changes overlap, so the longest one counts."""
    if not recent:
        return 0
    machine, before = plant.corrugator, recent[-1]
    minutes = machine.pattern_change_minutes
    if before.width != run.width or before.grade != run.grade:
        minutes = max(minutes, machine.stock_change_minutes)
        flutes = {grade.flute for x in (before, run) if (grade := plant.grades.get(x.grade))}
        if len(flutes) > 1:
            minutes = max(minutes, machine.flute_change_minutes)
    if len(recent) > 1:
        # Slitters are set two patterns ahead, while the runs before are made.
        running = run_minutes(plant, recent[-2]) + run_minutes(plant, before)
        minutes = max(minutes, machine.slitter_setup_minutes - running)
    return minutes


def with_times(
    hours: Hours, now: datetime, entries: Iterable[Entry], after: Sequence[Entry] = ()
) -> list[Entry]:
    """Times for the entries, following those of `after`. What has happened keeps its times."""
    plant, now = hours.plant, now.replace(microsecond=0)
    recent = [x.run for entry in after[-2:] for x in entry.runs][-2:]
    clock = max((entry.runs[-1].end for entry in after), default=None)
    timed, day, earliest = [], None, now
    for entry in entries:
        if entry.day != day:
            day, earliest = entry.day, max(now, day_start(plant, entry.day))
        runs = []
        for x in entry.runs:
            start, end = x.start, x.end
            if x.state == "running":
                end = max(now, hours.after(start, run_minutes(plant, x.run)))
            elif x.state != "done":
                changed = hours.after(clock, change_minutes(plant, recent, x.run)) if clock else now
                start = hours.opens(max(earliest, changed))
                end = hours.after(start, run_minutes(plant, x.run))
            same = (start, end) == (x.start, x.end)
            runs.append(x if same else ScheduledRun(x.run_id, x.run, start, end, x.state, x.draws))
            clock, recent = max(end, clock or end), [*recent[-1:], x.run]
        timed.append(entry if tuple(runs) == entry.runs else replace(entry, runs=tuple(runs)))
    return timed


def finishes(entries: Iterable[Entry]) -> dict[str, datetime]:
    """When each order's last run ends."""
    return {cut.order_id: x.end for entry in entries for x in entry.runs for cut in x.run.cuts}
