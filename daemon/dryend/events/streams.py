"""The topics, and a message bound for one of them."""

from enum import StrEnum
from typing import NamedTuple


class Stream(StrEnum):
    """A topic's name without the prefix."""

    ORDERS = "orders"
    INVENTORY = "inventory"
    PRODUCTION = "production"
    SCHEDULES = "schedules"
    ROLL_PULLS = "roll-pulls"
    ORDER_STATUS = "order-status"
    DEAD_LETTERS = "dead-letters"

    def topic(self, prefix: str) -> str:
        return f"{prefix}.{self}"


INPUTS = (Stream.ORDERS, Stream.INVENTORY, Stream.PRODUCTION)
COMPACTED = (Stream.SCHEDULES, Stream.ROLL_PULLS, Stream.ORDER_STATUS)
OUTPUTS = (*COMPACTED, Stream.DEAD_LETTERS)


class Message(NamedTuple):
    """A structured CloudEvent, keyed by its subject."""

    stream: Stream
    key: str
    value: bytes
    revision: int | None = None
    """Of a schedule, a pull or a status."""
