"""What the plant has reported: the newest word on each subject, and every recent stop."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field
from datetime import datetime

from dryend.model.order import Order
from dryend.model.reports import Completion, HoursChange, PullReport, Stoppage
from dryend.model.roll import Roll
from dryend.model.steering import Move, Pattern
from dryend.planning.state.records import Pin


@dataclass
class Facts:
    """The caller keeps these up to date; planning only reads them."""

    orders: dict[str, Order | None] = field(default_factory=dict)
    """None marks a cancelled order."""
    rolls: dict[str, Roll] = field(default_factory=dict)
    starts: dict[str, datetime] = field(default_factory=dict)
    starts_taken_back: dict[str, datetime] = field(default_factory=dict)
    """A run is here or in `starts`, never in both."""
    completions: dict[str, Completion] = field(default_factory=dict)
    reopened: dict[str, datetime] = field(default_factory=dict)
    """A run is here or in `completions`, never in both."""
    counts: dict[str, Completion] = field(default_factory=dict)
    """Corrections, by run. They say nothing of when it ended."""
    pulls: dict[str, PullReport] = field(default_factory=dict)
    backlogs: dict[str, float] = field(default_factory=dict)
    """Hours of work waiting at each converting machine."""
    stops: dict[datetime, Stoppage] = field(default_factory=dict)
    """By the time at which each began."""
    resumptions: set[datetime] = field(default_factory=set)
    # What planners have decided.
    hours: dict[str, HoursChange] = field(default_factory=dict)
    """A change that was taken back ends as it starts."""
    held: set[str] = field(default_factory=set)
    rushed: set[str] = field(default_factory=set)
    unfrozen: dict[str, datetime] = field(default_factory=dict)
    """By order."""
    accepted: set[str] = field(default_factory=set)
    """Orders that count as complete with the blanks that they have."""
    pins: dict[str, Pin] = field(default_factory=dict)
    """By run."""
    widths: dict[str, float] = field(default_factory=dict)
    """The one roll width to which a grade is kept."""
    moves: dict[str, tuple[datetime, Move]] = field(default_factory=dict)
    unmoved: dict[str, datetime] = field(default_factory=dict)
    """These two are by run."""
    patterns: dict[str, tuple[datetime, Pattern | None]] = field(default_factory=dict)
    """By the planner's id for each. None marks one that was dropped."""

    def copy(self) -> "Facts":
        """One that can be changed without changing this."""
        return Facts(**{name: copy(part) for name, part in vars(self).items()})

    def good_blanks(self, run_id: str) -> Mapping[str, int]:
        """By order, what was counted of a run. The later report holds."""
        completion, count = self.completions.get(run_id), self.counts.get(run_id)
        if completion and count:
            first, last = sorted((completion, count), key=lambda report: report.time)
            return {**first.good_blanks, **last.good_blanks}
        return report.good_blanks if (report := completion or count) else {}
