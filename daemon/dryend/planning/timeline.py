"""When each run starts and ends."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from dryend.model.days import day_start
from dryend.model.plan import Run
from dryend.model.plant import Plant
from dryend.planning.ledger import Entry
from dryend.planning.situation import Situation


def change_minutes(plant: Plant, before: Run | None, run: Run) -> float:
    """The changes overlap, so the longest one counts."""
    machine = plant.corrugator
    if before is None:
        return 0
    minutes = machine.pattern_change_minutes
    if before.stock != run.stock:
        minutes = max(minutes, machine.stock_change_minutes)
        if plant.grades[before.grade].flute != plant.grades[run.grade].flute:
            minutes = max(minutes, machine.flute_change_minutes)
    return minutes


def with_times(situation: Situation, entries: Sequence[Entry]) -> list[Entry]:
    plant, clock, before = situation.plant, situation.now.replace(microsecond=0), None
    timed = []
    for entry in entries:
        clock = max(clock, day_start(plant, entry.day))
        runs = []
        for scheduled in entry.runs:
            run = scheduled.run
            start = clock + timedelta(seconds=round(60 * change_minutes(plant, before, run)))
            clock = start + timedelta(
                seconds=max(1, round(60 * run.length / plant.speed(run.grade)))
            )
            runs.append(replace(scheduled, start=start, end=clock))
            before = run
        timed.append(replace(entry, runs=tuple(runs)))
    return timed
