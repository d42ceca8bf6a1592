"""How a plant's own exports are written, where a file cannot say so itself."""

from dataclasses import dataclass, field
from typing import Literal

from dryend.model.settings import Name

DecimalMark = Literal[".", ","]
DateOrder = Literal["day-first", "month-first"]
OrderColumn = Literal[
    "order_id",
    "grade",
    "width",
    "length",
    "quantity",
    "due",
    "overrun_percent",
    "underrun_percent",
    "score_type",
    "converting_machine",
    "rush",
    "received",
    "panels",
    "spoilage_percent",
    "setup_blanks",
    "sold_overrun_percent",
    "customer",
    "article",
    "note",
    "no_substitutes",
]
RollColumn = Literal[
    "roll_id",
    "paper",
    "width",
    "length",
    "measured",
    "received",
    "at_machine",
    "weight",
    "diameter",
    "quantity",
    "unit",
    "grammage",
    "strength",
    "location",
    "arrives",
]


@dataclass(frozen=True, kw_only=True)
class Conventions:
    """The `[files]` table. What is None is worked out from each file."""

    encoding: Name | None = None
    """The code page of text that is not Unicode."""
    decimal_mark: DecimalMark | None = None
    date_order: DateOrder | None = None
    order_columns: dict[OrderColumn, Name] = field(default_factory=dict)
    roll_columns: dict[RollColumn, Name] = field(default_factory=dict)
    grade_columns: tuple[Name, ...] = ()
    """Headers that hold a grade as one paper each, in the order of its layers."""
    panel_columns: tuple[Name, ...] = ()
    """Headers that hold one panel each. By default they are Panel 1, Panel 2 and so on."""
