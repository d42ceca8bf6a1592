"""Letting go of orders that were closed long ago."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from dryend.planning.facts import Facts
from dryend.planning.ledger import Ledger


class Spent(NamedTuple):
    starts: set[str]
    completions: set[str]
    pulls: set[str]


def closed_before(ledger: Ledger, moment: datetime) -> set[str]:
    """Orders finished before this moment, or cancelled and first seen before it."""
    listed = {order.order_id for entry in ledger.entries.values() for order in entry.lots}
    return {
        name
        for name, status in ledger.statuses.items()
        if status.state in ("done", "cancelled")
        and (status.expected_finish or status.since) < moment
        and name not in listed
    }


def without(ledger: Ledger, order_ids: Collection[str]) -> Ledger:
    """The caller has to keep these orders out of the facts from now on, or they are made again."""
    return replace(
        ledger,
        statuses={name: x for name, x in ledger.statuses.items() if name not in order_ids},
        work={name: x for name, x in ledger.work.items() if name not in order_ids},
    )


def spent_reports(facts: Facts, ledger: Ledger, moment: datetime) -> Spent:
    """The reports from before this moment about runs and pulls that the ledger no longer names."""
    entries = [*ledger.entries.values(), *(x.entry for x in ledger.dropped.values())]
    named = {x.run_id for entry in entries for x in entry.runs}
    named |= {work.run_id for works in ledger.work.values() for work in works}
    starts = {name for name, time in facts.starts.items() if time < moment}
    if starts:
        # The last of them may be all that shows a stoppage to have ended.
        starts.remove(max(starts, key=facts.starts.__getitem__))
    return Spent(
        starts - named,
        {name for name, x in facts.completions.items() if x.time < moment} - named,
        {name for name, x in facts.pulls.items() if x.time < moment} - ledger.pulls.keys(),
    )
