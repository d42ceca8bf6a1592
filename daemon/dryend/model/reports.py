"""What the floor and the warehouse report. Each has the time at which it happened."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime


@dataclass(frozen=True, slots=True)
class Completion:
    time: datetime
    good_blanks: Mapping[str, int] = field(default_factory=dict)
    """By order. An order that is not listed got what was planned."""


@dataclass(frozen=True, slots=True)
class PullReport:
    time: datetime
    delivered: bool
    roll_ids: tuple[str, ...] = ()
    """The rolls that were brought, or those at fault. None listed means the pull's own."""
    reason: str | None = None
    revision: int | None = None
    """Of the pull as the warehouse had it. Without one, it is the pull as it read at `time`."""


@dataclass(frozen=True, slots=True)
class HoursChange:
    """Overtime if `working`, or else maintenance. Where two overlap, the later `time` holds."""

    time: datetime
    start: datetime
    end: datetime
    working: bool
    reason: str | None = None


@dataclass(frozen=True, slots=True)
class Stoppage:
    time: datetime
    until: datetime | None = None
    reason: str | None = None
