"""What the sequence search knows of an element, and what a sequence of them costs."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from dryend.model.changeovers import run_ends, run_minutes
from dryend.model.plan import Element
from dryend.model.plant import Plant, Stock
from dryend.model.roll import feeds
from dryend.solver.numpy_types import Floats, Ints

LATE = 1e7
"""The price of a late order. It is above any sum of changeovers, so the count ranks first."""

HOURS_LATE = (1, 4)
"""An order that is late anyway pays `costs.late_hour` again as it passes each of these."""


class Due(NamedTuple):
    """An order's deadline, and when it is finished, in minutes from its element's start."""

    deadline: float
    finished: float


class Target(NamedTuple):
    """A job pays `price` if it starts after this minute."""

    latest_start: float
    price: float


class Job(NamedTuple):
    stock: Stock
    minutes: float
    dues: Sequence[Due] = ()
    wishes: Sequence[Target] = ()
    """Reasons to be early other than a deadline that can be met."""
    starts_short: bool = False
    ends_short: bool = False
    """Its first or last run leaves no time to set the slitters."""


def job_of(plant: Plant, element: Element, deadlines: Mapping[str, float]) -> Job:
    """`deadlines` are by order, in working minutes from the start of the sequence."""
    ends = list(run_ends(plant, element))
    finished = {
        cut.order_id: end for run, end in zip(element, ends, strict=True) for cut in run.cuts
    }
    dues = [Due(deadlines[name], end) for name, end in finished.items() if name in deadlines]
    setup = plant.corrugator.slitter_setup_minutes
    first, last = run_minutes(plant, element[0]), run_minutes(plant, element[-1])
    # Whether the slitters hold up the next run depends on the neighbours; this is a usual wait.
    minutes = ends[-1] + max(0.0, setup / 2 - last)
    return Job(element[0].stock, minutes, dues, (), first < setup, last < setup)


class Line:
    """Jobs as arrays. A sequence is an array of job numbers.

    Stocks are numbered as `setup`s, and the two after the last stand for what ran before the
    sequence and for its end.
    """

    def __init__(self, plant: Plant, jobs: Sequence[Job], before: Stock | None) -> None:
        self.jobs = jobs
        numbers: dict[Stock, int] = {}
        self.setup = np.array([numbers.setdefault(job.stock, len(numbers)) for job in jobs])
        self.first, self.last = len(numbers), len(numbers) + 1
        self.minutes: Floats = np.array([job.minutes for job in jobs])
        self.change_cost, self.change_minutes = _changeovers(plant, list(numbers), before)
        self.target_job, self.latest_start, self.price = _targets(plant, jobs)

    def setups(self, sequence: Ints) -> Ints:
        """With the start before them and the end after them."""
        return np.concatenate(([self.first], self.setup[sequence], [self.last]))

    def ends(self, sequence: Ints) -> Floats:
        setups = self.setups(sequence)
        return np.cumsum(self.change_minutes[setups[:-2], setups[1:-1]] + self.minutes[sequence])

    def slack(self, sequence: Ints) -> Floats:
        """For each target, how much later its job could start. Inf if that is not in sequence."""
        starts = np.full(len(self.jobs), -inf)
        starts[sequence] = self.ends(sequence) - self.minutes[sequence]
        slack: Floats = self.latest_start - starts[self.target_job] + 1e-6
        return slack

    def missed(self, sequence: Ints) -> Floats:
        """For each job, the price of the targets that it misses."""
        prices = self.price * (self.slack(sequence) < 0)
        return np.bincount(self.target_job, prices, len(self.jobs)).astype(float)

    def cost(self, sequence: Ints) -> float:
        setups = self.setups(sequence)
        changes = self.change_cost[setups[:-1], setups[1:]].sum()
        return float(changes + self.price[self.slack(sequence) < 0].sum())


def flute_change_price(plant: Plant) -> float:
    if plant.costs.flute_change is not None:
        return plant.costs.flute_change
    return plant.corrugator.flute_change_minutes * plant.costs.hour / 60


def _changeovers(plant: Plant, stocks: list[Stock], before: Stock | None) -> tuple[Floats, Floats]:
    """The price and the minutes of going from each setup to each other.

    A stand that was idle is taken to need another roll, which it mostly does.
    """
    machine, costs = plant.corrugator, plant.costs
    known = before is not None and before.grade in plant.grades
    stocks = [*stocks, before if before and known else stocks[0]]
    grades = [plant.grades[stock.grade] for stock in stocks]
    numbers: dict[object, int] = {}
    rolls = np.zeros((max(max(grade.stands) for grade in grades), len(stocks)), np.int64)
    for column, stock in enumerate(stocks):
        for stand, feed in feeds(plant, stock).items():
            rolls[stand - 1, column] = numbers.setdefault(feed.paper, len(numbers) + 1)
    setup = np.array([numbers.setdefault(("stock", x), len(numbers)) for x in stocks])
    flute = np.array([numbers.setdefault(x.flute, len(numbers)) for x in grades])
    width = np.array([stock.width for stock in stocks])

    other_stock, other_flute = setup[:, None] != setup, flute[:, None] != flute
    other_rolls = sum((stand[:, None] != stand) & (stand > 0) for stand in rolls)
    price = (
        other_stock * costs.stock_change
        + other_rolls * costs.roll_change
        + other_flute * flute_change_price(plant)
        + (width[:, None] < width) * costs.wider_roll
    )
    minutes = np.maximum(
        other_stock * machine.stock_change_minutes, other_flute * machine.flute_change_minutes
    ).clip(machine.pattern_change_minutes)
    price, minutes = np.pad(price.astype(float), (0, 1)), np.pad(minutes.astype(float), (0, 1))
    if not known:
        price[-2, :-1], minutes[-2] = costs.stock_change + (rolls > 0).sum(0) * costs.roll_change, 0
    return price, minutes


def _targets(plant: Plant, jobs: Sequence[Job]) -> tuple[Ints, Floats, Floats]:
    """Each deadline makes several: the safety margin, the deadline itself, and the hours after."""
    hour = plant.costs.late_hour
    steps = [Target(-plant.planning.safety_minutes, hour), Target(0, LATE if hour else 0)]
    steps += [Target(60 * hours, hours * hour) for hours in HOURS_LATE]
    rows = [
        (number, due.deadline - due.finished + step.latest_start, step.price)
        for number, job in enumerate(jobs)
        for due in job.dues
        for step in steps
    ]
    rows += [(number, *wish) for number, job in enumerate(jobs) for wish in job.wishes]
    longest = max(plant.corrugator.stock_change_minutes, plant.corrugator.flute_change_minutes)
    last_start = sum(
        job.minutes + longest + plant.corrugator.pattern_change_minutes for job in jobs
    )
    table = np.array([x for x in rows if x[2] and 0 <= x[1] + 1e-6 < last_start]).reshape(-1, 3)
    return table[:, 0].astype(np.int64), table[:, 1], table[:, 2]
