"""Runs go from planned through frozen and running to done, as the floor reports them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from dryend.model.changeovers import run_minutes
from dryend.model.hours import Hours
from dryend.model.plant import Plant
from dryend.planning.observe.setups import set_up_again
from dryend.planning.observe.work import cut_down
from dryend.planning.state.causes import Cause, about
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState
from dryend.planning.state.records import ScheduledElement, ScheduledRun
from dryend.solver.reasons import impossible, unpriceable

Elements = list[ScheduledElement]

LIKELY_DONE = 0.5
"""A run that has had this share of its time when the next one starts is taken to be done."""


def by_reports(
    hours: Hours, facts: Facts, state: PlanState, now: datetime
) -> tuple[Elements, list[Cause]]:
    elements, taken_back = _without_mistaken_starts(facts, state.in_order())
    elements, reopened = _without_mistaken_completions(facts, elements, now)
    elements, revived = _with_revived(hours.plant, facts, state, elements)
    elements = [_as_reported(hours.plant, facts, element, now) for element in elements]
    elements, interrupted = _one_at_a_time(hours, facts, elements)
    return in_turn(elements), [*taken_back, *reopened, *revived, *interrupted]


def in_turn(elements: Iterable[ScheduledElement]) -> Elements:
    """Done, running, begun, frozen and planned. Those that have not begun keep their order."""

    def turn(element: ScheduledElement) -> tuple[int, float]:
        if not element.started:
            return (3 if element.committed else 4), 0
        running = not element.done and any(run.state == "running" for run in element.runs)
        return (0 if element.done else 1 if running else 2), element.runs[0].start.timestamp()

    return sorted(elements, key=turn)


def with_runs(element: ScheduledElement, runs: Iterable[ScheduledRun]) -> ScheduledElement:
    runs = tuple(runs)
    return element if runs == element.runs else replace(element, runs=runs)


def cannot_be_made(plant: Plant, element: ScheduledElement) -> bool:
    """As the plant file now reads."""
    known = element.stock.grade in plant.grades
    if element.started:  # A new limit of the tools does not undo what has been cut.
        return not known or any(unpriceable(plant, order) for order in element.orders)
    return not known or any(impossible(plant, order) for order in element.orders)


def reported(facts: Facts, run: ScheduledRun) -> bool:
    started = facts.starts.get(run.run_id, run.void_start) != run.void_start
    return started or run.run_id in facts.completions


def _without_mistaken_starts(facts: Facts, elements: Elements) -> tuple[Elements, list[Cause]]:
    """A start that is taken back also takes back what it implied about other runs."""
    mistaken = {
        run.run_id: moment
        for element in (elements if facts.starts_taken_back else ())
        for run in element.runs
        if (moment := facts.starts_taken_back.get(run.run_id))
        and (run.state in ("running", "done") or run.void_start)
        and run.run_id not in facts.completions
        and (run.void_start or run.start) <= moment
    }
    return _taken_back(facts, elements, mistaken), about("start_taken_back", mistaken)


def _without_mistaken_completions(
    facts: Facts, elements: Elements, now: datetime
) -> tuple[Elements, list[Cause]]:
    """Such a run is running again if its start was reported, and else still to be made."""
    runs = (run for element in elements if element.started for run in element.runs)
    mistaken = {
        run.run_id: now for run in runs if run.completed and run.run_id not in facts.completions
    }
    return _taken_back(facts, elements, mistaken), about("completion_taken_back", mistaken)


def _taken_back(facts: Facts, elements: Elements, mistaken: Mapping[str, datetime]) -> Elements:
    """`mistaken` has the time of each run's correction."""
    if not mistaken:
        return elements

    def reset(run: ScheduledRun) -> ScheduledRun:
        if run.run_id in mistaken:  # The clock may start it again, but only after the correction.
            run = replace(run, start=mistaken[run.run_id] + timedelta(seconds=1))
        elif run.ended_by not in mistaken or run.run_id in facts.completions:
            return run
        return replace(run, state="frozen", ended_by=None, void_start=None, completed=False)

    restored = []
    for before in elements:
        element = with_runs(before, map(reset, before.runs))
        untouched = all(run.state == "frozen" and not reported(facts, run) for run in element.runs)
        if element is not before and element.out_of_turn and untouched:
            runs = tuple(replace(run, state="planned") for run in element.runs)
            element = replace(element, runs=runs, pulled=False, out_of_turn=False)
        restored.append(element)
    return restored


