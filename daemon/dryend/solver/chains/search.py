"""The method's searches, and what they keep for the next solve."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import count
from typing import cast

from dryend.solver.chains.family import Family
from dryend.solver.chains.parameters import Parameters
from dryend.solver.chains.strategy import improve
from dryend.solver.memory import CachedChain, Memory
from dryend.solver.problem import Problem
from dryend.solver.state import Offer, SolveState

EFFORT_BY_SIZE = 1.3
"""A family's share of the time grows with its orders to this power."""

Findings = dict[int, list[CachedChain]]


class Chains:
    exhausted = False
    rivals_from: float = 20

    def __init__(
        self,
        state: SolveState,
        problems: Mapping[int, Problem],
        seed: int,
        memory: Memory | None,
        params: Parameters,
    ) -> None:
        self.problems = problems
        self.state, self.seed, self.memory, self.params = state, seed, memory, params
        self._families: dict[int, Family] = {}

    def weight(self, problem: Problem) -> float:
        return float(len(problem.orders) ** EFFORT_BY_SIZE)

    def steps(self, number: int, problem: Problem, rival: int) -> Iterator[int]:
        cached: list[CachedChain] = self.memory.recall(problem) if self.memory else []
        lead = partial(self.state.lead, number)
        for attempt in count():
            family = Family(problem, self.params, (self.seed, rival, attempt), cached, lead)
            if not rival:
                self._families[number] = family
            for iterations in improve(family):
                self.state.offer(number, Offer(family.rank, family.elements))
                yield iterations
            if not family.full:
                return
            cached = family.cached_chains()

    def findings(self) -> Findings:
        return {
            number: own.cached_chains() for number, own in self._families.items() if self.memory
        }

    def take_in(self, findings: object) -> None:
        for number, cached in cast(Findings, findings).items():
            if self.memory and cached:
                self.memory.store(self.problems[number], cached)
