"""Rolls of paper, and the supply that they add up to."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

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


def supply_of(plant: Plant, rolls: Iterable[Roll]) -> dict[Paper, OnHand]:
    supply: dict[Paper, OnHand] = {}
    for roll in rolls:
        if roll.length > 0 and roll.length >= plant.warehouse.min_stub:
            paper = Paper(roll.paper, roll.width)
            length, count = supply.get(paper, OnHand())
            supply[paper] = OnHand(length + roll.length, count + 1)
    return supply


def needs(plant: Plant, stock: Stock) -> list[Need]:
    papers = plant.grades[stock.grade].papers
    return [Need(Paper(name, stock.width), take_up, stands) for name, take_up, stands in papers]
