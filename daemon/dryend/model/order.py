"""What a customer asks for."""

from dataclasses import dataclass, replace
from datetime import date, datetime


@dataclass(frozen=True, slots=True)
class Order:
    """Blanks of one size and grade. Times are aware; a tolerance of None is the plant's."""

    order_id: str
    grade: str
    width: float
    length: float
    quantity: int
    due: datetime | date | None = None
    overrun_percent: float | None = None
    underrun_percent: float | None = None
    score_type: str | None = None
    converting_machine: str | None = None
    rush: bool = False
    received: datetime | None = None

    def for_blanks(self, least: int, most: int | None = None) -> "Order":
        """The order with this range of blanks in place of its own; by default exactly `least`."""
        overrun = 100 * (most + 0.5 - least) / least if most and most > least else 0
        return replace(self, quantity=least, underrun_percent=0, overrun_percent=overrun)
