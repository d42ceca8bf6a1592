"""What happens between two runs, and how long runs and changes take."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from dryend.model.plan import Run
from dryend.model.plant import Plant, Stock
from dryend.model.roll import feeds


class Changes(NamedTuple):
    """Counted over a sequence of runs."""

    rolls: int
    """How often a stand gets another paper or width. An idle stand keeps its roll."""
    flutes: int
    wider: int
    """Steps to a wider roll."""


def count_changes(plant: Plant, stocks: Iterable[Stock]) -> Changes:
    stretches = [stock for stock, _ in groupby(stocks)]
    mounted: dict[int, tuple[str, float]] = {}
    rolls = 0
    for stock in stretches:
        for stand, feed in feeds(plant, stock).items():
            rolls += mounted.get(stand) != feed.paper
            mounted[stand] = feed.paper
    pairs = list(pairwise(stretches))
    flutes = sum(plant.grades[a.grade].flute != plant.grades[b.grade].flute for a, b in pairs)
    return Changes(rolls, flutes, sum(b.width > a.width for a, b in pairs))


def run_minutes(plant: Plant, run: Run) -> float:
    """In whole seconds. A run that was stored without its setup may have outlived its grade."""
    speed = run.speed or (
        plant.speed(run.grade) if run.grade in plant.grades else plant.corrugator.speed
    )
    return max(1, round(60 * run.length / speed)) / 60


def change_minutes(plant: Plant, recent: Sequence[Run], run: Run) -> float:
    """The stop before a run, after the last two. Changes overlap, so the longest one counts."""
    if not recent:
        return 0
    machine, before = plant.corrugator, recent[-1]
    minutes = machine.pattern_change_minutes
    if (before.width, before.grade, before.substitutions) != (
        run.width,
        run.grade,
        run.substitutions,
    ):
        minutes = max(minutes, machine.stock_change_minutes)
        flutes = {grade.flute for x in (before, run) if (grade := plant.grades.get(x.grade))}
        if len(flutes) > 1:
            minutes = max(minutes, machine.flute_change_minutes)
    if len(recent) > 1:
        # Slitters are set two patterns ahead, while the runs before are made.
        running = run_minutes(plant, recent[-2]) + run_minutes(plant, before)
        minutes = max(minutes, machine.slitter_setup_minutes - running)
    return round(60 * minutes) / 60


def run_ends(plant: Plant, runs: Sequence[Run]) -> Iterator[float]:
    """The minutes from the first run's start to the end of each."""
    clock = 0.0
    for place, run in enumerate(runs):
        clock += change_minutes(plant, runs[max(0, place - 2) : place], run)
        clock += run_minutes(plant, run)
        yield clock
