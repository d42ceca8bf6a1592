"""Letting go of orders that were closed long ago, and of reports that no longer matter."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from dryend.planning.observe.stops import stop_periods
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState


class Spent(NamedTuple):
    """By the keys that the facts have them under."""

    starts: set[str]
    starts_taken_back: set[str]
    completions: set[str]
    reopened: set[str]
    counts: set[str]
    pulls: set[str]
    pins: set[str]
    unfrozen: set[str]
    hours: set[str]
    stops: set[datetime]
    resumptions: set[datetime]
    moves: set[str]
    unmoved: set[str]
    patterns: set[str]


def closed_before(state: PlanState, moment: datetime) -> set[str]:
    """Orders finished before this moment, or cancelled and first seen before it."""
    listed = {order.order_id for element in state.elements.values() for order in element.orders}
    return {
        name
        for name, status in state.statuses.items()
        if status.state in ("done", "cancelled")
        and (status.expected_finish or status.since) < moment
        and name not in listed
    }


def without(state: PlanState, order_ids: Collection[str]) -> PlanState:
    """The caller has to keep these orders out of the facts from now on, or they are made again."""
    return replace(
        state,
        statuses={name: one for name, one in state.statuses.items() if name not in order_ids},
        work={name: works for name, works in state.work.items() if name not in order_ids},
    )


def spent_reports(facts: Facts, state: PlanState, moment: datetime) -> Spent:
    """Those from before this moment, unless the plan state still names their run or pull.

    A stop goes together with the report that ended it, or it would seem to go on.
    """
    elements = [*state.elements.values(), *(one.element for one in state.dropped.values())]
    listed = {run.run_id for element in elements for run in element.runs}
    named = listed | {work.run_id for works in state.work.values() for work in works}
    return Spent(
        {name for name, time in facts.starts.items() if time < moment} - named,
        {name for name, time in facts.starts_taken_back.items() if time < moment} - named,
        {name for name, report in facts.completions.items() if report.time < moment} - named,
        {name for name, time in facts.reopened.items() if time < moment} - named,
        {name for name, report in facts.counts.items() if report.time < moment} - named,
        {name for name, report in facts.pulls.items() if report.time < moment} - state.pulls.keys(),
        facts.pins.keys() - listed,
        {name for name, time in facts.unfrozen.items() if time < moment},
        {name for name, change in facts.hours.items() if max(change.time, change.end) < moment},
        {start for start, end in stop_periods(facts, moment) if max(start, end) < moment},
        {time for time in facts.resumptions if time < moment},
        {name for name, (time, _) in facts.moves.items() if time < moment},
        {name for name, time in facts.unmoved.items() if time < moment},
        {name for name, (time, _) in facts.patterns.items() if time < moment},
    )
