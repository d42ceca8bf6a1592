"""The standing schedule, brought up to what has happened on the floor."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import partial

from dryend.model.clock import WorkClock
from dryend.model.hours import Hours
from dryend.model.plant import Plant
from dryend.planning.observe.by_clock import by_clock, rewound
from dryend.planning.observe.frozen import (
    for_new_plant,
    secure,
    with_unfrozen,
    without_needless_remakes,
)
from dryend.planning.observe.overrides import unfrozen_orders, with_pin
from dryend.planning.observe.progress import by_reports, in_turn
from dryend.planning.observe.stops import news_of_hours
from dryend.planning.observe.work import Works, booked
from dryend.planning.rolls.allocator import RollAllocator
from dryend.planning.rolls.balances import histories, rolls_left
from dryend.planning.state.causes import Cause, about
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState
from dryend.planning.state.records import RollHistory, ScheduledElement, ScheduledRun


@dataclass(frozen=True)
class Floor:
    committed: Sequence[ScheduledElement]
    """Done, running and frozen, in that order."""
    planned: Sequence[ScheduledElement]
    """The standing schedule's other elements. They may no longer be valid."""
    work: Works
    rolls: Mapping[str, RollHistory]
    allocator: RollAllocator
    """With the committed elements' paper promised."""
    heard: tuple[str, ...]
    hours_changed: bool
    causes: Sequence[Cause]


def observe(clock: WorkClock, facts: Facts, state: PlanState, now: datetime) -> Floor:
    hours, plant = clock.hours, clock.hours.plant
    heard, news = news_of_hours(facts, state.summary.heard)
    elements, causes = by_reports(hours, facts, state, now)
    if plant.planning.progress == "clock":

        def ready(element: ScheduledElement) -> bool:
            return settles_at(plant, state, element, now) <= element.runs[0].start <= now

        standing = in_turn(rewound(hours, facts, elements)) if news else elements
        elements = in_turn(by_clock(hours, standing, ready, now))
    elements, unfrozen = with_unfrozen(facts, elements, unfrozen_orders(facts, now))

    runs = [run for element in elements for run in element.runs]
    before = {run.run_id: run.state for own in state.elements.values() for run in own.runs}
    moved = [run for run in runs if run.state != before.get(run.run_id)]
    finished = [run for run in moved if run.state == "done"]
    undone = {run.run_id for run in moved if before.get(run.run_id) == "done"}
    work = booked(state.work, elements, {run.run_id for run in finished}, undone)
    rolls = histories(hours, facts, state, _with_draws(hours, facts, state, finished, now), undone)
    causes += about("run_started", (run.run_id for run in moved if run.state == "running"))
    causes += about("run_completed", (run.run_id for run in finished))

    elements = without_needless_remakes(plant, facts, state, elements, undone)
    elements = [_on_its_day(facts, element, clock.first_day) for element in elements]
    committed = [element for element in elements if element.committed]
    if state.summary.plant != plant.fingerprint:
        committed = [one for one in map(partial(for_new_plant, plant), committed) if one]
    allocator = allocator_for(hours, facts, state, rolls, committed, now)
    committed, voided = secure(facts, allocator, committed)
    planned = [element for element in elements if not element.committed]
    causes = [*news, *causes, *unfrozen, *voided]
    return Floor(committed, planned, work, rolls, allocator, heard, bool(news), causes)


def allocator_for(
    hours: Hours,
    facts: Facts,
    state: PlanState,
    rolls: Mapping[str, RollHistory],
    committed: Sequence[ScheduledElement],
    now: datetime,
) -> RollAllocator:
    """With the rolls as the running run will leave them, and nothing promised yet."""
    running = (run for element in committed for run in element.runs if run.state == "running")
    fetched = {name for pull in state.pulls.values() if pull.live for name in pull.roll_ids}
    fetched.update(state.summary.kept_rolls)
    return RollAllocator(hours.plant, rolls_left(hours, facts, rolls, now, running), fetched)


def first_seen(state: PlanState, order_id: str, now: datetime) -> datetime:
    status = state.statuses.get(order_id)
    return status.since if status and status.state != "cancelled" else now


def settles_at(
    plant: Plant, state: PlanState, element: ScheduledElement, now: datetime
) -> datetime:
    """Until then the solver may still be at work on the element's orders, all being new."""
    first = min(first_seen(state, order.order_id, now) for order in element.orders)
    return first + timedelta(seconds=plant.planning.settle_seconds)


def _on_its_day(facts: Facts, element: ScheduledElement, today: date) -> ScheduledElement:
    """Unfinished work carries over. What has begun early, or is to run next, belongs to today."""
    if not element.committed and (facts.pins or element.pin):
        element = with_pin(facts, element)
    left_over = element.day < today and not element.done
    early = element.started or (element.pin == "next" and not element.committed)
    if left_over or (element.day > today and early):
        return replace(element, day=today, solved=element.committed)
    return element


def _with_draws(
    hours: Hours, facts: Facts, state: PlanState, finished: Sequence[ScheduledRun], now: datetime
) -> Sequence[ScheduledRun]:
    """A run that was never given rolls has used paper all the same."""
    plant = hours.plant
    if not plant.warehouse.track_rolls or all(run.draws for run in finished):
        return finished
    allocator = RollAllocator(plant, rolls_left(hours, facts, state.rolls, now))
    return [
        run if run.draws else replace(run, draws=(allocator.take((run.run,)) or ((),))[0])
        for run in finished
        if run.draws or run.run.grade in plant.grades
    ]
