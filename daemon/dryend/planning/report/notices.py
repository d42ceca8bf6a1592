"""What a planner should know about an order: changes that came too late, and odd counts."""

from collections.abc import Sequence
from dataclasses import replace

from dryend.planning.context import RoundContext
from dryend.planning.observe.work import doubtful_count
from dryend.planning.state.records import Status, Work

ABOUT_COUNTS = ("the count of", "accepted with")
"""How the notices begin that follow from the counts, and go when those change."""


def amendment_notice(old: Status | None, new: Status) -> str | None:
    """What a change means for runs that could no longer follow it."""
    if not old or not old.order or old.state not in ("frozen", "running", "done"):
        return None
    before, after = old.order, new.order
    when = "after it was made" if old.state == "done" else f"while {old.state}"
    if not after:
        voided = (
            "its runs were voided" if old.state == "frozen" else "what has started is not undone"
        )
        return f"cancelled {when}; {voided}"
    if replace(before, customer=after.customer, article=after.article, note=after.note) == after:
        return old.notice
    hint = "" if old.state == "done" else ". Unfreeze it to plan the frozen ones anew"
    if (before.blank, before.grade) != (after.blank, after.grade):
        return f"size or grade amended {when}; those runs stand, and unfit blanks are remade{hint}"
    if after.quantity > before.quantity:
        return (
            f"quantity raised {when}; those runs stand, and what they leave short is planned apart"
        )
    return f"amended {when}; those runs stand as they are{hint}"


def count_doubt(context: RoundContext, order_id: str, works: Sequence[Work]) -> str | None:
    """About a count that its run cannot have made, or that names an order which was not in it."""
    for work in works:
        if not (counts := context.facts.good_blanks(work.run_id)):
            continue
        run = f"run {work.number or work.run_id}"
        taken = f"the planned {work.blanks:,} are taken until the count is corrected"
        if count := doubtful_count(context.facts, order_id, work):
            return f"the count of {count:,} is more than {run} can make; {taken}"
        for name in () if order_id in counts else counts:
            if all(other.run_id != work.run_id for other in context.floor.work.get(name, ())):
                return f"the count of {run} is for {name}, which is not in it; {taken}"
    return None


def short_notice(context: RoundContext, status: Status) -> str | None:
    """About an order that is done with fewer blanks than it should have."""
    if status.state != "done" or not status.order:
        return None
    least = context.plant.quantities(status.order).least
    return (
        f"accepted with {status.blanks_made:,} of {least:,}" if status.blanks_made < least else None
    )
