"""Why a revision exists. Each step of a round returns the causes that it has met."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Kind = Literal[
    "order_placed",
    "order_amended",
    "order_cancelled",
    "short_count",
    "count_doubted",
    "short_count_accepted",
    "paper_missing",
    "dropped_run_started",
    "run_started",
    "run_completed",
    "run_interrupted",
    "start_taken_back",
    "completion_taken_back",
    "count_corrected",
    "run_frozen",
    "order_unfrozen",
    "order_expedited",
    "order_brought_forward",
    "order_put_back",
    "order_held",
    "order_released",
    "run_next",
    "run_moved",
    "pattern_built",
    "pattern_dropped",
    "width_restricted",
    "corrugator_stopped",
    "corrugator_resumed",
    "hours_changed",
    "cheaper_plan",
    "more_orders_planned",
    "fewer_orders_late",
    "new_day",
    "plant_changed",
    "stock_changed",
    "resequenced",
    "times_moved",
    "outlook_changed",
]

MOST_IDS = 20


@dataclass(frozen=True)
class Cause:
    kind: Kind
    ids: tuple[str, ...] = ()
    """The orders or runs concerned; once summed up, only the first of them."""
    count: int = 0

    def __str__(self) -> str:
        names = ", ".join(self.ids[:3]) + (f" and {self.count - 3} more" if self.count > 3 else "")
        return self.kind.replace("_", " ") + (f": {names}" if names else "")


def about(kind: Kind, ids: Iterable[str]) -> list[Cause]:
    """A cause that concerns these orders or runs, or none if there are none."""
    names = tuple(ids)
    return [Cause(kind, names, len(names))] if names else []


def summed_up(causes: Iterable[Cause]) -> tuple[Cause, ...]:
    """One for each kind."""
    kinds: dict[Kind, dict[str, None]] = {}
    for cause in causes:
        kinds.setdefault(cause.kind, {}).update(dict.fromkeys(cause.ids))
    return tuple(Cause(kind, tuple(ids)[:MOST_IDS], len(ids)) for kind, ids in kinds.items())
