"""The replay's supplier: as each day starts, every paper and width is filled up again."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime

from dryend.model.roll import Paper, Roll


class Supplier:
    def __init__(self, rolls: Iterable[Roll]) -> None:
        self._start: dict[Paper, list[Roll]] = defaultdict(list)
        for roll in rolls:
            self._start[Paper(roll.paper, roll.width)].append(roll)
        self._count = 0

    def deliveries(self, usable: Iterable[Roll], now: datetime) -> Iterator[Roll]:
        """Rolls like its longest at the start, until it has the length that it started with."""
        left: dict[Paper, float] = defaultdict(float)
        for roll in usable:
            left[Paper(roll.paper, roll.width)] += roll.length
        for paper, rolls in self._start.items():
            longest = max(rolls, key=lambda roll: roll.length)
            missing = sum(roll.length for roll in rolls) - left[paper]
            while missing > 1:
                self._count += 1
                length = missing if longest.is_total else longest.length
                missing -= length
                name = f"restocked {self._count}"
                yield Roll(
                    name,
                    *paper,
                    length,
                    now,
                    now,
                    grammage=longest.grammage,
                    is_total=longest.is_total,
                )
