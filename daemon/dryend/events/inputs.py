"""The `data` of the events that a plant sends."""

from datetime import UTC, date, datetime
from typing import ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator

from dryend.events import fields
from dryend.events.streams import Stream
from dryend.model.measures import length_of, paper_of
from dryend.model.order import Order, panels_fault
from dryend.model.plant import Plant
from dryend.model.roll import CLOCK_SKEW, Roll

When = TypeVar("When", bound=date | None)


def in_utc(plant: Plant, when: When) -> When:
    """A time without an offset is the plant's local time. Dates stay dates."""
    if not isinstance(when, datetime):
        return when
    return when.replace(tzinfo=when.tzinfo or plant.zone).astimezone(UTC)


class Input(BaseModel):
    """Ids may come as JSON numbers, and unknown fields are ignored."""

    model_config = ConfigDict(frozen=True, coerce_numbers_to_str=True, str_strip_whitespace=True)
    type: ClassVar[str]
    stream: ClassVar[Stream]

    plant: fields.Name

    @property
    def subject(self) -> str:
        raise NotImplementedError


class OrderInput(Input):
    stream = Stream.ORDERS

    order_id: fields.Name

    @property
    def subject(self) -> str:
        return self.order_id


class OrderPlaced(OrderInput):
    """A new order."""

    type = "dryend.order.placed"

    grade: fields.Name
    width: fields.Size
    length: fields.Size
    quantity: fields.Quantity
    due: fields.DateOrTime | None = None
    overrun_percent: fields.Percent | None = None
    underrun_percent: fields.Underrun | None = None
    score_type: fields.Label | None = None
    converting_machine: fields.Label | None = None
    rush: bool | None = None
    received: fields.Time | None = None
    panels: fields.Panels | None = None
    spoilage_percent: fields.Percent | None = None
    setup_blanks: fields.Blanks | None = None
    sold_overrun_percent: fields.Percent | None = None
    customer: fields.Remark = None
    article: fields.Remark = None
    note: fields.Note = None
    no_substitutes: bool | None = None

    @field_validator("panels")
    @classmethod
    def _add_up(cls, panels: tuple[float, ...] | None, info: ValidationInfo) -> object:
        if panels and "width" in info.data and (fault := panels_fault(panels, info.data["width"])):
            raise ValueError(fault)
        return panels

    def order(self, plant: Plant) -> Order:
        return Order(
            order_id=self.order_id,
            grade=self.grade,
            width=self.width,
            length=self.length,
            quantity=self.quantity,
            due=in_utc(plant, self.due),
            overrun_percent=self.overrun_percent,
            underrun_percent=self.underrun_percent,
            score_type=self.score_type or None,
            converting_machine=self.converting_machine or None,
            rush=bool(self.rush),
            received=in_utc(plant, self.received),
            panels=self.panels or (),
            spoilage_percent=self.spoilage_percent,
            setup_blanks=self.setup_blanks,
            sold_overrun_percent=self.sold_overrun_percent,
            customer=self.customer,
            article=self.article,
            note=self.note,
            no_substitutes=bool(self.no_substitutes),
        )


class OrderAmended(OrderPlaced):
    """The whole order as it now reads."""

    type = "dryend.order.amended"


class OrderCancelled(OrderInput):
    """The order is no longer wanted."""

    type = "dryend.order.cancelled"


class RollInput(Input):
    stream = Stream.INVENTORY

    roll_id: fields.Name

    @property
    def subject(self) -> str:
        return self.roll_id


class RollUpdated(RollInput):
    """A roll came in or was measured. What is left is a `length`, `weight` or `diameter`."""

    type = "dryend.roll.updated"

    paper: fields.Name
    width: fields.Size
    length: fields.Length | None = None
    received: fields.Time | None = None
    at_machine: bool | None = None
    weight: fields.Spare = None
    diameter: fields.Spare = None
    grammage: fields.Spare = None
    strength: fields.Remark = None
    location: fields.Remark = None
    arrives: fields.Time | None = None
    is_total: bool | None = None

    def roll(self, plant: Plant, measured: datetime) -> Roll:
        """Raises MeasureError if the length cannot be worked out."""
        paper = paper_of(plant, self.paper, self.grammage, self.strength)
        received, length = in_utc(plant, self.received), self.length
        if length is None:
            amounts = {"weight": self.weight, "diameter": self.diameter, "grammage": self.grammage}
            length = length_of(plant, paper, self.width, **amounts)
        ahead = received if received and received > measured + CLOCK_SKEW else None
        return Roll(
            roll_id=self.roll_id,
            paper=paper,
            width=plant.stocked(self.width),
            length=length,
            measured=measured,
            received=received,
            at_machine=bool(self.at_machine),
            location=self.location,
            grammage=self.grammage or None,
            arrives=in_utc(plant, self.arrives) or ahead,
            is_total=bool(self.is_total),
        )


class RollRemoved(RollInput):
    """The roll is used up, scrapped or sent back."""

    type = "dryend.roll.removed"
