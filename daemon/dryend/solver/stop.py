"""When a search ends. A rule is a callable, and `AnyOf` composes rules."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple


class Progress(NamedTuple):
    seconds: float
    iterations: int
    improved_at: float
    """The seconds after which the best plan so far was found."""


StopRule = Callable[[Progress], bool]


@dataclass(frozen=True)
class TimeLimit:
    seconds: float

    def __call__(self, progress: Progress) -> bool:
        return progress.seconds >= self.seconds


@dataclass(frozen=True)
class IterationLimit:
    iterations: int

    def __call__(self, progress: Progress) -> bool:
        return progress.iterations >= self.iterations


@dataclass(frozen=True)
class NoImprovement:
    """Haessler and Talbot's rule: stop at `factor` times the time that the best plan took.

    The floor keeps a lucky first plan from ending the search at once.
    """

    factor: float = 3
    floor_seconds: float = 1

    def __call__(self, progress: Progress) -> bool:
        return progress.seconds >= max(self.floor_seconds, self.factor * progress.improved_at)


@dataclass(frozen=True)
class Cancelled:
    """Stops once `is_set` returns true. Pass an event's method of that name."""

    is_set: Callable[[], bool]

    def __call__(self, progress: Progress) -> bool:
        return self.is_set()


class AnyOf:
    def __init__(self, *rules: StopRule) -> None:
        self.rules = rules

    def __call__(self, progress: Progress) -> bool:
        return any(rule(progress) for rule in self.rules)


def rules_in(rule: StopRule) -> list[StopRule]:
    """The rules that a rule is composed of."""
    return [x for part in rule.rules for x in rules_in(part)] if isinstance(rule, AnyOf) else [rule]
