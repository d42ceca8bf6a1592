"""What the plant has reported: the newest word on each order and roll."""

from dataclasses import dataclass, field

from dryend.model.order import Order
from dryend.model.roll import Roll


@dataclass
class Facts:
    """The caller keeps these up to date; planning only reads them."""

    orders: dict[str, Order | None] = field(default_factory=dict)
    """None marks a cancelled order."""
    rolls: dict[str, Roll] = field(default_factory=dict)
