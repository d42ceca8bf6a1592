"""Which roll widths to stock: the best set of each size that a search finds in the time given.

It starts from all widths and takes one away at a time, trying the least used. Small sets also try
moving each width to a neighbour. Every solve starts from the plans of the set that it came from.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from time import perf_counter

from dryend.model.order import Order
from dryend.model.plan import Plan, elements_of
from dryend.model.plant import Plant
from dryend.solver.memory import Memory
from dryend.solver.problem import Problem
from dryend.solver.solve import solve
from dryend.solver.stop import TimeLimit

REMOVALS = 4
"""Widths tried for removal at each size."""

SMALL = 6
"""Sets up to this size try moves."""

THOROUGH = 4
"""The effort for each size's winner, against one for a trial."""

Widths = tuple[float, ...]


@dataclass(frozen=True)
class Outcome:
    widths: Widths
    plans: Sequence[Plan]

    @property
    def excess(self) -> float:
        """For the average day."""
        return sum(plan.cost.excess for plan in self.plans) / len(self.plans)

    @property
    def trim_percent(self) -> float:
        areas = [sum(run.length * run.width for run in plan.runs) for plan in self.plans]
        trim = sum(area * x.cost.trim_percent for area, x in zip(areas, self.plans, strict=True))
        return trim / (sum(areas) or 1)

    @property
    def unscheduled(self) -> int:
        return sum(len(plan.unscheduled) for plan in self.plans)

    @property
    def rank(self) -> tuple[int, float]:
        return self.unscheduled, self.excess

    def total(self, carrying_cost: float) -> float:
        return self.excess + carrying_cost * len(self.widths)


@dataclass(frozen=True)
class Study:
    best: Sequence[Outcome]
    """From one width to all."""
    stocked: Outcome
    carrying_cost: float
    """Of one width for one day."""
    sets_tried: int

    @property
    def recommended(self) -> Outcome:
        return min(self.best, key=lambda x: (x.unscheduled, x.total(self.carrying_cost)))

    @property
    def saving(self) -> float:
        return self.stocked.total(self.carrying_cost) - self.recommended.total(self.carrying_cost)

    @property
    def holds_between(self) -> tuple[float, float | None]:
        """The carrying costs at which the recommendation stays the same. None is no upper limit."""
        choice, size = self.recommended, len(self.recommended.widths)
        rivals = [x for x in self.best if x.unscheduled == choice.unscheduled and x is not choice]
        even = [
            ((choice.excess - x.excess) / (len(x.widths) - size), len(x.widths)) for x in rivals
        ]
        low = max([0.0, *(cost for cost, other in even if other > size)])
        return low, min((cost for cost, other in even if other < size), default=None)


def study_widths(
    plant: Plant,
    days: Sequence[Sequence[Order]],
    candidates: Sequence[float],
    carrying_cost: float,
    seconds: float,
    on_progress: Callable[[float], None] = lambda share: None,
) -> Study:
    """`candidates` are widths besides the stocked ones. Paper is unlimited."""
    stocked = tuple(sorted(plant.corrugator.widths))
    widths = tuple(sorted({*stocked, *candidates}))
    plant = replace(plant, corrugator=replace(plant.corrugator, widths=widths))
    sizes = range(len(widths) - 1, 0, -1)
    efforts = [min(REMOVALS, x + 1) + 2 * x * (x <= SMALL) + THOROUGH for x in sizes]
    bench = Bench(
        plant, days, seconds, sum(efforts) + 2 * THOROUGH * (1 + (stocked != widths)), on_progress
    )

    best = [bench.solve(widths, None, 2 * THOROUGH)]
    today = best[0] if stocked == widths else bench.solve(stocked, best[0], 2 * THOROUGH)
    for size, effort in zip(sizes, efforts, strict=True):
        parent, left = best[-1], bench.effort_left
        trials = [bench.solve(x, parent, 1) for x in _without_one(parent)]
        winner = min(trials + [today] * (len(stocked) == size), key=lambda x: x.rank)
        for place in range(size if size <= SMALL else 0):
            trials = [bench.solve(x, winner, 1) for x in _moves(winner.widths, place, widths)]
            winner = min([winner, *trials], key=lambda x: x.rank)
        best.append(bench.solve(winner.widths, winner, THOROUGH))
        bench.effort_left = left - effort
    return Study(list(_never_worse(best[::-1], widths)), today, carrying_cost, len(bench.tried))


class Bench:
    """Shares the time that is left among the solves that are."""

    def __init__(
        self,
        plant: Plant,
        days: Sequence[Sequence[Order]],
        seconds: float,
        effort: float,
        on_progress: Callable[[float], None],
    ) -> None:
        self.plant, self.days, self.on_progress = plant, days, on_progress
        self.deadline, self.effort, self.effort_left = perf_counter() + seconds, effort, effort
        self.memories = [Memory() for _ in days]
        self.tried: set[Widths] = set()

    def solve(self, widths: Widths, start: Outcome | None, effort: float) -> Outcome:
        """Other widths are barred, not removed, so that shortfall has one price in all sets."""
        plant, orders = self.plant, sum(map(len, self.days))
        others = set(plant.corrugator.widths) - set(widths)
        grades = {order.grade for day in self.days for order in day}
        barred = frozenset(stock for grade in grades for stock in plant.stocks_of(grade, others))
        seconds = max(0, self.deadline - perf_counter()) * effort / max(effort, self.effort_left)
        plans = []
        for number, day in enumerate(self.days):
            standing = dict.fromkeys(elements_of(start.plans[number].runs), 0.0) if start else {}
            problem = Problem(plant, day, standing=standing, barred=barred)
            limit = TimeLimit(seconds * len(day) / orders)
            plans.append(solve(problem, limit, bound=False, memory=self.memories[number]).plan)
        self.tried.add(widths)
        self.effort_left -= effort
        self.on_progress(1 - self.effort_left / self.effort)
        return Outcome(widths, plans)


def _without_one(outcome: Outcome) -> list[Widths]:
    used = Counter[float]()
    for run in (run for plan in outcome.plans for run in plan.runs):
        used[run.width] += round(run.length)
    spare = sorted(outcome.widths, key=used.__getitem__)[:REMOVALS]
    return [tuple(x for x in outcome.widths if x != gone) for gone in spare]


def _moves(chosen: Widths, place: int, widths: Widths) -> Iterator[Widths]:
    at = widths.index(chosen[place])
    for other in widths[max(0, at - 1) : at + 2]:
        if other not in chosen:
            yield (*chosen[:place], other, *chosen[place + 1 :])


def _never_worse(best: Sequence[Outcome], widths: Widths) -> Iterator[Outcome]:
    """A set can do what a smaller one does, by leaving a width unused."""
    before = None
    for outcome in best:
        if before and before.rank < outcome.rank:
            extra = next(x for x in (*outcome.widths, *widths) if x not in before.widths)
            outcome = Outcome(tuple(sorted((*before.widths, extra))), before.plans)
        yield (before := outcome)
