"""A plant: its corrugator, grades and prices, and what follows from them for one order."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, fields
from fractions import Fraction
from functools import cached_property, lru_cache
from hashlib import blake2b
from math import ceil, floor, inf
from typing import NamedTuple, cast
from zoneinfo import ZoneInfo

from dryend.model.conventions import Conventions
from dryend.model.grades import MOST_LAYERS as MOST_LAYERS
from dryend.model.grades import Grade as Grade
from dryend.model.grades import Grades, Recipes, Stand, StandNumber
from dryend.model.grades import Layer as Layer
from dryend.model.names import fold
from dryend.model.order import Order
from dryend.model.settings import (
    Calendar,
    ConvertingMachine,
    Corrugator,
    Costs,
    Name,
    PaperKind,
    Planning,
    Solver,
    Tolerance,
    Warehouse,
)
from dryend.model.units import CHOP_TOLERANCE, SIZE_TOLERANCE, Units

MOST_CACHED = 20_000


@dataclass(frozen=True, slots=True, order=True)
class Substitution:
    """What a stand runs in place of its layer's paper at the web's width."""

    stand: int
    paper: str
    width: float


class Stock(NamedTuple):
    """A grade at one roll width. One that runs on other rolls than its own is another stock."""

    grade: str
    width: float

    @property
    def substitutions(self) -> tuple[Substitution, ...]:
        return ()

    @property
    def plain(self) -> "Stock":
        """On its own papers, at its own width."""
        return Stock(self.grade, self.width)

    def on(self, substitutions: tuple[Substitution, ...]) -> "Stock":
        return _Variant(self.grade, self.width, substitutions) if substitutions else self.plain


class _Variant(Stock):
    """It has a third item, so that a plain stock stays the pair that programs may unpack."""

    __slots__ = ()

    def __new__(cls, grade: str, width: float, swaps: tuple[Substitution, ...]) -> "_Variant":
        return tuple.__new__(cls, (grade, width, swaps))

    @property
    def substitutions(self) -> tuple[Substitution, ...]:
        return cast(tuple[Substitution, ...], [*self][2])

    def __repr__(self) -> str:
        return f"{self.plain!r}.on({self.substitutions!r})"


class Quantities(NamedTuple):
    least: int
    most: int


class _Alone(NamedTuple):
    lane_cost: float
    rates: list[tuple[float, Stock]]


@dataclass(frozen=True, kw_only=True)
class Plant:
    """The fields mirror the plant file."""

    name: Name
    units: Units
    timezone: str = "UTC"
    corrugator: Corrugator
    costs: Costs
    grades: dict[Name, Grade] = field(default_factory=dict)
    """It lists those of the plant file. Looking up also finds those that `recipes` makes."""
    orders: Tolerance = field(default_factory=Tolerance)
    solver: Solver = field(default_factory=Solver)
    planning: Planning = field(default_factory=Planning)
    calendar: Calendar = field(default_factory=Calendar)
    warehouse: Warehouse = field(default_factory=Warehouse)
    files: Conventions = field(default_factory=Conventions)
    converting_machines: dict[Name, ConvertingMachine] = field(default_factory=dict)
    papers: dict[Name, PaperKind] = field(default_factory=dict)
    stands: dict[StandNumber, Stand] = field(default_factory=dict)

    def __post_init__(self) -> None:
        listed = self.grades.items()
        grades = Grades(listed, self.recipes) if self.recipes else dict(listed)
        object.__setattr__(self, "grades", grades)

    @cached_property
    def recipes(self) -> Recipes | None:
        """None if no paper has a price, so that every grade needs an entry."""
        priced = any(kind.price for kind in self.papers.values())
        return Recipes(self.papers, self.stands, len(self.files.grade_columns)) if priced else None

    @cached_property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @cached_property
    def fingerprint(self) -> str:
        return blake2b(repr(self).encode(), digest_size=6).hexdigest()

    @cached_property
    def most_stands(self) -> int:
        """The most rolls of one paper that any grade needs at once."""
        unlisted = len(self.recipes.stands) if self.recipes else 1
        if self.may_substitute:
            return max([unlisted, *(len(grade.layers) for grade in self.grades.values())])
        counts = (Counter(layer.paper for layer in x.layers) for x in self.grades.values())
        return max([unlisted, *(max(count.values()) for count in counts)])

    @cached_property
    def paper_names(self) -> list[str]:
        """Those that are described, and those that a grade uses."""
        used = (layer.paper for grade in self.grades.values() for layer in grade.layers)
        return list(dict.fromkeys([*self.papers, *used]))

    def paper_spelled(self, name: str) -> str | None:
        """The paper of this name, but for letter case, spaces and, failing that, punctuation."""
        return self._spellings.get(fold(name)) or self._spellings.get(_letters(name))

    def grammage(self, paper: str) -> float | None:
        return self.papers[paper].grammage if paper in self.papers else None

    def substitutes(self, paper: str) -> tuple[str, ...]:
        return self.papers[paper].substitutes if paper in self.papers else ()

    @cached_property
    def may_substitute(self) -> bool:
        """Whether any layer may run on another paper, or on a wider roll."""
        return bool(self.warehouse.max_extra_width) or any(map(self.substitutes, self.papers))

    def has_other_paper(self, stock: Stock) -> bool:
        layers = self.grades[stock.grade].stands
        return any(swap.paper != layers[swap.stand].paper for swap in stock.substitutions)

    def paper_price(self, paper: str) -> float | None:
        """Per 1,000 m² or sq ft."""
        kind = self.papers.get(paper)
        return kind.grammage * kind.price / self.units.ton if kind and kind.price else None

    def grade_price(self, name: str) -> float:
        if (price := self._grade_prices.get(name)) is None:
            grade = self.grades[name]
            papers = (x.take_up * (self.paper_price(x.paper) or 0) for x in grade.layers)
            price = self._grade_prices[name] = grade.price or sum(papers)
        return price

    def board_grammage(self, name: str) -> float | None:
        """Of a grade, without its glue. None unless all its papers are described."""
        weights = [x.take_up * (self.grammage(x.paper) or 0) for x in self.grades[name].layers]
        return sum(weights) if all(weights) else None

    def substitution_cost(self, stock: Stock) -> float:
        """What one foot or metre costs more than on the grade's own rolls. It may be negative."""
        cost, layers = 0.0, self.grades[stock.grade].stands
        for swap in stock.substitutions:
            if layer := layers.get(swap.stand):
                if (key := (stock.grade, layer.paper, swap.paper)) not in self._known_prices:
                    self._known_prices[key] = self._layer_prices(*key)
                own, other = self._known_prices[key]
                cost += layer.take_up * (swap.width * other - stock.width * own)
        return cost / self.units.scale / 1000

    def _layer_prices(self, grade: str, paper: str, substitute: str) -> tuple[float, float]:
        """Without prices, a paper has its share of the grade's, and a substitute goes by weight."""
        layers = self.grades[grade].layers
        weighed = all(self.grammage(layer.paper) for layer in layers)

        def weight(name: str) -> float:
            return (self.grammage(name) if weighed else None) or 1

        share = weight(paper) / sum(layer.take_up * weight(layer.paper) for layer in layers)
        own = self.paper_price(paper) or share * self.grade_price(grade)
        heavier = (self.grammage(substitute) or 1) / (self.grammage(paper) or 1)
        return own, self.paper_price(substitute) or own * heavier

    def stocked(self, width: float) -> float:
        """The stocked width within half a millimetre, if any: 87 in is often written 2210 mm."""
        if width in self.corrugator.widths:
            return width
        nearest = min(self.corrugator.widths, key=lambda x: abs(x - width))
        millimetres = 25.4 if self.units is Units.IMPERIAL else 1
        return nearest if abs(nearest - width) * millimetres <= 0.5 else width

    def edge_trim(self, grade: str | None = None) -> float:
        own = self.grades[grade].edge_trim if grade else None
        return self.corrugator.edge_trim if own is None else own

    def usable(self, width: float, grade: str | None = None) -> float:
        """The most that a pattern may take of a roll this wide."""
        return width - 2 * self.edge_trim(grade) + SIZE_TOLERANCE

    def needs_waste_lane(self, spare_width: float) -> bool:
        most = self.corrugator.max_edge_trim
        return most is not None and spare_width > 2 * most + SIZE_TOLERANCE

    def most_outs(self, order: Order, width: float, grade: str | None = None) -> int:
        """That the web, the slitters and the scorers allow; by default in the order's own grade."""
        machine = self.corrugator
        outs = min(machine.max_outs, int(self.usable(width, grade or order.grade) / order.width))
        if machine.max_scores is not None and order.scores:
            outs = min(outs, machine.max_scores // order.scores)
        return max(0, outs)

    def solo_outs(self, order: Order, stock: Stock) -> int:
        """0 if the order cannot run alone on the stock. A waste lane needs a second knife."""
        outs = self.most_outs(order, stock.width, stock.grade)
        stuck = self.corrugator.knives == 1 and self.needs_waste_lane(
            stock.width - outs * order.width
        )
        return 0 if stuck else outs

    def knives_for(self, order: Order) -> list[int]:
        """Those that can cut the order, counted from 1."""
        return [
            knife for knife, (low, high) in self.chop_limits.items() if low <= order.length <= high
        ]

    @cached_property
    def chop_limits(self) -> dict[int, tuple[float, float]]:
        """The shortest and the longest blank of each knife."""

        def of(knife: int, limit: float | tuple[float, ...] | None, default: float) -> float:
            return (
                limit[knife - 1]
                if isinstance(limit, tuple)
                else default
                if limit is None
                else limit
            )

        machine = self.corrugator
        knives = range(1, machine.knives + 1)
        return {n: (of(n, machine.min_chop, 0), of(n, machine.max_chop, inf)) for n in knives}

    def chops(self, order: Order, length: float) -> int:
        """Whole chops of the order in a run of this length."""
        return int(length * self.units.scale / order.length + CHOP_TOLERANCE)

    def speed(self, grade: str, shortest_blank: float = inf) -> float:
        """Of a run. No knife cuts more often than `cuts_per_minute`."""
        return min(
            self.grades[grade].speed or self.corrugator.speed, self.knife_speed(shortest_blank)
        )

    def knife_speed(self, blank_length: float) -> float:
        return (self.corrugator.cuts_per_minute or inf) * blank_length / self.units.scale

    def board_cost(self, grade: str, width: float) -> float:
        """Cost of one foot or metre of board of this width."""
        return width / self.units.scale * self.grade_price(grade) / 1000

    def running_cost(self, grade: str, width: float, shortest_blank: float = inf) -> float:
        """Board and machine time for one foot or metre."""
        return self.board_cost(grade, width) + self.costs.hour / 60 / self.speed(
            grade, shortest_blank
        )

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

    def needed(self, order: Order) -> int:
        """The quantity, with the blanks that converting will spoil."""
        spoilage, setup = order.spoilage_percent, order.setup_blanks
        if order.converting_machine and self.converting_machines:
            machine = self._converting_machines.get(
                fold(order.converting_machine), ConvertingMachine()
            )
            spoilage = machine.spoilage_percent if spoilage is None else spoilage
            setup = machine.setup_blanks if setup is None else setup
        spoilage = self.orders.spoilage_percent if spoilage is None else spoilage
        blanks = _with_spoilage(order.quantity, spoilage) if spoilage else order.quantity
        return blanks + (self.orders.setup_blanks if setup is None else setup)

    def quantities(self, order: Order) -> Quantities:
        under, over = order.underrun_percent, order.overrun_percent
        return _quantities(
            self.needed(order),
            self.orders.underrun_percent if under is None else under,
            self.orders.overrun_percent if over is None else over,
        )

    def sold(self, order: Order) -> int:
        """The blanks that are worth anything: those needed, and a share of the overrun."""
        most, percent = self.quantities(order).most, order.sold_overrun_percent
        percent = self.orders.sold_overrun_percent if percent is None else percent
        if percent == 100:
            return most
        return (needed := self.needed(order)) + floor((most - needed) * _share(percent))

    def solo_rates(self, order: Order) -> list[tuple[float, Stock]]:
        """Each stock on which the order can run alone, with one lane's cost, cheapest first."""
        return self._alone(order).rates

    def solo_blank_cost(self, order: Order) -> float:
        """Running cost of one blank, alone in its own grade on its cheapest width."""
        return self._alone(order).lane_cost * order.length / self.units.scale

    def blanks_cost(self, order: Order) -> float:
        """The board in the blanks that are sold, which no plan can save."""
        length = self.sold(order) * order.length / self.units.scale
        return length * self.board_cost(order.grade, order.width)

    def _alone(self, order: Order) -> _Alone:
        blank = order.length if self.knife_speed(order.length) < self._top_speed else inf
        key, known = (order.grade, order.width, order.scores, blank), self._alone_by_kind
        if alone := known.get(key):
            return alone
        rates = sorted(
            (cost / outs, stock)
            for grade in self.grades_for(order.grade)
            for cost, stock in self._running_costs(grade, blank)
            if (outs := self.most_outs(order, stock.width, grade))
        )
        lane_cost = next((rate for rate, stock in rates if stock.grade == order.grade), inf)
        if self.corrugator.knives == 1:
            rates = [(rate, stock) for rate, stock in rates if self.solo_outs(order, stock)]
        if len(known) > MOST_CACHED:
            known.clear()
        alone = known[key] = _Alone(lane_cost, rates)
        return alone

    def _running_costs(self, grade: str, blank: float) -> Iterator[tuple[float, Stock]]:
        time = self.costs.hour / 60 / self.speed(grade, blank)
        for width in self.corrugator.widths:
            yield self.board_cost(grade, width) + time, Stock(grade, width)

    @cached_property
    def _grade_prices(self) -> dict[str, float]:
        return {}

    @cached_property
    def _alone_by_kind(self) -> dict[tuple[str, float, int, float], _Alone]:
        return {}

    @cached_property
    def _known_prices(self) -> dict[tuple[str, str, str], tuple[float, float]]:
        return {}

    @cached_property
    def _spellings(self) -> dict[str, str]:
        return {key(name): name for key in (_letters, fold) for name in self.paper_names}

    @cached_property
    def _top_speed(self) -> float:
        of_stands = (stand.speed or 0 for stand in self.stands.values())
        unlisted = [self.corrugator.speed, *of_stands] if self.recipes else []
        return max([*map(self.speed, self.grades), *unlisted], default=inf)

    @cached_property
    def _converting_machines(self) -> dict[str, ConvertingMachine]:
        return {fold(name): machine for name, machine in self.converting_machines.items()}

    def __eq__(self, other: object) -> bool:
        """Caches compare a plant with its copies all the time, and its grades take long."""
        if not isinstance(other, Plant):
            return NotImplemented
        same = (getattr(self, x.name) == getattr(other, x.name) for x in fields(self))
        return self.fingerprint == other.fingerprint or all(same)

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __getstate__(self) -> dict[str, object]:
        """The caches are not worth sending to another process."""
        return {x.name: getattr(self, x.name) for x in fields(self)} | {
            "fingerprint": self.fingerprint
        }


def _letters(name: str) -> str:
    return re.sub(r"[\s_/.-]", "", fold(name))


@lru_cache(maxsize=1 << 14)
def _quantities(quantity: int, under: float, over: float) -> Quantities:
    return Quantities(ceil(quantity * (1 - _share(under))), floor(quantity * (1 + _share(over))))


@lru_cache(maxsize=1 << 14)
def _with_spoilage(quantity: int, percent: float) -> int:
    return ceil(quantity * (1 + _share(percent)))


@lru_cache(maxsize=1 << 10)
def _share(percent: float) -> Fraction:
    # Through the decimal text, since 1100 * 1.1 is not 1210 in floats.
    return Fraction(str(percent)) / 100
