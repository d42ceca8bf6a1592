"""How a plant's own exports are written, where a file cannot say so itself."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from annotated_types import Ge, Le

from dryend.model.settings import Name

DecimalMark = Literal[".", ","]
DateOrder = Literal["day-first", "month-first"]
DateColumn = Literal["due", "received", "measured", "arrives", "roll_received"]
SizeOrder = Literal["width-first", "length-first"]
Status = Literal["open", "cancelled", "closed"]
Heading = Name | Annotated[int, Ge(1), Le(1000)]
"""A column's header, or its position from 1."""
Headings = Heading | tuple[Heading, ...]
"""Several are read as one value, and none means that the column is not read."""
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
    "status",
    "flute",
    "unit",
    "size_unit",
    "quantity_unit",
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
    date_order: DateOrder | dict[DateColumn, DateOrder] | None = None
    order_columns: dict[OrderColumn, Headings] = field(default_factory=dict)
    roll_columns: dict[RollColumn, Headings] = field(default_factory=dict)
    grade_columns: tuple[Headings, ...] = ()
    """Those that hold a grade as one paper each, in the order of the stands."""
    panel_columns: tuple[Heading, ...] = ()
    """Those that hold one panel each. By default they are Panel 1, Panel 2 and so on."""
    header: bool = True
    """If false, a kind of file whose columns are all given by position has no header."""
    order_sheet: Name | None = None
    roll_sheet: Name | None = None
    units: dict[Literal["width", "length", "panels", "quantity"], Name] = field(
        default_factory=dict
    )
    """Of the orders' columns, where the file names none."""
    roll_units: dict[
        Literal["width", "length", "weight", "diameter", "quantity", "grammage"], Name
    ] = field(default_factory=dict)
    size_order: SizeOrder = "width-first"
    """Where `width` and `length` are one column, with cells such as 660 x 1200."""
    statuses: dict[Name, Status] = field(default_factory=dict)
    """What the plant's own words in the status column mean."""
    number_repeats: bool = False
    """Whether a later order with the id A is taken as A~2, and not refused."""

    def date_order_of(self, *columns: DateColumn) -> DateOrder | None:
        """That of the first of the columns to have one."""
        if isinstance(orders := self.date_order, dict):
            return next((orders[name] for name in columns if name in orders), None)
        return orders


def parts_of(headings: Headings) -> tuple[Heading, ...]:
    return tuple(headings) if isinstance(headings, tuple | list) else (headings,)
