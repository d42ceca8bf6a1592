"""What has been decided so far. It is all that planning remembers, and it is stored whole.

Records are frozen, and one that a decision leaves alone stays equal, so a store writes only
what differs.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal

from dryend.model.order import Order
from dryend.model.plan import Element, Run

RunState = Literal["planned", "frozen", "running", "done"]
PullState = Literal["requested", "cancelled", "delivered", "rejected", "used"]
OrderState = Literal[
    "waiting", "scheduled", "frozen", "running", "done", "unscheduled", "cancelled"
]


@dataclass(frozen=True, slots=True)
class Draw:
    """Paper that a run takes on one stand. Stands count from 1, in the order of the layers."""

    stand: int
    roll_id: str
    length: float


@dataclass(frozen=True, slots=True)
class ScheduledRun:
    run_id: str
    run: Run
    start: datetime
    end: datetime
    state: RunState = "planned"
    draws: tuple[Draw, ...] = ()


@dataclass(frozen=True, slots=True)
class Entry:
    """An element in a day's schedule, with its orders as they were when it was planned."""

    day: date
    runs: tuple[ScheduledRun, ...]
    lots: tuple[Order, ...]
    pulled: bool = False
    solved: bool = False
    """The solver has had its say. Until then the entry can be replaced for nothing."""

    @property
    def key(self) -> str:
        return self.runs[0].run_id

    @property
    def element(self) -> Element:
        return tuple(scheduled.run for scheduled in self.runs)


@dataclass(frozen=True, slots=True)
class Pull:
    """Paper for one stand, for consecutive runs on one stock."""

    pull_id: str
    revision: int
    state: PullState
    stand: int
    paper: str
    width: float
    length: float
    roll_ids: tuple[str, ...]
    run_ids: tuple[str, ...]
    needed_by: datetime
    amended: bool = False


@dataclass(frozen=True, slots=True)
class Status:
    order_id: str
    revision: int
    state: OrderState
    since: datetime
    """When the order, as it now reads, was first seen."""
    day: date | None = None
    run_ids: tuple[str, ...] = ()
    expected_finish: datetime | None = None
    reason: str | None = None


@dataclass(frozen=True, slots=True)
class Head:
    """The part of the ledger that is about the plant as a whole."""

    revision: int = 0
    """The highest in use. Schedules, pulls and statuses share one count."""
    plant: str = ""
    """The fingerprint of the plant file that the entries were checked against."""
    sequence: tuple[str, ...] = ()
    """The entries' keys in running order."""
    solved: Mapping[str, str] = field(default_factory=dict)
    """For each day and family, the fingerprint of the input that was last solved."""
    published: Mapping[date, str] = field(default_factory=dict)
    """For each day, the fingerprint of the schedule that last went out."""


@dataclass(frozen=True, slots=True)
class Ledger:
    """Every field but `head` maps a text key to a record."""

    head: Head = field(default_factory=Head)
    entries: Mapping[str, Entry] = field(default_factory=dict)
    pulls: Mapping[str, Pull] = field(default_factory=dict)
    statuses: Mapping[str, Status] = field(default_factory=dict)
