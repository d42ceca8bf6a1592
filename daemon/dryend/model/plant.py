"""A plant: its corrugator, grades and prices, and what follows from them for one order."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property, lru_cache
from hashlib import blake2b
from math import ceil, floor
from typing import Annotated, NamedTuple
from zoneinfo import ZoneInfo

from annotated_types import Ge, Le, MaxLen, MinLen

from dryend.model.conventions import Conventions
from dryend.model.names import fold
from dryend.model.order import Order
from dryend.model.settings import (
    Calendar,
    Corrugator,
    Costs,
    Name,
    Planning,
    Positive,
    Solver,
    Tolerance,
    Warehouse,
)
from dryend.model.units import CHOP_TOLERANCE, SIZE_TOLERANCE, Units

MOST_LAYERS = 9


@dataclass(frozen=True, kw_only=True)
class Layer:
    paper: Name
    take_up: Annotated[float, Ge(1)] = 1
    stand: Annotated[int, Ge(1), Le(MOST_LAYERS)] | None = None
    """By default, the layer's place in its grade."""


@dataclass(frozen=True, kw_only=True)
class Grade:
    flute: str = ""
    price: Positive
    layers: Annotated[tuple[Layer, ...], MinLen(1), MaxLen(MOST_LAYERS)]
    speed: Positive | None = None
    upgrades_to: tuple[Name, ...] = ()

    @cached_property
    def stands(self) -> dict[int, Layer]:
        return {layer.stand or place: layer for place, layer in enumerate(self.layers, 1)}

    @cached_property
    def papers(self) -> list[tuple[str, float, int]]:
        """Each paper, with its take-up over all its layers and the number of those."""
        return [
            (name, sum(layer.take_up for layer in self.layers if layer.paper == name), count)
            for name, count in Counter(layer.paper for layer in self.layers).items()
        ]


class Stock(NamedTuple):
    """A grade at one roll width."""

    grade: str
    width: float


class Quantities(NamedTuple):
    least: int
    most: int


