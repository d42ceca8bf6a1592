"""The records in which planning remembers its decisions.

They are frozen, and one that a round leaves alone stays equal, so a store writes only what
differs. They are stored by their field names: a class may be renamed freely, a renamed field keeps
its stored name as an `alias`, and a new field needs a default.
"""

from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Literal, NamedTuple

from dryend.model.order import Order
from dryend.model.plan import Element, Run
from dryend.model.plant import Stock

RunState = Literal["planned", "frozen", "running", "done"]
Pin = Literal["kept", "next"]
PullState = Literal["requested", "postponed", "cancelled", "delivered", "rejected"]
OrderState = Literal[
    "waiting", "held", "scheduled", "frozen", "running", "done", "unscheduled", "cancelled"
]

LotId = tuple[str, int]
"""An order's id, and how many of its lots follow this one. Most orders are one lot, number 0."""

DRIFT = timedelta(minutes=5)
"""How far a published time may be off before that alone is worth a message."""


@dataclass(frozen=True, slots=True)
class Draw:
    """Paper that a run takes on one stand."""

    stand: int
    roll_id: str
    length: float
    splice: float = 0
    """The part of `length` that is lost as the roll goes on."""


@dataclass(frozen=True, slots=True)
class ScheduledRun:
    run_id: str
    run: Run
    start: datetime
    end: datetime
    state: RunState = "planned"
    draws: tuple[Draw, ...] = ()
    ended_by: str | None = None
    """The run whose report ended this one, which has no completion of its own."""
    void_start: datetime | None = None
    """A reported start that no longer counts, since another run took the machine soon after."""
    number: int | None = None
    """What the floor calls it. It gets one as it is first published."""
    completed: bool = False
    """It is done by a completion of its own."""

    def at(self, start: datetime, end: datetime) -> "ScheduledRun":
        if (start, end) == (self.start, self.end):
            return self
        return ScheduledRun(
            self.run_id,
            self.run,
            start,
            end,
            self.state,
            self.draws,
            self.ended_by,
            self.void_start,
            self.number,
            self.completed,
        )


@dataclass(frozen=True, slots=True)
class ScheduledElement:
    """An element in a day's schedule."""

    day: date
    runs: tuple[ScheduledRun, ...]
    orders: tuple[Order, ...] = field(metadata={"alias": "lots"})
    """Each with the quantity and tolerance of its lot, as they were when it was planned."""
    pulled: bool = False
    solved: bool = False
    """The solver has had its say. Until then the element is a stopgap, and cheap to replace."""
    expedited: bool = False
    """A rush order runs alone in it to be ready sooner, so the solver leaves it as it is."""
    pin: Pin | None = None
    lot_number: int = 0
    """Above 0 for an early lot of a long order, which runs alone."""
    out_of_turn: bool = False
    """The floor reported it before it was frozen."""
    roll_wait: float = 0
    """The least minutes after the run before it, for a roll that has to change stands."""
    moved: bool = False
    """A planner has chosen its place, so it stays behind the element before it."""
    pattern_id: str | None = None
    """A planner has built it."""

    @property
    def fixed(self) -> bool:
        """Not for the solver to change, although it is not frozen."""
        return self.expedited or self.pin is not None or self.lot_number > 0

    @property
    def key(self) -> str:
        return self.runs[0].run_id

    @property
    def lot_ids(self) -> list[LotId]:
        return [(order.order_id, self.lot_number) for order in self.orders]

    @property
    def by_id(self) -> dict[str, Order]:
        return {order.order_id: order for order in self.orders}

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
    def plain(self) -> Element:
        """The runs as the solver knows them, without ids, times and rolls."""
        return tuple([scheduled.run for scheduled in self.runs])


@dataclass(frozen=True, slots=True)
class Dropped:
    """An element that was published and withdrawn. The floor may yet report it started."""

    element: ScheduledElement = field(metadata={"alias": "entry"})
    at: datetime


