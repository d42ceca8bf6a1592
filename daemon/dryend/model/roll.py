"""Rolls of paper, and the supply that they add up to."""

from collections.abc import Collection, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property, lru_cache
from typing import NamedTuple

from dryend.model.plan import Run
from dryend.model.plant import MOST_LAYERS, Plant, Stock

LENGTH_TOLERANCE = 1e-4

CLOCK_SKEW = timedelta(hours=24)
"""A roll that is `received` further ahead than this is taken to be on order."""


@dataclass(frozen=True, slots=True)
class Roll:
    """`length` is what was left at `measured`; `received` is when the roll came in."""

    roll_id: str
    paper: str
    width: float
    length: float
    measured: datetime | None = None
    received: datetime | None = None
    at_machine: bool = False
    location: str | None = None
    grammage: float | None = None
    """Its own, where that was given."""
    arrives: datetime | None = None
    """It is on order, and counts from then on."""
    is_total: bool = False
    """It stands for all the rolls of its paper and width, so it can feed any number of stands."""


class Paper(NamedTuple):
    """A paper at one roll width."""

    name: str
    width: float


class OnHand(NamedTuple):
    length: float = 0
    rolls: int = 0


class Need(NamedTuple):
    """What a stock takes of one paper: length per length of board, on so many stands at once."""

    paper: Paper
    take_up: float
    stands: int


class Feed(NamedTuple):
    """What one stand runs."""

    paper: Paper
    take_up: float


Supply = Mapping[Paper, OnHand]


def usable_length(plant: Plant, roll: Roll) -> float:
    return roll.length if roll.is_total else max(0, roll.length - plant.warehouse.core_stub)


def is_worth_keeping(plant: Plant, length: float) -> bool:
    """Whether a roll with so much left still counts as stock."""
    return length > plant.warehouse.core_stub + 0.1 and length >= plant.warehouse.min_stub


def total(plant: Plant, rolls: Collection[Roll], spliced: Container[str] = ()) -> OnHand:
    """Each roll has to be spliced in at least once, unless it may have been already."""
    if not (plant.warehouse.splice_loss or plant.warehouse.core_stub):
        stands = [MOST_LAYERS if roll.is_total else 1 for roll in rolls]
        return OnHand(sum([roll.length for roll in rolls]), sum(stands))
    splice, length, count = plant.warehouse.splice_loss, 0.0, 0
    for roll in rolls:
        if (own := usable_length(plant, roll) - splice * (roll.roll_id not in spliced)) > 0:
            length, count = length + own, count + (MOST_LAYERS if roll.is_total else 1)
    return OnHand(length, count)


def has_arrived(roll: Roll, now: datetime) -> bool:
    return roll.arrives is None or roll.arrives <= now


def supply_of(plant: Plant, rolls: Iterable[Roll]) -> dict[Paper, OnHand]:
    """Of the rolls that are in by now."""
    papers: dict[Paper, list[Roll]] = {}
    now = datetime.now(UTC)
    for roll in rolls:
        if roll.length > 0 and roll.length >= plant.warehouse.min_stub and has_arrived(roll, now):
            papers.setdefault(Paper(roll.paper, roll.width), []).append(roll)
    return {paper: total(plant, own) for paper, own in papers.items()}


def widths_by_paper(papers: Iterable[Paper]) -> dict[str, list[float]]:
    widths: dict[str, list[float]] = {}
    for name, width in sorted(papers):
        widths.setdefault(name, []).append(width)
    return widths


@lru_cache(maxsize=1 << 14)
def feeds(plant: Plant, stock: Stock) -> dict[int, Feed]:
    """By stand."""
    swaps = {swap.stand: Paper(swap.paper, swap.width) for swap in stock.substitutions}
    return {
        stand: Feed(swaps.get(stand) or Paper(layer.paper, stock.width), layer.take_up)
        for stand, layer in plant.grades[stock.grade].stands.items()
    }


@lru_cache(maxsize=1 << 14)
def needs(plant: Plant, stock: Stock) -> list[Need]:
    take_ups: dict[Paper, list[float]] = {}
    for paper, take_up in feeds(plant, stock).values():
        take_ups.setdefault(paper, []).append(take_up)
    return [Need(paper, sum(own), len(own)) for paper, own in take_ups.items()]


def web_length(plant: Plant, length: float, runs: int = 1) -> float:
    """What runs of this length take of a flat layer."""
    return length + runs * plant.warehouse.pattern_change_loss


class PaperBalance:
    """What runs take of each paper and width, against a supply. None is unlimited paper."""

    def __init__(self, plant: Plant, supply: Supply | None, runs: Iterable[Run] = ()) -> None:
        self.plant, self.supply = plant, supply
        self.used: dict[Paper, float] = {}
        self.stands: dict[Paper, int] = {}
        """The most rolls of a paper that any of the runs needs at once."""
        for run in runs:
            self.charge(run.stock, run.length)

    def copy(self) -> "PaperBalance":
        other = PaperBalance(self.plant, self.supply)
        other.used, other.stands = dict(self.used), dict(self.stands)
        return other

    def on_hand(self, paper: Paper) -> OnHand:
        return (self.supply or {}).get(paper, OnHand())

    def left(self) -> Supply | None:
        if self.supply is None:
            return None
        taken = {
            paper: OnHand(max(0, on_hand.length - length), on_hand.rolls)
            for paper, length in self.used.items()
            if (on_hand := self.supply.get(paper))
        }
        return {**self.supply, **taken}

    @cached_property
    def papers(self) -> frozenset[Paper] | None:
        return None if self.supply is None else frozenset(self.supply)

    def holds(self, paper: Paper, length: float, stands: int) -> bool:
        if self.supply is None:
            return True
        on_hand = self.on_hand(paper)
        left = on_hand.length - self.used.get(paper, 0)
        return on_hand.rolls >= stands and length <= left + LENGTH_TOLERANCE

    def has(self, stock: Stock, length: float, runs: int = 1) -> bool:
        web = web_length(self.plant, length, runs)
        for paper, take_up, stands in () if self.supply is None else needs(self.plant, stock):
            if not self.holds(paper, web * take_up, stands):
                return False
        return True

    def charge(self, stock: Stock, length: float, runs: int = 1) -> None:
        """Whether or not there is enough."""
        web = web_length(self.plant, length, runs)
        for paper, take_up, stands in needs(self.plant, stock):
            self.used[paper] = self.used.get(paper, 0) + web * take_up
            self.stands[paper] = max(stands, self.stands.get(paper, 0))

    def take(self, runs: Sequence[Run]) -> bool:
        """Takes the paper for runs on one stock, or nothing if any of it is short."""
        if self.supply is None:
            return True
        stock, length = runs[0].stock, sum(run.length for run in runs)
        if enough := self.has(stock, length, len(runs)):
            self.charge(stock, length, len(runs))
        return enough
