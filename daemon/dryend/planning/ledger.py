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
from dryend.model.plant import Stock

RunState = Literal["planned", "frozen", "running", "done"]
Pin = Literal["kept", "next"]
PullState = Literal["requested", "cancelled", "delivered", "rejected"]
OrderState = Literal[
    "waiting", "held", "scheduled", "frozen", "running", "done", "unscheduled", "cancelled"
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
    """The solver has had its say. Until then the entry is a stopgap, and cheap to replace."""
    expedited: bool = False
    """It runs alone to be on time, so the solver leaves it as it is."""
    pin: Pin | None = None

    @property
    def fixed(self) -> bool:
        """Not for the solver to change, although it is not frozen."""
        return self.expedited or self.pin is not None

    @property
    def key(self) -> str:
        return self.runs[0].run_id

    @property
    def stock(self) -> Stock:
        return self.runs[0].run.stock

    @property
    def committed(self) -> bool:
        return self.runs[0].state != "planned"

    @property
    def started(self) -> bool:
        return self.runs[0].state in ("running", "done")

    @property
    def done(self) -> bool:
        return self.runs[-1].state == "done"

    @property
    def element(self) -> Element:
        return tuple(scheduled.run for scheduled in self.runs)


@dataclass(frozen=True, slots=True)
class Dropped:
    """An entry that was published and withdrawn. The floor may yet report it started."""

    entry: Entry
    at: datetime


@dataclass(frozen=True, slots=True)
class Work:
    """A finished run's blanks for one order, as planned. A reported count overrides them."""

    run_id: str
    grade: str
    width: float
    length: float
    blanks: int
    end: datetime


@dataclass(frozen=True, slots=True)
class RollHistory:
    """What has happened to a roll since it was last measured."""

    used: tuple[tuple[datetime, float], ...] = ()
    rejected: datetime | None = None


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

    @property
    def live(self) -> bool:
        return self.state in ("requested", "delivered")


@dataclass(frozen=True, slots=True)
class Status:
    order_id: str
    revision: int
    state: OrderState
    since: datetime
    """When the order was first seen."""
    order: Order | None = None
    """As it read at this revision."""
    day: date | None = None
    run_ids: tuple[str, ...] = ()
    expected_finish: datetime | None = None
    reason: str | None = None
    late: bool = False
    blanks_made: int = 0
    """Good blanks so far."""
    made_late_order_ids: tuple[str, ...] = ()
    """The orders that this rush order has pushed past their deadlines."""
    notice: str | None = None
    """For the planner: a change that came too late for some of the order's runs."""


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
    backlogs: Mapping[str, float] = field(default_factory=dict)
    """Those that the sequence was made for."""
    bounds: Mapping[str, float] = field(default_factory=dict)
    """The least excess of each family in today's schedule, by the fingerprint of its lots."""


@dataclass(frozen=True, slots=True)
class Ledger:
    """Every field but `head` maps a text key to a record."""

    head: Head = field(default_factory=Head)
    entries: Mapping[str, Entry] = field(default_factory=dict)
    pulls: Mapping[str, Pull] = field(default_factory=dict)
    statuses: Mapping[str, Status] = field(default_factory=dict)
    work: Mapping[str, tuple[Work, ...]] = field(default_factory=dict)
    """By order."""
    rolls: Mapping[str, RollHistory] = field(default_factory=dict)
    dropped: Mapping[str, Dropped] = field(default_factory=dict)

    def in_order(self, day: date | None = None) -> list[Entry]:
        """The entries of one day, or of all, as they run."""
        entries = (self.entries[key] for key in self.head.sequence)
        return [entry for entry in entries if day in (None, entry.day)]
