"""Telling an orders file from a rolls file, and turning either into events."""

from collections.abc import Callable

from dryend.events.decode import RejectedError
from dryend.events.encode import announcement
from dryend.files.orders import scan_orders
from dryend.files.reading import Reading
from dryend.files.rolls import scan_rolls
from dryend.files.source import Source, Upload, fetch
from dryend.model.errors import InputError
from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.model.roll import Roll
from dryend.service.client import Outgoing


def events_in(
    source: Source, plant: Plant, skip_invalid: bool, warn: Callable[[str], None]
) -> list[Outgoing]:
    """A roll's event has the time at which the roll was measured, where the file gives it."""
    file = fetch(source)
    try:
        return [
            Outgoing(announcement(plant.name, x), x.measured if isinstance(x, Roll) else None)
            for x in _scan(file, plant).accept(skip_invalid, warn)
        ]
    except RejectedError as error:
        raise InputError(f"{file.name}: {error}") from None


def _scan(file: Upload, plant: Plant) -> Reading[Order] | Reading[Roll]:
    try:
        return scan_orders(file, plant)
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
    return rolls