def _with_revived(
    plant: Plant, facts: Facts, state: PlanState, elements: Elements
) -> tuple[Elements, list[Cause]]:
    """The floor's word wins over a newer revision: a dropped run that it reports comes back.

    So does the rest of its chain, unless one of the orders has moved on since. Elements that have
    not started give way.
    """
    revived = []
    for dropped in state.dropped.values() if facts.starts or facts.completions else ():
        element = dropped.element
        if not any(reported(facts, run) for run in element.runs):
            continue
        names = element.by_id.keys()
        known = {run.run_id for other in elements for run in other.runs}
        known |= {work.run_id for name in names for work in state.work.get(name, ())}
        runs = [run for run in element.runs if run.run_id not in known]
        heard = [run for run in runs if reported(facts, run)]
        if not heard or cannot_be_made(plant, element):
            continue
        rivals = [other for other in elements if not names.isdisjoint(other.by_id)]
        begun = [
            other
            for other in rivals
            if other.started or any(reported(facts, run) for run in other.runs)
        ]
        amended = any(facts.orders.get(order.order_id) != order for order in element.orders)
        moved_on = begun or amended or not names.isdisjoint(state.work)
        if moved_on or runs[0] is not heard[0]:
            runs = heard
        elements = [other for other in elements if other in begun or other not in rivals]
        planned = [replace(run, state="planned") for run in runs]
        element = with_runs(cut_down(element, runs), planned)
        elements.append(element if runs[0].run.speed else set_up_again(plant, element))
        revived.append(runs[0].run_id)
    return elements, about("dropped_run_started", revived)


def _as_reported(
    plant: Plant, facts: Facts, element: ScheduledElement, now: datetime
) -> ScheduledElement:
    """A completion needs no start. A run that is reported implies that its chain got that far."""
    places = [place for place, run in enumerate(element.runs) if reported(facts, run)]
    if not places:
        return element
    runs = [replace(run, state="frozen") if run.state == "planned" else run for run in element.runs]
    last, following = places[-1], now
    for place in reversed(range(last + 1)):
        run = runs[place]
        start, completion = facts.starts.get(run.run_id), facts.completions.get(run.run_id)
        if completion:
            run = _done(plant, run, start, min(completion.time, now))
            run = run if run.completed else replace(run, completed=True)
        elif run.state == "done":
            run = _done(plant, run, start or run.start, run.end)
        elif place < last:
            run = replace(_done(plant, run, start, following), ended_by=runs[last].run_id)
        elif start:
            run = replace(run, state="running", start=min(start, now), ended_by=None)
        runs[place], following = run, run.start
    if tuple(runs) == element.runs:
        return element
    out_of_turn = element.out_of_turn or not element.committed
    return replace(element, runs=tuple(runs), pulled=True, out_of_turn=out_of_turn)


def _done(plant: Plant, run: ScheduledRun, start: datetime | None, end: datetime) -> ScheduledRun:
    if start is None or start > end:
        start = end - timedelta(minutes=run_minutes(plant, run.run))
    same = (run.state, run.start, run.end) == ("done", start, end)
    return run if same else replace(run, state="done", start=start, end=end)


def _one_at_a_time(hours: Hours, facts: Facts, elements: Elements) -> tuple[Elements, list[Cause]]:
    """A start ends the run before it: as done if that has had time, or else as still to be made."""
    begun = [run for element in elements if element.started for run in element.runs]
    started = [run for run in begun if run.run_id in facts.starts and reported(facts, run)]
    changed, interrupted = {}, []
    for run in (run for run in begun if run.state == "running"):
        if not (successor := _successor(facts, run, started, elements)):
            continue
        end = max(run.start, successor.start)
        ended = replace(run, end=end, ended_by=successor.run_id)
        if hours.minutes(run.start, end) >= LIKELY_DONE * run_minutes(hours.plant, run.run):
            changed[run.run_id] = replace(ended, state="done")
        else:
            void = facts.starts.get(run.run_id)
            changed[run.run_id] = replace(ended, state="frozen", void_start=void)
            interrupted.append(run.run_id)
    if changed:
        elements = [
            with_runs(element, (changed.get(run.run_id, run) for run in element.runs))
            for element in elements
        ]
    return elements, about("run_interrupted", interrupted)


def _successor(
    facts: Facts, run: ScheduledRun, started: Sequence[ScheduledRun], elements: Elements
) -> ScheduledRun | None:
    """The first run reported to have started after this one. The clock's word yields to any."""
    chain = next(element.runs for element in elements if run in element.runs)
    others = [other for other in started if other not in chain]
    if reported(facts, run):
        own = facts.starts[run.run_id], run.run_id
        later = [other for other in others if (facts.starts[other.run_id], other.run_id) > own]
    else:
        later = [other for other in others if other.state == "running" or other.start > run.start]
    return min(later, key=lambda other: other.start, default=None)
