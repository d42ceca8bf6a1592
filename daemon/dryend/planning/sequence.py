"""The order in which a day's planned entries run.

What a planner has said to run next leads, then rush entries. The rest go a stock at a time, with
few changes of flute and paper and from wide to narrow, except where that would make an order
with an earlier deadline late.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from dryend.model.days import day_start
from dryend.model.plant import Stock
from dryend.planning.ledger import Entry
from dryend.planning.prices import hunger
from dryend.planning.situation import Situation
from dryend.planning.timeline import entry_minutes, run_minutes

SAFETY_MINUTES = 10
"""Kept in hand before a deadline."""

STARVING = 0.75
"""A converting machine this far under its target is fed at the price of a flute change."""


@dataclass(eq=False)
class Job:
    entry: Entry
    minutes: float
    deadline: float
    """In working minutes from the start of the sequence; 0 if it has passed."""
    hunger: float
    starts_short: bool
    ends_short: bool
    place: int
    """In the standing sequence, if its rolls are pulled."""
    rank: int = 0
    """By deadline."""


def in_sequence(
    situation: Situation, entries: Sequence[Entry], after: Sequence[Entry], *, by_deadline: bool
) -> list[Entry]:
    """The entries of one day, to run after those given."""
    if not entries:
        return []
    ends = (entry.runs[-1].end for entry in after)
    start = max(situation.now, day_start(situation.plant, entries[0].day), *ends)
    jobs = _jobs(situation, entries, start)
    turns: list[list[Job]] = [[], [], []]
    for job in jobs:
        rush = any(lot.rush for lot in job.entry.lots)
        turns[0 if job.entry.pin == "next" else 1 if rush else 2].append(job)
    slack = Slack(situation, jobs)
    last = after[-1].stock if after else None
    short = bool(after) and _is_short(situation, after[-1], -1)
    chosen = []
    for group in turns:
        stocks: dict[Stock, list[Job]] = defaultdict(list)
        for job in group:
            stocks[job.entry.stock].append(job)
        while stocks:
            job = _next(situation, stocks, last, short, np.inf)
            while by_deadline and (limit := slack.endangered_by(job)) is not None:
                if not any(jobs[0].deadline <= limit for jobs in stocks.values()):
                    break
                job = _next(situation, stocks, last, short, limit)
            last, short = job.entry.stock, job.ends_short
            stocks[last].remove(job)
            if not stocks[last]:
                del stocks[last]
            slack.run(job)
            chosen.append(job.entry)
    return chosen


class Slack:
    """How long the jobs could wait if they then ran by deadline."""

    def __init__(self, situation: Situation, jobs: Sequence[Job]) -> None:
        machine = situation.plant.corrugator
        change = machine.stock_change_minutes + machine.flute_change_minutes / 4
        self.minutes = np.array([job.minutes + change for job in jobs])
        self.deadlines = np.array([job.deadline for job in jobs])
        self.waiting = np.ones(len(jobs), np.bool_)
        self.clock = 0.0

    def endangered_by(self, job: Job) -> float | None:
        """The first deadline before the job's own that running it now would put at risk."""
        earlier = int(np.searchsorted(self.deadlines, job.deadline))
        ends = (
            self.clock + self.minutes[job.rank] + (self.minutes * self.waiting)[:earlier].cumsum()
        )
        risks = self.waiting[:earlier] & (ends + SAFETY_MINUTES > self.deadlines[:earlier])
        return float(self.deadlines[risks.argmax()]) if risks.any() else None

    def run(self, job: Job) -> None:
        self.waiting[job.rank] = False
        self.clock += self.minutes[job.rank]


def _jobs(situation: Situation, entries: Sequence[Entry], start: datetime) -> list[Job]:
    plant, backlogs = situation.plant, situation.facts.backlogs
    places = {
        x.run_id: n for n, entry in enumerate(situation.planned) if entry.pulled for x in entry.runs
    }
    deadlines = {
        x.key: min(situation.lots[lot.order_id].deadline for lot in x.lots) for x in entries
    }
    minutes = {moment: situation.hours.minutes(start, moment) for moment in set(deadlines.values())}
    jobs = [
        Job(
            entry,
            entry_minutes(plant, entry),
            minutes[deadlines[entry.key]],
            max(hunger(plant, backlogs, lot) for lot in entry.lots) if backlogs else 0,
            _is_short(situation, entry, 0),
            _is_short(situation, entry, -1),
            min(places.get(x.run_id, len(situation.planned)) for x in entry.runs),
        )
        for entry in entries
    ]
    jobs.sort(key=lambda job: (job.deadline, job.entry.lots[0].order_id))
    for rank, job in enumerate(jobs):
        job.rank = rank
    return jobs


def _is_short(situation: Situation, entry: Entry, place: int) -> bool:
    plant = situation.plant
    return run_minutes(plant, entry.runs[place].run) < plant.corrugator.slitter_setup_minutes


def _next(
    situation: Situation,
    stocks: dict[Stock, list[Job]],
    last: Stock | None,
    short: bool,
    limit: float,
) -> Job:
    """The handiest of the jobs whose deadline is within the limit."""
    grades, target = situation.plant.grades, situation.plant.planning.backlog_target_hours
    flute = grades[last.grade].flute if last else None

    def handiness(stock: Stock) -> tuple[object, ...]:
        grade, jobs = grades[stock.grade], stocks[stock]
        hungriest = max(job.hunger for job in jobs) / target if situation.facts.backlogs else 0
        return (
            hungriest < STARVING,
            min(job.place for job in jobs),
            grade.flute != flute,
            -round(2 * hungriest),
            grade.flute,
            not last or stock.grade != last.grade,
            grade.papers,
            stock.grade,
            -stock.width,
        )

    stock = last
    if stock not in stocks or stock is None or stocks[stock][0].deadline > limit:
        stock = min((x for x, jobs in stocks.items() if jobs[0].deadline <= limit), key=handiness)
    # A short run goes after a long one while there is one to go after.
    jobs = (job for job in stocks[stock] if job.deadline <= limit)
    return min(jobs, key=lambda job: (-round(job.hunger), job.starts_short == short, job.place))
