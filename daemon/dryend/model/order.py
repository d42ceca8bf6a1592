"""What a customer asks for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime

LONGEST_LABEL, LONGEST_NOTE = 200, 500
MOST_PANELS = 25
PANELS_TOLERANCE = 0.001
"""Of the width. Panels that were rounded one by one may miss it by this much."""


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
    panels: tuple[float, ...] = ()
    """The widths between its edges and scores. They add up to `width`."""
    spoilage_percent: float | None = None
    setup_blanks: int | None = None
    """This and the spoilage are None for its converting machine's, or else the plant's."""
    sold_overrun_percent: float | None = None
    customer: str | None = None
    article: str | None = None
    note: str | None = None
    no_substitutes: bool = False
    """It has to be made of its run's grade's own papers."""

    @property
    def scores(self) -> int:
        return max(0, len(self.panels) - 1)

    @property
    def blank(self) -> tuple[float, float, tuple[float, ...]]:
        return self.width, self.length, self.panels

    @property
    def labels(self) -> dict[str, str | None]:
        """What the floor knows the order by. None of it changes how the order is made."""
        return {"customer": self.customer, "article": self.article, "note": self.note}

    def for_blanks(self, least: int, most: int | None = None) -> "Order":
        """The order with this range of blanks in place of its own; by default exactly `least`."""
        overrun = 100 * (most + 0.5 - least) / least if most and most > least else 0
        exact = replace(self, quantity=least, spoilage_percent=0, setup_blanks=0)
        return replace(exact, underrun_percent=0, overrun_percent=overrun)


def panels_fault(panels: Sequence[float], width: float) -> str | None:
    """The end of a sentence about the panels, if they cannot be those of a blank this wide."""
    if len(panels) > MOST_PANELS:
        return f"has more than {MOST_PANELS} panels"
    if not all(panel > 0 for panel in panels):
        return "has a panel that is not greater than 0"
    if panels and not abs(sum(panels) - width) <= PANELS_TOLERANCE * width:
        return f"adds up to {sum(panels):.10g}, but the width is {width:.10g}"
    return None


def as_label(text: str, longest: int) -> str:
    """On one line and cut short, since no order is worth refusing over a remark."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text[: 4 * longest]).split())
    return text if len(text) <= longest else text[: longest - 1] + "\u2026"
