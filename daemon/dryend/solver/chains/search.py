"""The method's searches: one for each family, and more for the largest if cores allow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from threading import Lock

from dryend.model.plan import Element
from dryend.solver.chains.family import Family
from dryend.solver.chains.parameters import Parameters
from dryend.solver.chains.strategy import improve
from dryend.solver.memory import CachedChain, Memory
from dryend.solver.problem import Problem
from dryend.solver.state import Search, SolveState

WORTH_A_RIVAL = 20
"""The fewest orders for which a second search of the same family pays."""

EFFORT_BY_SIZE = 1.3
"""A family's share of the time grows with its orders to this power."""

FIRST_PLAN_SECONDS = 0.01
"""About what a first plan takes, for each order."""


@dataclass
class BestPlan:
    """The best plan that any search of a family has."""

    rank: tuple[list[int], float] | None = None
    elements: Sequence[Element] = ()
    lock: Lock = field(default_factory=Lock)


class Chains:
    exhausted = False

    def __init__(
        self, state: SolveState, seed: int, memory: Memory | None, params: Parameters
    ) -> None:
        self.state, self.seed, self.memory, self.params = state, seed, memory, params
        self.families: dict[int, Family] = {}

    def searches(self, problems: dict[int, Problem], threads: int) -> list[Search]:
        total = sum(len(problem.orders) for problem in problems.values())
        searches = []
        for number, problem in problems.items():
            size, lead = len(problem.orders), BestPlan()
            rivals = max(1, round(threads * size / total + 0.1)) if size >= WORTH_A_RIVAL else 1
            for rival in range(rivals):
                # A rival starts behind, so that the other families get their first plans.
                delay = rival * (total - size) * FIRST_PLAN_SECONDS
                steps = self._steps(number, problem, lead, rival)
                searches.append(Search(steps, weight=size**EFFORT_BY_SIZE, spent=delay))
        return searches

    def finish(self) -> None:
        for family in self.families.values() if self.memory else ():
            if self.memory and (cached := family.cached_chains()):
                self.memory.store(family.problem, cached)

    def _steps(self, number: int, problem: Problem, lead: BestPlan, rival: int) -> Iterator[int]:
        cached: list[CachedChain] = self.memory.recall(problem) if self.memory else []
        for attempt in count():
            family = Family(
                problem, self.params, (self.seed, rival, attempt), cached, lambda: lead.elements
            )
            if not rival:
                self.families[number] = family
            for iterations in improve(family):
                self._publish(number, family, lead)
                yield iterations
            if not family.full:
                return
            cached = family.cached_chains()

    def _publish(self, number: int, family: Family, lead: BestPlan) -> None:
        missing, cost = family.rank
        with lead.lock:
            if lead.rank is None or (missing, cost + 1e-3) < lead.rank:
                lead.rank, lead.elements = (missing, cost), family.elements()
                self.state.offer(number, lead.elements)
