"""An export is a snapshot: comparing its rows with what is known, so that only news is sent."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from hashlib import blake2b
from typing import Literal, NamedTuple

from dryend.events.decode import Event
from dryend.events.encode import announcement
from dryend.events.inputs import (
    Input,
    OrderAmended,
    OrderCancelled,
    OrderPlaced,
    RollRemoved,
    RollUpdated,
)
from dryend.model.order import Order
from dryend.model.roll import Roll

SEND, UPLOAD = "dryend-send", "dryend-upload"
FILE_SOURCES = (SEND, UPLOAD)
DIGESTS_KEPT = 5

Subject = Order | Roll
Verdict = Literal["new", "changed", "unchanged", "changed_since", "withdrawn", "missing"]
"""`changed_since` differs because of a later change. `withdrawn` is marked so in the file."""


class Known(NamedTuple):
    """An order or a roll as the plant has it."""

    subject: Subject | None
    """None if it is cancelled or removed."""
    time: datetime
    """Of the last event about it."""
    by_file: bool | None
    """Whether that event came from a file. None if it is older than this record of files."""
    digests: tuple[str, ...]
    """Of its rows in the last few files that were sent, the newest first."""
    begun: bool = False
    """The order is running or made, so that a file cannot withdraw it."""
    closed: bool = False
    """It was made long ago, and takes no more events."""


@dataclass(frozen=True)
class Snapshot:
    """All that some files say of orders, or of rolls."""

    kind: Literal["orders", "rolls"]
    rows: Mapping[str, Subject]
    saved: datetime
    withdrawn: Collection[str] = ()
    """The ids that are marked cancelled or closed."""
    unread: Collection[str] = ()
    """The ids of bad rows. They are not missing."""
    numbered: bool = False
    """Some ids are only places in the file."""


@dataclass
class Difference:
    kind: Literal["orders", "rolls"]
    ids: dict[Verdict, list[str]] = field(default_factory=dict)
    events: list[tuple[Input, datetime | None]] = field(default_factory=list)
    """What to send, each with the time at which it held if the file gives one."""


def subject_of(event: Event) -> Subject | None:
    """The order or roll as the event gives it. None if it withdraws one."""
    if isinstance(event.data, OrderPlaced):
        return event.data.order(event.plant)
    return event.data.roll(event.plant, event.time) if isinstance(event.data, RollUpdated) else None


def row_digest(subject: Subject) -> str:
    """Fields at their defaults are left out, so that a new field changes no stored digest."""
    parts = [
        (one.name, _plain(value))
        for one in fields(subject)
        if (value := getattr(subject, one.name)) != one.default and one.name != "measured"
    ]
    return blake2b(repr(parts).encode(), digest_size=8).hexdigest()


def _plain(value: object) -> object:
    if isinstance(value, datetime):
        return value.timestamp()
    if isinstance(value, tuple):
        return [_plain(part) for part in value]
    return round(float(value), 6) if isinstance(value, int | float) else value


def compare(
    plant: str,
    snapshot: Snapshot,
    known: Mapping[str, Known],
    *,
    overwrite: bool = False,
    cancel_missing: bool = False,
) -> Difference:
    """`overwrite` sends the rows that would undo a later change too."""
    difference = Difference(snapshot.kind)
    for name, row in snapshot.rows.items():
        verdict = _verdict(row, known.get(name), snapshot.saved)
        difference.ids.setdefault(verdict, []).append(name)
        if verdict in ("new", "changed") or (verdict == "changed_since" and overwrite):
            difference.events.append(_event(plant, row, known.get(name)))
    for verdict, name in _gone(snapshot, known):
        difference.ids.setdefault(verdict, []).append(name)
        if verdict == "withdrawn" or cancel_missing:
            difference.events.append((_withdrawal(plant, snapshot, name), None))
    return difference


def _verdict(row: Subject, known: Known | None, saved: datetime) -> Verdict:
    if known is None:
        return "new"
    if known.closed or _says_the_same(row, known):
        return "unchanged"
    digest = row_digest(row)
    if isinstance(row, Roll) and row.measured:
        later_change = row.measured < known.time
    elif known.by_file is None:
        later_change = known.subject is None
    elif known.by_file:  # Unless this is an older file again, the newer one holds.
        later_change = digest in known.digests and saved < known.time
    elif isinstance(row, Roll):
        later_change = digest in known.digests or saved < known.time
    else:
        later_change = True
    return "changed_since" if later_change else "changed" if known.subject else "new"


def _says_the_same(row: Subject, known: Known) -> bool:
    held = known.subject
    if isinstance(row, Roll) and isinstance(held, Roll):
        if row.measured and row.measured > known.time:
            return False  # The same length, measured again, takes back what runs were to use.
        # An event keeps these two from the one before, unless it gives them.
        row = replace(
            row, received=row.received or held.received, location=row.location or held.location
        )
    return held is not None and row_digest(row) == row_digest(held)


def _gone(snapshot: Snapshot, known: Mapping[str, Known]) -> Iterable[tuple[Verdict, str]]:
    """Only what a file has listed can be missing from one."""
    for name, one in known.items():
        if one.subject is None or one.begun or name in snapshot.rows or name in snapshot.unread:
            continue
        if name in snapshot.withdrawn:
            yield "withdrawn", name
        elif one.digests or one.by_file is None:
            yield "missing", name


def _event(plant: str, row: Subject, known: Known | None) -> tuple[Input, datetime | None]:
    data = announcement(plant, row)
    if isinstance(row, Roll):
        overtaken = known and row.measured and row.measured < known.time
        return data, None if overtaken else row.measured
    return (OrderAmended(**dict(data)) if known and known.subject else data), None


def _withdrawal(plant: str, snapshot: Snapshot, name: str) -> Input:
    if snapshot.kind == "orders":
        return OrderCancelled(plant=plant, order_id=name)
    return RollRemoved(plant=plant, roll_id=name)
