"""The events that take an action back."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from dryend.events import inputs, reports, steering
from dryend.events.catalogue import INPUT_TYPES
from dryend.events.encode import announcement
from dryend.events.inputs import Input
from dryend.planning import doubts
from dryend.planning.observe.stops import stops_until
from dryend.planning.trial import Trial
from dryend.store.undo import UndoStep
from dryend.web.actions import objection

Timed = tuple[Input, datetime | None]
"""An event, and its time unless that is the time of undoing."""

OPPOSITES: dict[type[Input], type[Input]] = {
    reports.RunStarted: reports.RunUnstarted,
    reports.RunCompleted: reports.RunReopened,
    steering.OrderHeld: steering.OrderReleased,
    steering.OrderReleased: steering.OrderHeld,
    steering.OrderRushed: steering.OrderUnrushed,
    steering.OrderUnrushed: steering.OrderRushed,
    steering.OrderCompleted: steering.OrderReopened,
    steering.OrderReopened: steering.OrderCompleted,
    steering.PatternBuilt: steering.PatternDropped,
}


def inverse(action: Input, time: datetime, standing: Trial) -> Timed | None:
    """For the plant as it is before the action. None if it cannot be taken back."""
    plant = action.plant
    if isinstance(action, reports.CorrugatorStopped):  # Of the same time, it replaces the stop.
        return reports.CorrugatorStopped(plant=plant, until=time), time
    if isinstance(action, reports.CorrugatorResumed):
        lasting = [stop for stop in stops_until(standing.facts, time) if stop.end is None]
        return (
            (reports.CorrugatorStopped(plant=plant, reason=lasting[0].reason), time)
            if lasting
            else None
        )
    if opposite := OPPOSITES.get(type(action)):
        return opposite.model_validate(dict(action)), None
    earlier = _as_it_was(action, standing)
    return (earlier, None) if earlier else None


def _as_it_was(action: Input, standing: Trial) -> Input | None:
    """The event that gives the action's subject its present state."""
    facts, plant = standing.facts, action.plant
    match action:
        case inputs.OrderInput():
            if order := facts.orders.get(action.order_id):
                placed = announcement(plant, order)
                cancelled = isinstance(action, inputs.OrderCancelled)
                return placed if cancelled else inputs.OrderAmended(**dict(placed))
            return inputs.OrderCancelled(plant=plant, order_id=action.order_id)
        case reports.RunCounted():
            planned = doubts.planned_blanks(standing.state, action.run_id)
            counts = planned | dict(facts.good_blanks(action.run_id))
            return reports.RunCounted(plant=plant, run_id=action.run_id, good_blanks=counts)
        case steering.RunPinned() | steering.RunUnpinned():
            if pin := facts.pins.get(action.run_id):
                return steering.RunPinned(plant=plant, run_id=action.run_id, next=pin == "next")
            return steering.RunUnpinned(plant=plant, run_id=action.run_id)
        case steering.RunMoved() | steering.RunUnmoved():
            return _move_back(action, standing)
        case steering.HoursSteering():
            change, named = (
                facts.hours.get(action.subject),
                {"plant": plant, "change_id": action.subject},
            )
            if not change or change.end <= change.start:
                return steering.HoursRestored(**named)
            kind = steering.HoursAdded if change.working else steering.HoursRemoved
            return kind(**named, start=change.start, end=change.end, reason=change.reason)
        case steering.GradeSteering():
            if width := facts.widths.get(action.grade):
                return steering.GradeRestricted(plant=plant, grade=action.grade, width=width)
            return steering.GradeUnrestricted(plant=plant, grade=action.grade)
        case steering.PatternDropped():
            _, pattern = facts.patterns.get(action.pattern_id, (None, None))
            return steering.PatternBuilt.of(plant, action.pattern_id, pattern) if pattern else None
    return None


def _move_back(action: steering.RunMoved | steering.RunUnmoved, standing: Trial) -> Input | None:
    if not (found := standing.state.find(action.run_id)):
        return None
    element, day = found[0], standing.state.in_order(found[0].day)
    before = day[: day.index(element)]
    return steering.RunMoved(
        plant=action.plant,
        run_id=action.run_id,
        with_run_ids=action.with_run_ids if isinstance(action, steering.RunMoved) else (),
        after_run_id=before[-1].key if before else None,
        keep=element.moved,
    )


def stored(event: Timed) -> dict[str, Any]:
    data, time = event
    content = data.model_dump(mode="json", exclude_none=True)
    return {"type": data.type, "time": time and time.isoformat(), "data": content}


def restored(event: dict[str, Any]) -> Timed:
    data = INPUT_TYPES[event["type"]].model_validate(event["data"])
    return data, datetime.fromisoformat(event["time"]) if event["time"] else None


def events_of(step: UndoStep, standing: Trial) -> list[Timed]:
    """A stop goes whole, with what was added to it when a restart was undone."""
    events, (action, time) = [*map(restored, step.events)], restored(step.action)
    if isinstance(action, reports.CorrugatorStopped) and time:
        stops = (one for one in stops_until(standing.facts, standing.now) if one.start == time)
        end = next((stop.end or standing.now for stop in stops), time)
        later = (start for start in standing.facts.stops if time < start < end)
        events += [(reports.CorrugatorStopped(plant=action.plant, until=x), x) for x in later]
    return events


def hindrance(step: UndoStep, later: Sequence[UndoStep], standing: Trial) -> str | None:
    """Why the step cannot be undone now. `later` are the steps since."""
    action, _ = restored(step.action)
    if step.undone_at:
        return "it is undone already"
    for other in later:
        if not other.undone_at and restored(other.action)[0].subject == action.subject:
            return f"undo the later action first ({other.text})"
    if isinstance(action, inputs.OrderInput):
        left = action.order(standing.plant) if isinstance(action, inputs.OrderPlaced) else None
        if standing.facts.orders.get(action.order_id) != left:
            return f"order {action.order_id} has changed since"
        return None
    revision = standing.state.summary.revision
    objections = (objection(restored(event)[0], standing, revision, ()) for event in step.events)
    return next(filter(None, objections), None)
