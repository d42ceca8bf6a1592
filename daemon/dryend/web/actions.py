"""Putting a posted event to planning's rules: whether it is too late, and what to ask first."""

from collections.abc import Iterator, Sequence

from dryend.events import inputs, reports, steering
from dryend.events.inputs import Input
from dryend.events.outputs import ScheduleUpdated
from dryend.planning import conflicts, doubts
from dryend.planning.context import build_context
from dryend.planning.draft.patterns import build
from dryend.planning.observe.stops import working_hours
from dryend.planning.trial import Trial
from dryend.store.facts import take_in
from dryend.web.words import some_of


def objection(
    action: Input, standing: Trial, based_on: int, since: Sequence[ScheduleUpdated]
) -> str | None:
    """`since` are the schedules after `based_on`. Most do not touch the action's subject."""
    state = standing.state
    if based_on > state.summary.revision:
        return f"there is no revision {based_on} yet"
    match action:
        case reports.RunCounted():
            return conflicts.about_count(state, action.run_id)
        case reports.RunReport():
            return _replaced(action.run_id, standing, since) or _about_run(action, standing)
        case reports.PullReport():
            return conflicts.about_pull(state, action.pull_id, based_on)
        case steering.OrderSteering():
            planned = isinstance(action, steering.OrderHeld | steering.OrderRushed)
            return conflicts.about_order(state, action.order_id, while_planned=planned)
        case steering.PatternBuilt():
            context = build_context(standing.plant, standing.facts, state, standing.now)
            return "; ".join(build(context, action.pattern()).faults) or None
        case inputs.OrderAmended():
            return _amended_since(action.order_id, since)
        case inputs.OrderPlaced():
            return conflicts.about_new_order(state, action.order_id) or _overtaken(since)
    return None


def _about_run(action: reports.RunReport, standing: Trial) -> str | None:
    state, name = standing.state, action.run_id
    match action:
        case reports.RunStarted():
            return conflicts.about_run(state, name, ("running", "done"))
        case reports.RunUnstarted():
            return conflicts.about_start_taken_back(state, name)
        case reports.RunCompleted():
            return conflicts.about_completion(state, name)
        case reports.RunReopened():
            return conflicts.about_run(state, name, ())
        case steering.RunMoved() if action.after_run_id and not state.find(action.after_run_id):
            return conflicts.about_run(state, action.after_run_id, ())
    return conflicts.about_run(state, name, conflicts.COMMITTED)


def _replaced(run_id: str, standing: Trial, since: Sequence[ScheduleUpdated]) -> str | None:
    for schedule in () if standing.state.find(run_id) else since:
        if run_id in schedule.removed_run_ids:
            name = conflicts.run_name(standing.state, run_id)
            return f"{name} was replaced in revision {schedule.revision} ({_kinds(schedule)})"
    return None


def _overtaken(since: Sequence[ScheduleUpdated]) -> str | None:
    for schedule in since:
        if any(cause.kind in conflicts.OVERTAKE_A_QUOTE for cause in schedule.causes):
            return f"revision {schedule.revision} overtook its quote ({_kinds(schedule)})"
    return None


def _amended_since(order_id: str, since: Sequence[ScheduleUpdated]) -> str | None:
    for cause in (cause for schedule in since for cause in schedule.causes):
        if cause.kind in ("order_amended", "order_cancelled") and order_id in cause.ids:
            return f"order {order_id} was {cause.kind.removeprefix('order_')} meanwhile"
    return None


def _kinds(schedule: ScheduleUpdated) -> str:
    return "; ".join(cause.kind.replace("_", " ") for cause in schedule.causes)


def questions(actions: Sequence[Input], standing: Trial) -> list[str]:
    """What is odd about each action, if those before it have taken effect."""
    found: list[str] = []
    for action in actions:
        found += _doubts(action, standing)
        if action is not actions[-1] and isinstance(action, reports.RunReport):
            standing = _after(action, standing)
    return found


def _doubts(action: Input, standing: Trial) -> Iterator[str]:
    state, now = standing.state, standing.now
    hours = working_hours(standing.plant, standing.facts, now)
    if isinstance(action, reports.RunStarted):
        yield from doubts.about_start(hours, state, action.run_id, now)
    if isinstance(action, reports.RunCompleted):
        yield from doubts.about_completion(hours, state, action.run_id, now)
    if isinstance(action, reports.RunCompleted | reports.RunCounted):
        planned = doubts.planned_blanks(state, action.run_id)
        yield from doubts.about_counts(planned, action.good_blanks or {})
    if isinstance(action, steering.RunMoved | steering.HoursRemoved | steering.HoursRestored):
        before = standing.revised()
        if late := before.effect_of(_after(action, before)).made_late_order_ids:
            yield f"This makes {len(late)} late: {some_of(late)}."


def _after(action: reports.Report, standing: Trial) -> Trial:
    facts = standing.facts.copy()
    take_in(facts, action.with_offsets(standing.plant), standing.now)
    return standing.revised(facts)
