"""Cutting a message down to what a broker takes, so that none can block its key."""

from collections.abc import Sequence
from typing import Any

from pydantic_core import to_json

from dryend.events.outputs import Revised, RunInSchedule, ScheduleUpdated

MOST_BYTES = 1_000_000
"""Of `data`. With its envelope, that is under the 1 MiB of a default broker and producer."""

SPARE_BYTES = 1000
"""For the counts in `omitted`."""

SETUPS_KEPT = 20

EXPENDABLE = (
    "added_run_ids",
    "removed_run_ids",
    "late_orders",
    "unscheduled",
    "outlook",
    "runs",
    "made_late_order_ids",
    "run_ids",
    "rolls",
    "roll_ids",
)
"""The lists that can grow long, in the order in which they give way."""


def fitted(data: Revised, size: int | None = None) -> Revised:
    """The data with as few items left out as it takes, and their numbers in `omitted`.

    `size` is that of its JSON, if that is known.
    """
    excess = (size or len(to_json(data))) - MOST_BYTES
    if excess <= 0:
        return data
    excess += SPARE_BYTES
    shortened = {}
    omitted: dict[str, int] = {}
    if isinstance(data, ScheduleUpdated):
        data, excess = _with_fewer_setups(data, excess)
        omitted |= data.omitted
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


def _with_fewer_setups(data: ScheduleUpdated, excess: int) -> tuple[ScheduleUpdated, int]:
    """Runs give up their setups before anything else goes, but for the next few to be made."""
    runs, count = list(data.runs), 0
    for place in _least_needed_first(runs)[:-SETUPS_KEPT]:
        if excess <= 0:
            break
        saved, runs[place] = runs[place].setup_bytes, runs[place].without_setup()
        excess, count = excess - saved, count + bool(saved)
    omitted = {"setups": count} if count else {}
    return data.model_copy(update={"runs": tuple(runs), "omitted": omitted}), excess


def _least_needed_first(items: Sequence[Any]) -> list[int]:
    """Runs that are done, and then the list from its end."""
    done = {n for n, x in enumerate(items) if isinstance(x, RunInSchedule) and x.state == "done"}
    return [*sorted(done), *(n for n in reversed(range(len(items))) if n not in done)]
