"""Each day's schedule as it is published."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from dryend.model.days import day_end
from dryend.model.order import Order
from dryend.model.plan import Unscheduled
from dryend.planning.context import RoundContext
from dryend.planning.draft.schedule import Draft
from dryend.planning.observe.work import believed_counts
from dryend.planning.report.costs import cost_of
from dryend.planning.report.outlook import is_news, outlook_of
from dryend.planning.state.causes import Cause, Kind, summed_up
from dryend.planning.state.decision import Late, Schedule
from dryend.planning.state.fingerprints import digest, order_hash
from dryend.planning.state.records import DRIFT, OutlookDay, ScheduledElement, ScheduledRun

Elements = Sequence[ScheduledElement]


@dataclass(frozen=True)
class Publication:
    schedules: tuple[Schedule, ...]
    """Those that have to go out."""
    elements: dict[str, ScheduledElement]
    """Those to keep, in running order, with their times as subscribers have them."""
    fingerprints: dict[date, str]
    outlook: tuple[OutlookDay, ...]
    """As subscribers have it."""


def publish(
    context: RoundContext, draft: Draft, elements: Elements, causes: Sequence[Cause], saving: float
) -> Publication:
    """A day that is over goes out once more, with only what it finished."""
    before, standing = context.state.summary.published, context.state.elements
    outlook, known = outlook_of(context, draft), context.state.summary.outlook
    kept: dict[str, ScheduledElement] = {}
    fingerprints, schedules = {}, []
    for day in sorted({*before, *context.days}):
        own = [element for element in elements if element.day == day]
        unscheduled = _unscheduled(context, draft, day)
        new_outlook = day == context.today and is_news(known, outlook)
        if not (own or unscheduled or new_outlook or day in before):
            continue
        runs = [run for element in own for run in element.runs]
        late = late_orders(context, runs)
        states = [(run.run_id, run.state, run.number) for run in runs]
        counts = {run.run_id: one for run in runs if (one := believed_counts(context.facts, run))}
        priced = sum(order_hash(order) for element in own for order in element.orders)
        orders = _current_orders(context, own)
        priced += sum(map(order_hash, orders.values()))
        names = [one.order_id for one in late]
        fingerprint = digest(
            states, counts, unscheduled, names, (context.plant.fingerprint, priced)
        )
        changed = fingerprint != before.get(day) or any(_drifted(standing, one) for one in own)
        if changed or new_outlook:
            schedule = _schedule(context, day, own, unscheduled, late, round(saving, 2))
            summary = summed_up(causes) or (
                Cause(_plain_cause(context, schedule) if changed else "outlook_changed"),
            )
            known = outlook if day == context.today else known
            shown = outlook if day == context.today else ()
            schedule = replace(schedule, causes=summary, outlook=shown)
            schedules.append(replace(schedule, orders=orders, counts=counts))
        else:
            own = [_as_published(standing[element.key], element) for element in own]
        if day in context.days:
            fingerprints[day] = fingerprint
            kept |= {element.key: element for element in own}
    in_order = {element.key: kept[element.key] for element in elements if element.key in kept}
    return Publication(tuple(schedules), in_order, fingerprints, known)


def _current_orders(context: RoundContext, elements: Elements) -> dict[str, Order]:
    planned = (order for element in elements for order in element.orders)
    return {order.order_id: context.facts.orders.get(order.order_id) or order for order in planned}


def _unscheduled(context: RoundContext, draft: Draft, day: date) -> tuple[Unscheduled, ...]:
    days = context.horizon.days
    reasons = {key[0]: reason for key, reason in draft.unplaced.items() if days[key] == day}
    return tuple(Unscheduled(name, reason) for name, reason in sorted(reasons.items()))


def _drifted(standing: Mapping[str, ScheduledElement], element: ScheduledElement) -> bool:
    return abs(element.runs[-1].end - standing[element.key].runs[-1].end) > DRIFT


def _as_published(old: ScheduledElement, new: ScheduledElement) -> ScheduledElement:
    if new.done or new.runs == old.runs or len(old.runs) != len(new.runs):
        return new
    pairs = zip(old.runs, new.runs, strict=True)
    runs = (run if run.state == "done" else run.at(was.start, was.end) for was, run in pairs)
    return replace(new, runs=tuple(runs))


def overtime_minutes(context: RoundContext, day: date, runs: Sequence[ScheduledRun]) -> float:
    end = day_end(context.plant, day)
    return round(context.hours.minutes(end, max((run.end for run in runs), default=end)), 1)


def late_orders(context: RoundContext, runs: Sequence[ScheduledRun]) -> tuple[Late, ...]:
    late = []
    for name, finish in {cut.order_id: run.end for run in runs for cut in run.run.cuts}.items():
        order = context.facts.orders.get(name)
        if order and finish > (deadline := context.deadlines.of(order).moment):
            late.append(Late(name, deadline, round((finish - deadline).total_seconds() / 60, 1)))
    return tuple(late)


def _schedule(
    context: RoundContext,
    day: date,
    elements: Elements,
    unscheduled: tuple[Unscheduled, ...],
    late: tuple[Late, ...],
    saving: float,
) -> Schedule:
    """Still without its causes."""
    runs = tuple(run for element in elements for run in element.runs)
    before, after = _published_ids(context, day), dict.fromkeys(run.run_id for run in runs)
    return Schedule(
        day,
        context.state.next_revision,
        runs,
        unscheduled,
        cost_of(context.plant, elements),
        late,
        overtime_minutes(context, day, runs),
        (),
        tuple(name for name in after if name not in before),
        tuple(name for name in before if name not in after),
        saving,
    )


def _published_ids(context: RoundContext, day: date) -> dict[str, None]:
    return {run.run_id: None for element in context.state.in_order(day) for run in element.runs}


def _plain_cause(context: RoundContext, schedule: Schedule) -> Kind:
    """For a change that no step has explained."""
    statuses = context.state.statuses
    if not (schedule.runs or schedule.unscheduled or schedule.removed_run_ids):
        return "outlook_changed"
    added = (run for run in schedule.runs if run.run_id in schedule.added_run_ids)
    were = {statuses[cut.order_id].state for run in added for cut in run.run.cuts}
    same_reasons = all(statuses[one.order_id].reason == one.reason for one in schedule.unscheduled)
    if "unscheduled" in were or not same_reasons:
        return "stock_changed"
    if schedule.added_run_ids or schedule.removed_run_ids:
        return "order_brought_forward" if schedule.added_run_ids else "order_put_back"
    moved = [run.run_id for run in schedule.runs] != list(_published_ids(context, schedule.day))
    return "resequenced" if moved else "times_moved"
