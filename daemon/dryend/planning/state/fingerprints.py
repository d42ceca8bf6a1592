"""Short texts and numbers that tell whether something has changed, in any process."""

from dataclasses import fields
from datetime import datetime
from functools import lru_cache
from hashlib import blake2b

from dryend.model.order import Order


def digest(*parts: object) -> str:
    return blake2b(repr(parts).encode(), digest_size=6).hexdigest()


@lru_cache(maxsize=1 << 15)
def order_hash(order: Order) -> int:
    """Of every field. The same for equal orders, however their numbers and times are written."""
    return int(digest(*(_plain(getattr(order, field.name)) for field in fields(order))), 16)


def _plain(value: object) -> object:
    if isinstance(value, datetime):
        return value.timestamp()
    if isinstance(value, tuple):
        return [_plain(part) for part in value]
    return float(value) if isinstance(value, int) else value
