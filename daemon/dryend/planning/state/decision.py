"""What a round of planning gives back, and the work that it hands to the solver."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime

from dryend.model.order import Order
from dryend.model.plan import Cost, Element, Unscheduled
from dryend.planning.state.causes import Cause
from dryend.planning.state.plan_state import PlanState
from dryend.planning.state.records import OutlookDay, Pull, ScheduledRun, Status
from dryend.solver.problem import Problem


@dataclass(frozen=True)
class Late:
    order_id: str
    deadline: datetime
    minutes: float


@dataclass(frozen=True)
class Schedule:
    day: date
    revision: int
    runs: tuple[ScheduledRun, ...]
    unscheduled: tuple[Unscheduled, ...]
    cost: Cost
    late_orders: tuple[Late, ...]
    overtime_minutes: float
    """The work that does not fit the day's hours."""
    causes: tuple[Cause, ...]
    added_run_ids: tuple[str, ...]
    removed_run_ids: tuple[str, ...]
    saving: float
    """What the solver's part in this revision saves."""
    outlook: tuple[OutlookDay, ...] = ()
    """Only today's schedule has it."""
    orders: Mapping[str, Order] = field(default_factory=dict)
    """Those in the runs as they now read, for their labels."""
    counts: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    """The good blanks that were counted, by run and order."""

    @property
    def reason(self) -> str:
        return "; ".join(map(str, self.causes))


@dataclass(frozen=True)
class Proof:
    """Families that lack a bound, by fingerprint; the others' bounds; and the day's excess."""

    families: Mapping[str, Sequence[Order]]
    known: float
    excess: float


@dataclass(frozen=True)
class Task:
    """One day's families whose input differs from the one last solved.

    A task with other `fingerprints` supersedes the one being solved.
    """

    day: date
    fingerprints: Mapping[str, str]
    problem: Problem
    orders: Mapping[str, Order] = field(default_factory=dict)
    """The problem's orders as their lots read. The problem may allow them less overrun."""
    proof: Proof | None = None
    """If given, bounds are asked for instead of a plan."""
    seconds: float | None = None
    """By default, the plant's time limit."""


@dataclass(frozen=True)
class Proposal:
    """The solver's elements for a task. Planning takes what still holds and is worth it."""

    day: date
    fingerprints: Mapping[str, str]
    orders: Mapping[str, Order]
    elements: tuple[Element, ...]
    final: bool
    """The solve ran to its end, so the task need not be set again."""
    bounds: Mapping[str, float] = field(default_factory=dict)
    gap_percent: float | None = None
    """Of the whole day. Both come only in answer to a `Proof`."""


@dataclass(frozen=True)
class Decision:
    """The new plan state, and the subjects that changed and have to be published."""

    plan_state: PlanState
    schedules: tuple[Schedule, ...]
    pulls: tuple[Pull, ...]
    statuses: tuple[Status, ...]
    task: Task | None
    wake_at: datetime
    """When to plan again if nothing happens."""
