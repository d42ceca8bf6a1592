"""Events and causes in the words of the floor."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

from dryend.events.inputs import in_utc
from dryend.model.plant import Plant

CAUSES = {
    "order_placed": "new order",
    "short_count": "short count",
    "count_doubted": "a count to check",
    "paper_missing": "no paper for run",
    "dropped_run_started": "a replaced run was started",
    "run_started": "started run",
    "run_completed": "finished run",
    "run_interrupted": "broke off run",
    "start_taken_back": "start taken back for run",
    "completion_taken_back": "done taken back for run",
    "run_frozen": "froze run",
    "run_moved": "a planner moved run",
    "run_next": "to go next: run",
    "order_expedited": "sped up to be on time",
    "order_put_back": "left for a later day",
    "order_brought_forward": "brought forward",
    "pattern_built": "pattern built by hand",
    "pattern_dropped": "hand-built pattern given up",
    "width_restricted": "kept to one roll width",
    "corrugator_resumed": "corrugator restarted",
    "hours_changed": "working hours changed",
    "cheaper_plan": "cheaper patterns found",
    "plant_changed": "plant file changed",
    "stock_changed": "paper stock changed",
    "resequenced": "running order changed",
}
"""Any other kind reads well enough as it is."""

ACTIONS = {
    "order.placed": "Entered order {order_id}",
    "order.amended": "Amended order {order_id}",
    "order.cancelled": "Cancelled order {order_id}",
    "order.held": "Held order {order_id}",
    "order.released": "Released order {order_id}",
    "order.rushed": "Marked order {order_id} rush",
    "order.unrushed": "Took the rush mark off order {order_id}",
    "order.unfrozen": "Unfroze order {order_id}",
    "order.completed": "Accepted a short count for order {order_id}",
    "order.reopened": "Asked for the rest of order {order_id}",
    "run.started": "Started {run}",
    "run.unstarted": "Took back the start of {run}",
    "run.completed": "Finished {run}{counts}",
    "run.reopened": "Took back the finish of {run}",
    "run.counted": "Counted {run}{counts}",
    "run.pinned": "Pinned {run}{next}",
    "run.unpinned": "Unpinned {run}",
    "run.moved": "Moved {run}{others} {place}",
    "run.unmoved": "Let planning place {run}",
    "pattern.built": "Built a pattern for {orders} at {size}",
    "pattern.dropped": "Gave up a hand-built pattern",
    "corrugator.stopped": "Stopped the corrugator{why}",
    "corrugator.resumed": "Restarted the corrugator",
    "hours.added": "Added overtime {period}{why}",
    "hours.removed": "Took out the hours {period}{why}",
    "hours.restored": "Took back a change of hours",
    "grade.restricted": "Kept {grade} to {size}",
    "grade.unrestricted": "Allowed {grade} any width",
    "pull.delivered": "Delivered a pull",
    "pull.rejected": "Rejected a pull{why}",
    "roll.updated": "Measured roll {roll_id}",
    "roll.removed": "Removed roll {roll_id}",
    "file.uploaded": "Uploaded {name} ({rows} changes)",
}


def some_of(names: Sequence[object], count: int | None = None, most: int = 3) -> str:
    more = (count or len(names)) - len(names[:most])
    return ", ".join(map(str, names[:most])) + (f" and {more} more" if more > 0 else "")


def duration(minutes: float) -> str:
    hours, rest = divmod(round(minutes), 60)
    if hours >= 48:
        return f"{hours / 24:.0f} days"
    return f"{rest} min" if not hours else f"{hours} h {rest} min" if rest else f"{hours} h"


def causes_in_words(causes: Iterable[Mapping[str, Any]], numbers: Mapping[str, int]) -> str:
    """`numbers` are the runs', by id. A run that is no longer remembered goes without one."""
    parts = []
    for cause in causes:
        words = CAUSES.get(cause["kind"], cause["kind"].replace("_", " "))
        if "run" in words.split():
            known = [numbers[name] for name in cause["ids"] if name in numbers]
            named = f"{words}{'s' * (cause['count'] > 1)} {some_of(known, cause['count'])}"
            parts.append(named if known and words.endswith("run") else words)
        else:
            parts.append(
                f"{words}: {some_of(cause['ids'], cause['count'])}" if cause["ids"] else words
            )
    text = "; ".join(parts)
    return text[:1].upper() + text[1:]


def action_in_words(
    plant: Plant, kind: str, data: Mapping[str, Any], numbers: Mapping[str, int]
) -> str:
    """`kind` and `data` are those of an event, as JSON has them."""

    def run(name: str) -> str:
        return f"run {numbers[name]}" if name in numbers else "a run"

    def clock(text: str) -> str:
        return f"{in_utc(plant, datetime.fromisoformat(text)).astimezone(plant.zone):%a %H:%M}"

    counts = [f"{count:,} of {name}" for name, count in data.get("good_blanks", {}).items()]
    orders = {cut["order_id"]: None for one in data.get("runs", ()) for cut in one["cuts"]}
    phrases = {
        "run": run(data.get("run_id", "")),
        "counts": f": {', '.join(counts)}" if counts else "",
        "next": " to go next" if data.get("next") else "",
        "others": " with its stock" if data.get("with_run_ids") else "",
        "place": f"after {run(data['after_run_id'])}" if "after_run_id" in data else "to the front",
        "orders": some_of(list(orders)),
        "size": plant.units.size(data.get("width", 0)),
        "why": f": {data['reason']}" if data.get("reason") else "",
        "period": f"from {clock(data['start'])} to {clock(data['end'])}" if "end" in data else "",
    }
    kind = kind.removeprefix("dryend.")
    return ACTIONS.get(kind, kind.replace(".", " ").capitalize()).format(**{**data, **phrases})
