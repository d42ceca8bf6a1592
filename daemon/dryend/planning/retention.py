"""Letting go of orders that were closed long ago."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime

from dryend.planning.ledger import Ledger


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
