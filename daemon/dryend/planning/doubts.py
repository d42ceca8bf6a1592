"""What to ask a crew before taking a report that is out of order or hard to believe."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from dryend.model.changeovers import run_minutes
from dryend.model.hours import Hours
from dryend.planning.observe.progress import LIKELY_DONE
from dryend.planning.observe.work import is_beyond_belief
from dryend.planning.state.plan_state import PlanState
from dryend.planning.state.records import ScheduledRun

EARLY_MINUTES = 60
"""A next run that starts this long before its time is asked about."""
HASTY_SHARE = 0.25
"""A run that is done in less of its time than this is asked about."""
USUAL_COUNTS = 0.5, 1.1
"""The least and the most of the planned blanks that pass without a question."""


def about_start(hours: Hours, state: PlanState, run_id: str, now: datetime) -> Iterator[str]:
    if not (found := state.find(run_id)):
        return
    element, run = found
    yield from _out_of_turn(hours, state, run, now)
    for other in _unfinished(state):
        if other.state == "running" and other not in element.runs:
            if _share_run(hours, other, now) >= LIKELY_DONE:
                yield f"{_named([other])} is not reported done, and would be booked as planned."
            else:
                yield f"{_named([other])} has only just started, and would count as not made."


def about_completion(hours: Hours, state: PlanState, run_id: str, now: datetime) -> Iterator[str]:
    if not (found := state.find(run_id)):
        return
    run = found[1]
    if run.state == "done":
        return
    if run.state != "running":
        yield f"{_named([run])} was not reported started."
        yield from _out_of_turn(hours, state, run, now)
    elif _share_run(hours, run, now) < HASTY_SHARE:
        ran, needs = hours.minutes(run.start, now), run_minutes(hours.plant, run.run)
        yield f"{_named([run])} has run for {ran:.0f} of its {max(1, needs):.0f} minutes."


def about_counts(planned: Mapping[str, int], counts: Mapping[str, int]) -> Iterator[str]:
    """Both are by order."""
    least, most = USUAL_COUNTS
    for name, count in counts.items():
        if (blanks := planned.get(name)) is None:
            yield f"Order {name} is not in this run."
        elif is_beyond_belief(count, blanks):
            yield f"The run cannot make {count:,} of {name}; {blanks:,} would be booked."
        elif not least * blanks <= count <= most * blanks + 10:
            yield f"The count of {name} is {count:,}, where {blanks:,} were planned."


def planned_blanks(state: PlanState, run_id: str) -> dict[str, int]:
    """By order, of a run that is in the schedule or was made on an earlier day."""
    if found := state.find(run_id):
        return {cut.order_id: cut.blanks for cut in found[1].run.cuts}
    pairs = ((name, work) for name, works in state.work.items() for work in works)
    return {name: work.blanks for name, work in pairs if work.run_id == run_id}


def _out_of_turn(hours: Hours, state: PlanState, run: ScheduledRun, now: datetime) -> Iterator[str]:
    chain = next(element.runs for element in state.elements.values() if run in element.runs)
    unfinished = _unfinished(state)
    before = unfinished[: unfinished.index(run)] if run in unfinished else []
    time = f"{run.start.astimezone(hours.plant.zone):%a %H:%M}"
    if waiting := sum(other.state != "running" for other in before):
        others = "1 other run" if waiting == 1 else f"{waiting} other runs"
        yield f"{_named([run])} is planned for {time}, after {others}."
    elif (run.start - now).total_seconds() > 60 * EARLY_MINUTES and not before:
        yield f"{_named([run])} is planned for {time}."
    if implied := [other for other in before if other in chain]:
        yield f"{_named(implied)} of the same chain would be booked as done, as planned."


def _unfinished(state: PlanState) -> list[ScheduledRun]:
    return [run for element in state.in_order() for run in element.runs if run.state != "done"]


def _share_run(hours: Hours, run: ScheduledRun, now: datetime) -> float:
    return hours.minutes(run.start, now) / run_minutes(hours.plant, run.run)


def _named(runs: Sequence[ScheduledRun]) -> str:
    *first, last = (str(run.number or run.run_id) for run in runs)
    return f"Runs {', '.join(first)} and {last}" if first else f"Run {last}"
