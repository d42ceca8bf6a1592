"""Progress for a floor that does not report: the schedule is taken to have been followed."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import datetime

from dryend.model.changeovers import change_minutes, run_minutes
from dryend.model.hours import Hours
from dryend.model.plan import Run
from dryend.planning.observe.progress import reported, with_runs
from dryend.planning.state.facts import Facts
from dryend.planning.state.records import ScheduledElement, ScheduledRun


def by_clock(
    hours: Hours,
    elements: Iterable[ScheduledElement],
    ready: Callable[[ScheduledElement], bool],
    now: datetime,
) -> Iterator[ScheduledElement]:
    """Only elements that are committed or `ready` can start."""
    plant, going = hours.plant, True
    free_at: datetime | None = None
    recent: list[Run] = []
    for element in elements:
        going = going and (element.committed or ready(element))
        if not going:
            yield element
            continue
        runs: list[ScheduledRun] = []
        for run in element.runs:
            if going and run.state != "done":
                start = run.start
                if run.state != "running":
                    change = change_minutes(plant, recent, run.run)
                    change = change if runs else max(change, element.roll_wait)
                    start = hours.opens(
                        max(start, hours.after(free_at, change) if free_at else start)
                    )
                end = hours.after(start, run_minutes(plant, run.run))
                if start < now:
                    run = replace(run.at(start, end), state="done" if end <= now else "running")
                going = end <= now
            if runs and run.state == "planned" != runs[0].state:
                run = replace(run, state="frozen")
            free_at, recent = max(run.end, free_at or run.end), [*recent[-1:], run.run]
            runs.append(run)
        same = tuple(runs) == element.runs
        yield element if same else replace(element, runs=tuple(runs), pulled=True)


def rewound(
    hours: Hours, facts: Facts, elements: Iterable[ScheduledElement]
) -> Iterator[ScheduledElement]:
    """After news of a stop, the clock takes back its word on the runs from the first one hit."""
    hit = False
    for element in elements:
        runs = []
        heard_of = any(reported(facts, run) or run.ended_by for run in element.runs)
        for run in element.runs:
            if run.state in ("running", "done") and not heard_of:
                lacking = run_minutes(hours.plant, run.run) - hours.minutes(run.start, run.end)
                hit = hit or (run.state == "done" and lacking > 0.05)
                run = replace(run, state="frozen") if hit else run
            runs.append(run)
        yield with_runs(element, runs)