@dataclass(frozen=True, slots=True)
class Edit:
    """What came of a planner's move or pattern. Each is carried out once."""

    time: datetime
    """Of its event."""
    fault: str | None = None
    """Why a pattern was not taken, or has lapsed."""
    replaced: tuple[ScheduledElement, ...] = ()
    """The elements that gave way to a pattern."""


@dataclass(frozen=True, slots=True)
class Work:
    """A finished run's blanks for one order, as planned. A reported count overrides them."""

    run_id: str
    grade: str
    width: float
    length: float
    blanks: int
    end: datetime
    panels: tuple[float, ...] = ()
    number: int | None = None


class Use(NamedTuple):
    """Paper that a run took off a roll, evenly from `start` to `end`."""

    end: datetime
    length: float
    start: datetime | None = None
    run_id: str | None = None
    stand: int | None = None


@dataclass(frozen=True, slots=True)
class RollHistory:
    """What has happened to a roll since it was last measured."""

    used: tuple[Use, ...] = ()
    rejected: datetime | None = None
    reason: str | None = None


@dataclass(frozen=True, slots=True)
class EarlierPull:
    """What a pull asked for until an amendment."""

    amended_at: datetime
    amended_in: int
    roll_ids: tuple[str, ...]
    run_ids: tuple[str, ...]


class Share(NamedTuple):
    """What one run of a pull takes of one roll, or of none where rolls are not tracked."""

    run_id: str
    roll_id: str | None
    length: float


@dataclass(frozen=True, slots=True)
class PulledRoll:
    roll_id: str
    location: str | None
    length: float
    weight: float | None
    """This and `length` are what it has as it goes on the stand."""
    takes: float
    left: float
    bring: bool
    """If not, it is at the machine, or an earlier pull brings it."""
    goes_back: bool
    here: bool = False
    """It is at the machine without this pull."""


@dataclass(frozen=True, slots=True)
class Pull:
    """Paper for one stand, for the runs in a row that take one paper at one width there."""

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
    earlier: tuple[EarlierPull, ...] = ()
    """Oldest first."""
    rolls: tuple[PulledRoll, ...] = ()
    shares: tuple[Share, ...] = ()
    instead_of: str | None = None
    """The grade's own paper, if this one is a substitute."""
    changes: tuple[str, ...] = ()
    added_roll_ids: tuple[str, ...] = ()
    removed_roll_ids: tuple[str, ...] = ()
    """These three compare it with its last revision."""
    reason: str | None = None
    """Why it was rejected."""

    @property
    def live(self) -> bool:
        return self.is_open or self.state == "delivered"

    @property
    def is_open(self) -> bool:
        return self.state in ("requested", "postponed")

    @property
    def to_bring(self) -> tuple[str, ...]:
        return tuple(x.roll_id for x in self.rolls if x.bring) if self.rolls else self.roll_ids

    def rolls_after(self, brought: tuple[str, ...]) -> tuple[str, ...]:
        """Its rolls, if these were brought in place of those asked for."""
        kept = (name for name in self.roll_ids if name not in self.to_bring)
        return tuple(dict.fromkeys((*kept, *brought)))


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
    """For the planner: a change that came too late for some runs, or a count to look at."""
    at_risk: bool = False
    """It is not made yet, and is expected later than the safety margin before its deadline."""


@dataclass(frozen=True, slots=True)
class Risk:
    order_id: str
    deadline: datetime
    late: bool
    """If not, it is expected within the safety margin."""


@dataclass(frozen=True, slots=True)
class OutlookDay:
    """A coming production day. Today's figures are for what is left of it."""

    day: date
    hours: float
    load_hours: float
    """The work that is planned for the day, changeovers included."""
    missing_hours: float
    """The working time to add, before the day's deadlines, so that none of them is missed."""
    at_risk_count: int
    late_count: int
    at_risk: tuple[Risk, ...]
    """The first of the orders at risk whose deadline falls on the day, late ones first."""
