"""A planner who overrules planning and a crew that slips, both of whom take it all back later."""

from datetime import UTC, datetime, timedelta
from typing import NamedTuple

WIDEST = 2200


class Step(NamedTuple):
    kind: str
    data: dict
    taking_back: str | None = None
    """The kind of event that undoes it. It has the same subject."""


def choose_step(random, number, runs, orders):
    """`runs` are those of the newest schedule, and `orders` are open."""
    frozen = [run for run in runs if run["state"] == "frozen"]
    planned = [run["run_id"] for run in runs if run["state"] == "planned"]
    steps = [_hours(random, number)]
    if orders:
        order = random.choice(orders)
        named = {"order_id": order["order_id"]}
        steps += [
            Step("order.held", named, "order.released"),
            Step("order.rushed", named, "order.unrushed"),
            Step(
                "grade.restricted", {"grade": order["grade"], "width": WIDEST}, "grade.unrestricted"
            ),
            _pattern(number, order),
        ]
    if frozen:
        first = {"run_id": frozen[0]["run_id"]}
        steps += [
            Step("run.started", first, "run.unstarted"),
            Step("run.completed", first, "run.reopened"),
            Step("order.unfrozen", {"order_id": random.choice(frozen)["cuts"][0]["order_id"]}),
        ]
    if len(planned) > 1:
        run, other = random.sample(planned, 2)
        steps += [
            Step("run.moved", {"run_id": run, "after_run_id": other}, "run.unmoved"),
            Step("run.pinned", {"run_id": run, "next": random.random() < 0.5}, "run.unpinned"),
        ]
    return random.choice(steps)


def _hours(random, number):
    start = datetime.now(UTC) + timedelta(minutes=random.randrange(90, 240))
    period = {"start": start.isoformat(), "end": (start + timedelta(minutes=20)).isoformat()}
    kind = random.choice(["hours.added", "hours.removed"])
    return Step(kind, {"change_id": f"H{number}"} | period, "hours.restored")


def _pattern(number, order):
    cut = {"order_id": order["order_id"], "outs": (WIDEST - 30) // order["width"]}
    pattern = {"grade": order["grade"], "width": WIDEST, "runs": [{"cuts": [cut]}]}
    return Step("pattern.built", {"pattern_id": f"P{number}"} | pattern, "pattern.dropped")
