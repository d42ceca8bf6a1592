"""All that one round of planning starts from."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from hashlib import blake2b

from dryend.model.days import day_of
from dryend.model.plan import Run
from dryend.model.plant import Plant
from dryend.planning.facts import Facts
from dryend.planning.ledger import Entry, Ledger, ScheduledRun
from dryend.planning.lots import Lot

DRIFT = timedelta(minutes=5)
"""How far a published time may be off before that alone is worth a message."""


@dataclass(frozen=True)
class Situation:
    plant: Plant
    facts: Facts
    ledger: Ledger
    now: datetime
    lots: Mapping[str, Lot]

    @cached_property
    def today(self) -> date:
        return day_of(self.plant, self.now)

    @property
    def days(self) -> tuple[date, date]:
        return self.today, self.today + timedelta(days=1)

    @property
    def revision(self) -> int:
        """The revision of whatever this round publishes."""
        return self.ledger.head.revision + 1

    @cached_property
    def standing_runs(self) -> dict[Run, ScheduledRun]:
        entries = self.ledger.entries.values()
        return {x.run: x for entry in entries for x in entry.runs if x.state == "planned"}

    def musts(self, day: date) -> list[Lot]:
        return [lot for lot in self.lots.values() if lot.day == day]

    def since(self, order_id: str) -> datetime:
        status = self.ledger.statuses.get(order_id)
        return status.since if status and status.state != "cancelled" else self.now

    def settles_at(self, entry: Entry) -> datetime:
        """Until then the solver may still be at work on the entry's orders, all being new."""
        first = min(self.since(lot.order_id) for lot in entry.lots)
        return first + timedelta(seconds=self.plant.planning.settle_seconds)


def digest(*parts: object) -> str:
    """A short text that differs when the parts do, and is the same in every process."""
    return blake2b(repr(parts).encode(), digest_size=6).hexdigest()
