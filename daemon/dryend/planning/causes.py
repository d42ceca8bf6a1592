"""Why a revision exists."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

Kind = Literal[
    "order_placed",
    "order_amended",
    "order_cancelled",
    "short_count",
    "paper_missing",
    "dropped_run_started",
    "run_started",
    "run_completed",
    "run_frozen",
    "order_expedited",
    "order_held",
    "order_released",
    "run_next",
    "width_restricted",
    "cheaper_plan",
    "more_orders_planned",
    "new_day",
    "plant_changed",
    "stock_changed",
    "resequenced",
    "times_moved",
]

MOST_IDS = 20

Notes = defaultdict[Kind, list[str]]
"""The causes met during one round, each with the orders or runs concerned."""


@dataclass(frozen=True)
class Cause:
    kind: Kind
    ids: tuple[str, ...] = ()
    """The first of the orders or runs concerned."""
    count: int = 0

    def __str__(self) -> str:
        names = ", ".join(self.ids[:3]) + (f" and {self.count - 3} more" if self.count > 3 else "")
        return self.kind.replace("_", " ") + (f": {names}" if names else "")


def causes_of(notes: Notes) -> tuple[Cause, ...]:
    return tuple(Cause(kind, tuple(ids[:MOST_IDS]), len(ids)) for kind, ids in notes.items())
