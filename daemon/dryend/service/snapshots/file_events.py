"""An orders or a rolls file as a snapshot, and in words how it differs from what is known."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime
from typing import Any, Literal, NamedTuple

from dryend.events.snapshots import Difference, Snapshot
from dryend.files.orders import scan_orders
from dryend.files.reading import Reading
from dryend.files.rolls import scan_rolls
from dryend.files.source import Source, fetch
from dryend.model.errors import InputError
from dryend.model.order import Order
from dryend.model.plant import Plant

IDS_SHOWN = 8


class Export(NamedTuple):
    kind: Literal["orders", "rolls"]
    reading: Reading[Any]

    def snapshot(
        self, saved: datetime, skip_invalid: bool, warn: Callable[[str], None], to_list_all: str
    ) -> Snapshot:
        reading = self.reading
        rows = {
            row.order_id if isinstance(row, Order) else row.roll_id: row
            for row in reading.accept(skip_invalid, warn, to_list_all)
        }
        withdrawn = reading.cancelled_ids | reading.closed_ids
        return Snapshot(self.kind, rows, saved, withdrawn, reading.bad_ids, reading.numbered)


def check_ids(snapshot: Snapshot, *, cancel_missing: bool) -> None:
    if cancel_missing and snapshot.numbered:
        raise InputError(
            f"these {snapshot.kind} are known by their places in the file, which the next export "
            "may change, so none can be told to be missing. Name an id column under [files]."
        )


def merged(snapshots: Iterable[Snapshot]) -> list[Snapshot]:
    """One for all the rolls and then one for all the orders, so that no file lacks another's."""
    kinds: dict[str, Snapshot] = {}
    for one in snapshots:
        before = kinds.get(one.kind, one)
        kinds[one.kind] = replace(
            one,
            rows={**before.rows, **one.rows},
            saved=min(before.saved, one.saved),
            withdrawn={*before.withdrawn, *one.withdrawn},
            unread={*before.unread, *one.unread},
            numbered=before.numbered or one.numbered,
        )
    return [kinds[kind] for kind in ("rolls", "orders") if kind in kinds]


def describe(difference: Difference, *, overwrite: bool, cancel_missing: bool) -> list[str]:
    """A line for each way in which rows differ, with the first ids."""
    gone = "cancelled" if difference.kind == "orders" else "removed"
    later = "overwritten" if overwrite else "left as they are"
    texts = {
        "new": "new",
        "changed": "changed",
        "unchanged": "unchanged",
        "changed_since": f"changed since the file was made, {later}",
        "withdrawn": f"marked cancelled or closed, so {gone}",
        "missing": f"no longer listed, {gone if cancel_missing else 'left as they are'}",
    }
    lines = []
    for verdict, text in texts.items():
        if ids := next((ids for key, ids in difference.ids.items() if key == verdict), None):
            more = ", ..." * (len(ids) > IDS_SHOWN)
            shown = "" if verdict == "unchanged" else f": {', '.join(ids[:IDS_SHOWN])}{more}"
            lines.append(f"{len(ids):,} {text}{shown}")
    return lines


def read_export(source: Source, plant: Plant) -> Export:
    file = fetch(source)
    try:
        return Export("orders", scan_orders(file, plant))
    except InputError as error:
        as_orders = str(error)
    try:
        rolls = scan_rolls(file, plant)
    except InputError as error:
        if str(error) == as_orders:
            raise
        raise InputError(f"As orders: {as_orders}\nAs rolls: {error}") from None
    # An orders file that lacks its quantities has the columns of a rolls file, but not its papers.
    papers = plant.paper_names
    if rolls.records and not any(roll.paper in papers for roll in rolls.records):
        raise InputError(f"As orders: {as_orders}\nAs rolls: it has none of the plant's papers.")
    return Export("rolls", rolls)
