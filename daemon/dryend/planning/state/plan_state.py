"""All that planning remembers from one round to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from dryend.planning.state.records import (
    Dropped,
    Edit,
    OutlookDay,
    Pull,
    RollHistory,
    ScheduledElement,
    ScheduledRun,
    Status,
    Work,
)


@dataclass(frozen=True, slots=True)
class Summary:
    """The part of the plan state that is about the plant as a whole."""

    revision: int = 0
    """The highest in use. Schedules, pulls and statuses share one count."""
    plant: str = ""
    """The fingerprint of the plant file that the elements were checked against."""
    sequence: tuple[str, ...] = ()
    """The elements' keys in running order."""
    solved: Mapping[str, str] = field(default_factory=dict)
    """For each day and family, the fingerprint of the input that was last solved."""
    published: Mapping[date, str] = field(default_factory=dict)
    """For each day, the fingerprint of the schedule that last went out."""
    backlogs: Mapping[str, float] = field(default_factory=dict)
    """Those that the sequence was made for."""
    bounds: Mapping[str, float] = field(default_factory=dict)
    """The least excess of each family in today's schedule, by the fingerprint of its lots."""
    heard: tuple[str, ...] = ()
    """Fingerprints of the stops, resumptions and changes of hours that the times allow for."""
    outlook: tuple[OutlookDay, ...] = ()
    """As it last went out."""
    rescue_due: bool = False
    """The last round left it to this one to save the orders at risk."""
    kept_rolls: tuple[str, ...] = ()
    """Those that stay at the machine for runs which are not pulled yet."""


@dataclass(frozen=True, slots=True)
class PlanState:
    """Every field but `summary` maps a text key to a record. An `alias` is a stored name."""

    summary: Summary = field(default_factory=Summary, metadata={"alias": "head"})
    elements: Mapping[str, ScheduledElement] = field(
        default_factory=dict, metadata={"alias": "entries"}
    )
    pulls: Mapping[str, Pull] = field(default_factory=dict)
    statuses: Mapping[str, Status] = field(default_factory=dict)
    work: Mapping[str, tuple[Work, ...]] = field(default_factory=dict)
    """By order."""
    rolls: Mapping[str, RollHistory] = field(default_factory=dict)
    dropped: Mapping[str, Dropped] = field(default_factory=dict)
    edits: Mapping[str, Edit] = field(default_factory=dict)
    """By kind and subject, as in `pattern P1`."""

    @property
    def next_revision(self) -> int:
        return self.summary.revision + 1

    def in_order(self, day: date | None = None) -> list[ScheduledElement]:
        """The elements of one day, or of all, as they run."""
        elements = (self.elements[key] for key in self.summary.sequence)
        return [element for element in elements if day in (None, element.day)]

    def find(self, run_id: str) -> tuple[ScheduledElement, ScheduledRun] | None:
        """A run of the schedule, with its element."""
        pairs = ((element, run) for element in self.elements.values() for run in element.runs)
        return next((pair for pair in pairs if pair[1].run_id == run_id), None)

    def run_numbers(self) -> dict[str, int]:
        """By id, of every run that is remembered."""
        elements = [*(one.element for one in self.dropped.values()), *self.elements.values()]
        runs = [run for element in elements for run in element.runs]
        works = [work for own in self.work.values() for work in own]
        numbers = {work.run_id: work.number for work in works if work.number}
        return numbers | {run.run_id: run.number for run in runs if run.number}
