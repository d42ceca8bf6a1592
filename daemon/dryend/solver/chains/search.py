"""The method's searches: one for each family, and more for the largest if cores allow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from threading import Lock

from dryend.model.plan import Element
from dryend.solver.chains.family import Family
from dryend.solver.chains.strategy import improve
from dryend.solver.memory import Kept, Memory
from dryend.solver.problem import Problem
from dryend.solver.watch import Search, Watch

WORTH_A_RIVAL = 20
"""The fewest orders for which a second search of the same family pays."""


@dataclass
class Lead:
    """The best plan that any search of a family has."""

    rank: tuple[list[int], float] | None = None
    elements: Sequence[Element] = ()
    lock: Lock = field(default_factory=Lock)


class Chains:
    exhausted = False

    def __init__(self, watch: Watch, seed: int, memory: Memory | None) -> None:
        self.watch, self.seed, self.memory = watch, seed, memory
        self.families: dict[int, Family] = {}

    def searches(self, problems: dict[int, Problem], threads: int) -> list[Search]:
        total = sum(len(problem.orders) for problem in problems.values())
        searches = []
        for number, problem in problems.items():
            size, lead = len(problem.orders), Lead()
            rivals = max(1, round(threads * size / total + 0.1)) if size >= WORTH_A_RIVAL else 1
            for rival in range(rivals):
                # A rival starts behind, so that the other families get their first plans.
                steps, delay = (
                    self._steps(number, problem, lead, rival),
                    rival * (total - size) / 100,
                )
                searches.append(Search(steps, weight=size**1.3, spent=delay))
        return searches

    def finish(self) -> None:
        for family in self.families.values() if self.memory else ():
            if self.memory and (kept := family.keepsakes()):
                self.memory.store(family.problem, kept)

    def _steps(self, number: int, problem: Problem, lead: Lead, rival: int) -> Iterator[int]:
        kept: list[Kept] = self.memory.recall(problem) if self.memory else []
        for attempt in range(1 << 30):
            family = Family(problem, (self.seed, rival, attempt), kept, lambda: lead.elements)
            if not rival:
                self.families[number] = family
            for iterations in improve(family):
                self._publish(number, family, lead)
                yield iterations
            if not family.full:
                return
            kept = family.keepsakes()

    def _publish(self, number: int, family: Family, lead: Lead) -> None:
        missing, cost = family.rank
        with lead.lock:
            if lead.rank is None or (missing, cost + 1e-3) < lead.rank:
                lead.rank, lead.elements = (missing, cost), family.elements()
                self.watch.offer(number, lead.elements)
