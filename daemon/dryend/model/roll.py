"""Rolls of paper, and the supply that they add up to."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from dryend.model.plan import Run
from dryend.model.plant import Plant, Stock

LENGTH_TOLERANCE = 1e-4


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


Supply = Mapping[Paper, OnHand]


def total(rolls: Collection[Roll]) -> OnHand:
    return OnHand(sum([roll.length for roll in rolls]), len(rolls))


def supply_of(plant: Plant, rolls: Iterable[Roll]) -> dict[Paper, OnHand]:
    papers: dict[Paper, list[Roll]] = {}
    for roll in rolls:
        if roll.length > 0 and roll.length >= plant.warehouse.min_stub:
            papers.setdefault(Paper(roll.paper, roll.width), []).append(roll)
    return {paper: total(own) for paper, own in papers.items()}


def needs(plant: Plant, stock: Stock) -> list[Need]:
    papers = plant.grades[stock.grade].papers
    return [Need(Paper(name, stock.width), take_up, stands) for name, take_up, stands in papers]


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

    def has(self, stock: Stock, length: float) -> bool:
        for paper, take_up, stands in () if self.supply is None else needs(self.plant, stock):
            on_hand = self.on_hand(paper)
            left = on_hand.length - self.used.get(paper, 0)
            if on_hand.rolls < stands or length * take_up > left + LENGTH_TOLERANCE:
                return False
        return True

    def charge(self, stock: Stock, length: float) -> None:
        """Whether or not there is enough."""
        for paper, take_up, stands in needs(self.plant, stock):
            self.used[paper] = self.used.get(paper, 0) + length * take_up
            self.stands[paper] = max(stands, self.stands.get(paper, 0))

    def take(self, runs: Sequence[Run]) -> bool:
        """Takes the paper for runs on one stock, or nothing if any of it is short."""
        if self.supply is None:
            return True
        stock, length = runs[0].stock, sum(run.length for run in runs)
        if enough := self.has(stock, length):
            self.charge(stock, length)
        return enough