@dataclass(frozen=True, kw_only=True)
class Plant:
    """The fields mirror the plant file."""

    name: Name
    units: Units
    timezone: str = "UTC"
    corrugator: Corrugator
    costs: Costs
    grades: Annotated[dict[Name, Grade], MinLen(1)]
    orders: Tolerance = field(default_factory=Tolerance)
    solver: Solver = field(default_factory=Solver)
    planning: Planning = field(default_factory=Planning)
    calendar: Calendar = field(default_factory=Calendar)
    warehouse: Warehouse = field(default_factory=Warehouse)
    files: Conventions = field(default_factory=Conventions)

    @cached_property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @cached_property
    def fingerprint(self) -> str:
        return blake2b(repr(self).encode(), digest_size=6).hexdigest()

    @cached_property
    def most_stands(self) -> int:
        """The most rolls of one paper that any grade needs at once."""
        return max(stands for grade in self.grades.values() for _, _, stands in grade.papers)

    @cached_property
    def papers(self) -> dict[str, str]:
        """Each paper that a grade uses, under its name without letter case or spaces."""
        return {fold(x.paper): x.paper for grade in self.grades.values() for x in grade.layers}

    def paper_named(self, name: str) -> str:
        """The plant's own spelling, if it has the paper."""
        return self.papers.get(fold(name), name)

    def stocked(self, width: float) -> float:
        """The stocked width within half a millimetre, if any: 87 in is often written 2210 mm."""
        if width in self.corrugator.widths:
            return width
        nearest = min(self.corrugator.widths, key=lambda x: abs(x - width))
        millimetres = 25.4 if self.units is Units.IMPERIAL else 1
        return nearest if abs(nearest - width) * millimetres <= 0.5 else width

    def usable(self, width: float) -> float:
        """The most that a pattern may take of a roll this wide."""
        return width - 2 * self.corrugator.edge_trim + SIZE_TOLERANCE

    def most_outs(self, order: Order, width: float) -> int:
        return max(0, min(self.corrugator.max_outs, int(self.usable(width) / order.width)))

    def chops(self, order: Order, length: float) -> int:
        """Whole chops of the order in a run of this length."""
        return int(length * self.units.scale / order.length + CHOP_TOLERANCE)

    def speed(self, grade: str) -> float:
        return self.grades[grade].speed or self.corrugator.speed

    def board_cost(self, grade: str, width: float) -> float:
        """Cost of one foot or metre of board of this width."""
        return width / self.units.scale * self.grades[grade].price / 1000

    def running_cost(self, grade: str, width: float) -> float:
        """Board and machine time for one foot or metre."""
        return self.board_cost(grade, width) + self.costs.hour / 60 / self.speed(grade)

    def grades_for(self, grade: str) -> tuple[str, ...]:
        """The grades that an order of this grade may run on, its own first."""
        return tuple(dict.fromkeys((grade, *self.grades[grade].upgrades_to)))

    def stocks_of(self, grade: str, widths: Collection[float]) -> list[Stock]:
        return [Stock(name, width) for name in self.grades_for(grade) for width in widths]

    def may_share(self, one: Order, other: Order) -> bool:
        """Whether the score types of two orders allow them in one pattern."""
        banned = self.corrugator.incompatible_scores
        scores = (one.score_type, other.score_type)
        return scores not in banned and scores[::-1] not in banned

    def quantities(self, order: Order) -> Quantities:
        under, over = order.underrun_percent, order.overrun_percent
        return _quantities(
            order.quantity,
            self.orders.underrun_percent if under is None else under,
            self.orders.overrun_percent if over is None else over,
        )

    def solo_rates(self, order: Order) -> list[tuple[float, Stock]]:
        """Each stock that the order fits, with the running cost of one lane, cheapest first."""
        key = (order.grade, order.width)
        if key not in self._solo_rates:
            outs = {width: self.most_outs(order, width) for width in self.corrugator.widths}
            self._solo_rates[key] = sorted(
                (cost / outs[stock.width], stock)
                for grade in self.grades_for(order.grade)
                for cost, stock in self._running_costs(grade)
                if outs[stock.width]
            )
        return self._solo_rates[key]

    def solo_blank_cost(self, order: Order) -> float:
        """Running cost of one blank, alone in its own grade on its cheapest width."""
        rate = next(rate for rate, stock in self.solo_rates(order) if stock.grade == order.grade)
        return rate * order.length / self.units.scale

    def blanks_cost(self, order: Order) -> float:
        """The board in the order's `most` blanks, which no plan can save."""
        length = self.quantities(order).most * order.length / self.units.scale
        return length * self.board_cost(order.grade, order.width)

    @cached_property
    def _solo_rates(self) -> dict[tuple[str, float], list[tuple[float, Stock]]]:
        return {}

    @cached_property
    def _stock_costs(self) -> dict[str, list[tuple[float, Stock]]]:
        return {}

    def _running_costs(self, grade: str) -> list[tuple[float, Stock]]:
        if grade not in self._stock_costs:
            widths = self.corrugator.widths
            self._stock_costs[grade] = [
                (self.running_cost(grade, x), Stock(grade, x)) for x in widths
            ]
        return self._stock_costs[grade]

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __getstate__(self) -> dict[str, object]:
        """The caches are not worth sending to another process."""
        return {x.name: getattr(self, x.name) for x in fields(self)} | {
            "fingerprint": self.fingerprint
        }


@lru_cache(maxsize=1 << 14)
def _quantities(quantity: int, under: float, over: float) -> Quantities:
    # Through the decimal text, since 1100 * 1.1 is not 1210 in floats.
    return Quantities(
        ceil(quantity * (1 - Fraction(str(under)) / 100)),
        floor(quantity * (1 + Fraction(str(over)) / 100)),
    )
