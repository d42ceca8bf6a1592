"""What a subscriber knows, by the one rule that it needs: keep the highest revision per key."""

from collections import Counter
from typing import TypeVar

from dryend.events.outputs import Output, Revised

Kind = TypeVar("Kind", bound=Revised)


class Subscriber:
    def __init__(self) -> None:
        self._newest: dict[tuple[str, str, str], Revised] = {}
        self.heard: Counter[type[Output]] = Counter()

    def hear(self, data: Output) -> bool:
        """Whether it is news, rather than a repeat or an old revision."""
        if isinstance(data, Revised):
            key = data.stream, data.plant, data.subject
            if key in self._newest and self._newest[key].revision >= data.revision:
                return False
            self._newest[key] = data
        self.heard[type(data)] += 1
        return True

    def current(self, kind: type[Kind]) -> list[Kind]:
        return [data for data in self._newest.values() if isinstance(data, kind)]
