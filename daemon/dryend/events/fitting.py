"""Cutting a message down to what a broker takes, so that none can block its key."""

from collections.abc import Sequence
from typing import Any

from pydantic_core import to_json

from dryend.events.outputs import Revised, RunInSchedule

MOST_BYTES = 1_000_000
"""Of `data`. With its envelope, that is under the 1 MiB of a default broker and producer."""

SPARE_BYTES = 1000
"""For the counts in `omitted`."""

EXPENDABLE = (
    "added_run_ids",
    "removed_run_ids",
    "late_orders",
    "unscheduled",
    "outlook",
    "runs",
    "made_late_order_ids",
    "run_ids",
    "roll_ids",
)
"""The lists that can grow long, in the order in which they give way."""


def fitted(data: Revised) -> Revised:
    """The data with as few items left out as it takes, and their numbers in `omitted`."""
    excess = len(to_json(data)) - MOST_BYTES
    if excess <= 0:
        return data
    excess += SPARE_BYTES
    shortened, omitted = {}, {}
    for name in EXPENDABLE:
        items, gone = getattr(data, name, None), set()
        if not isinstance(items, tuple):
            continue
        for place in _least_needed_first(items):
            if excess <= 0:
                break
            excess -= len(to_json(items[place])) + 1
            gone.add(place)
        if gone:
            shortened[name] = tuple(x for place, x in enumerate(items) if place not in gone)
            omitted[name] = len(gone)
    return data.model_copy(update={**shortened, "omitted": omitted})


def _least_needed_first(items: Sequence[Any]) -> list[int]:
    """Runs that are done, and then the list from its end."""
    done = {n for n, x in enumerate(items) if isinstance(x, RunInSchedule) and x.state == "done"}
    return [*sorted(done), *(n for n in reversed(range(len(items))) if n not in done)]
