"""What `dryend solve --day` adds to a plan: its times, its late orders and the outlook."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from dryend.cli.plan_table import aligned
from dryend.model.plant import Plant
from dryend.planning.day import not_fitting, overdue
from dryend.planning.state.decision import Schedule

MOST_LATE = 20
"""That the text lists."""


def day_document(plant: Plant, schedule: Schedule) -> dict[str, Any]:
    return {
        "overdue": overdue(plant, schedule),
        "not_fitting": not_fitting(plant, schedule),
        "late_orders": [asdict(late) for late in schedule.late_orders],
        "overtime_minutes": schedule.overtime_minutes,
        "outlook": [asdict(day) for day in schedule.outlook],
    }


def day_table(plant: Plant, schedule: Schedule) -> str:
    sections = [[*_times(plant, schedule), *_excesses(plant, schedule)], _outlook(schedule)]
    return "".join("\n" + "\n".join(lines) + "\n" for lines in sections if lines)


def day_warnings(plant: Plant, schedule: Schedule) -> Iterator[str]:
    """For standard error, since not every format has a place for them."""
    if late := overdue(plant, schedule):
        yield (
            f"overdue orders count as musts of {schedule.day}, and there are {len(late):,}. "
            f"--due {schedule.day} takes only those due that day."
        )
    if not_fitting(plant, schedule):
        hours = schedule.overtime_minutes / 60
        yield f"{hours:,.1f} hours of the plan do not fit {schedule.day}."


def _excesses(plant: Plant, schedule: Schedule) -> Iterator[str]:
    if late := overdue(plant, schedule):
        yield f"Overdue before the day starts ({len(late):,}): {_some(late)}."
    if beyond := not_fitting(plant, schedule):
        hours = f"{schedule.overtime_minutes / 60:,.1f} hours"
        yield f"Not fitting the day, by {hours} ({len(beyond):,}): {_some(beyond)}."


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - MOST_LATE:,} more" if names[MOST_LATE:] else ""
    return ", ".join(names[:MOST_LATE]) + more


def _times(plant: Plant, schedule: Schedule) -> Iterator[str]:
    if not schedule.runs:
        return
    start, end = (
        one.astimezone(plant.zone) for one in (schedule.runs[0].start, schedule.runs[-1].end)
    )
    late = sorted(schedule.late_orders, key=lambda one: -one.minutes)
    yield f"The runs take from {start:%a %H:%M} to {end:%a %H:%M}. Late orders: {len(late)}."
    for one in late[:MOST_LATE]:
        needed = one.deadline.astimezone(plant.zone)
        yield f"  {one.order_id}: {one.minutes / 60:,.1f} hours after {needed:%a %d %b %H:%M}"
    if late[MOST_LATE:]:
        yield f"  and {len(late) - MOST_LATE} more, which --format json lists"


def _outlook(schedule: Schedule) -> list[str]:
    """Up to the last day that has work or a risk."""
    days = list(schedule.outlook)
    while days and not (days[-1].load_hours or days[-1].at_risk):
        days.pop()
    rows = [["Outlook", "Hours", "Load", "At risk", "Late", "Hours missing"]]
    for day in days:
        hours = (f"{figure:.1f}" for figure in (day.hours, day.load_hours))
        counts = (f"{count:,}" if count else "" for count in (day.at_risk_count, day.late_count))
        rows.append([f"{day.day:%a %d %b}", *hours, *counts, f"{day.missing_hours or '':>}"])
    return aligned(rows, "<>>>>>") if days else []
