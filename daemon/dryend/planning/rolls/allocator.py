"""Which roll goes on which stand."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from copy import copy
from typing import NamedTuple

from dryend.model.days import NEVER
from dryend.model.plan import Element
from dryend.model.plant import Plant
from dryend.model.roll import (
    LENGTH_TOLERANCE,
    Paper,
    PaperBalance,
    Roll,
    feeds,
    total,
    usable_length,
    web_length,
)
from dryend.planning.state.records import Draw

Draws = tuple[tuple[Draw, ...], ...]
"""An element's draws, run by run."""

PART_ROLL = 0.9
"""A roll under this share of the longest of its paper and width counts as a part roll."""


class Stands(NamedTuple):
    """How an element finds the machine. Where that is not known, every stand counts as empty."""

    mounted: Mapping[int, str] = {}
    """The roll on each stand, which needs no splice."""
    tied: Mapping[str, int] = {}
    """Rolls that have had no time to leave this stand for another."""


class RollAllocator:
    """The rolls in stock, and how much of each is promised.

    Within an element a roll stays on one stand, so no two stands ever need it at the same time.
    """

    def __init__(self, plant: Plant, rolls: Iterable[Roll], fetched: Collection[str] = ()) -> None:
        """`fetched` names the rolls that are at the machine or on their way there."""
        self.plant = plant
        self.fetched = fetched
        # A plain tuple finds the same entry as a Paper, and is several times quicker to make.
        self.rolls: dict[tuple[str, float], dict[str, Roll]] = defaultdict(dict)
        stub = max(plant.warehouse.min_stub, LENGTH_TOLERANCE)
        for roll in rolls:
            # What is left of a roll on its stand is no stub until its runs are over.
            if roll.length >= stub or (roll.roll_id in fetched and roll.length >= LENGTH_TOLERANCE):
                self.rolls[roll.paper, roll.width][roll.roll_id] = roll
        self._shelves: dict[Paper, list[Roll]] = {}
        supply = {Paper(*x): total(plant, own.values(), fetched) for x, own in self.rolls.items()}
        self.balance = PaperBalance(plant, supply if plant.warehouse.track_rolls else None)
        """The totals of the rolls and of the promises."""
        self.promised: dict[str, float] = {}
        self.last_stand: dict[str, int] = {}

    def branch(self) -> "RollAllocator":
        """One with the same promises, whose further ones leave this one as it is."""
        other = copy(self)
        other.promised, other.last_stand = dict(self.promised), dict(self.last_stand)
        other.balance = self.balance.copy()
        return other

    def take(self, element: Element, earlier: Draws = ()) -> Draws | None:
        """Promises rolls to the element, the `earlier` ones if they still do, or none at all."""
        if not self.plant.warehouse.track_rolls:
            return ((),) * len(element)
        draws = earlier if self._still_do(element, earlier) else None
        draws = draws or self.choose(element, stands_of(earlier), Stands())
        if draws:
            length = sum(run.length for run in element)
            self.balance.charge(element[0].stock, length, len(element))
            self.promise(draws)
        return draws

    def choose(self, element: Element, named: Mapping[str, int], stands: Stands) -> Draws | None:
        """The rolls `named` for each stand first, then by preference, or else tightly."""
        return self._choose(element, named, stands) or self._choose(element, None, stands)

    def promise(self, draws: Draws) -> None:
        """Of the single rolls. It leaves `balance` as it is."""
        for draw in (draw for run in draws for draw in run):
            self.promised[draw.roll_id] = self.promised.get(draw.roll_id, 0) + draw.length
            self.last_stand[draw.roll_id] = draw.stand

    def withdraw(self, draws: Draws) -> None:
        for draw in (draw for run in draws for draw in run):
            self.promised[draw.roll_id] = self.promised.get(draw.roll_id, 0) - draw.length
            if self.promised[draw.roll_id] < LENGTH_TOLERANCE:
                del self.promised[draw.roll_id]

    def mount(self, draws: Iterable[Draw]) -> None:
        """Notes where a running run has its rolls. Their lengths allow for that run already."""
        for draw in draws:
            self.promised.setdefault(draw.roll_id, 0)
            self.last_stand[draw.roll_id] = draw.stand

    def _shelf(self, paper: Paper) -> list[Roll]:
        """Part rolls first, and then the oldest."""
        if paper not in self._shelves:
            rolls = self.rolls[paper].values()
            part = PART_ROLL * max((roll.length for roll in rolls), default=0)
            self._shelves[paper] = sorted(
                rolls, key=lambda roll: (roll.length >= part, roll.received or NEVER, roll.roll_id)
            )
        return self._shelves[paper]

    def _left(self, roll: Roll) -> float:
        return usable_length(self.plant, roll) - self.promised.get(roll.roll_id, 0)

    def _still_do(self, element: Element, earlier: Draws) -> bool:
        stands = feeds(self.plant, element[0].stock)
        by_stand = dict.fromkeys(stands, 0.0)
        taken: dict[str, float] = {}
        for run in earlier:
            for draw in run:
                name, feed = draw.roll_id, stands.get(draw.stand)
                roll = self.rolls[feed.paper].get(name) if feed else None
                taken[name] = taken.get(name, 0) + draw.length
                if roll is None or taken[name] > self._left(roll) + LENGTH_TOLERANCE:
                    return False
                by_stand[draw.stand] += draw.length - draw.splice
        web = web_length(self.plant, sum(run.length for run in element), len(element))
        return all(abs(by_stand[x] - web * feed.take_up) < 0.01 for x, feed in stands.items())

    def _choose(
        self, element: Element, named: Mapping[str, int] | None, stands: Stands
    ) -> Draws | None:
        """With None for `named`, the rolls that fit most tightly."""
        webs = [web_length(self.plant, run.length) for run in element]
        layers = sorted(feeds(self.plant, element[0].stock).items(), key=lambda x: -x[1].take_up)
        draws: list[list[Draw]] = [[] for _ in element]
        for stand, (paper, take_up) in layers:
            taken: dict[str, float] = defaultdict(float)
            for draw in (draw for run in draws for draw in run):
                taken[draw.roll_id] += draw.length
            offers = self._offers(paper, stand, named, stands, taken)
            chosen = self._cover(offers, sum(webs) * take_up, tight=named is None)
            if not chosen:
                return None
            _unwind(chosen, stand, [web * take_up for web in webs], draws)
        return tuple(tuple(sorted(run, key=lambda draw: draw.stand)) for run in draws)

    def _offers(
        self,
        paper: Paper,
        stand: int,
        named: Mapping[str, int] | None,
        stands: Stands,
        taken: Mapping[str, float],
    ) -> list["_Offer"]:
        """The free rolls: its own, those named for it, those near, the shelf, other stands'."""
        mounted, wanted = stands.mounted.get(stand), named or {}

        def turn(roll: Roll) -> tuple[int, float]:
            name = roll.roll_id
            if name == mounted and wanted.get(name, stand) == stand:
                return -1, 0
            if name in wanted:
                return 0 if wanted[name] == stand else 4, list(wanted).index(name)
            if name in self.promised or name in self.fetched or roll.at_machine:
                return 2, self.last_stand.get(name) != stand
            return 3, 0

        rolls = [
            roll
            for roll in self._shelf(paper)
            if roll.is_total
            or (roll.roll_id not in taken and stands.tied.get(roll.roll_id, stand) == stand)
        ]
        rolls.sort(key=turn if named is not None else lambda roll: (0, -self._left(roll)))
        offers: list[_Offer] = []
        for roll in rolls:
            name = roll.roll_id
            splice = 0 if name == mounted and not offers else self.plant.warehouse.splice_loss
            if (length := self._left(roll) - taken.get(name, 0) - splice) > LENGTH_TOLERANCE:
                offers.append(_Offer(name, length, splice))
        return offers

    def _cover(self, offers: list["_Offer"], wanted: float, *, tight: bool) -> list["_Offer"]:
        """Rolls that add up to the length, the last one leaving no useless stub if any can."""
        stub = self.plant.warehouse.min_stub - self.plant.warehouse.core_stub
        for place, offer in enumerate(offers):
            if offer.length + LENGTH_TOLERANCE >= wanted:
                enough = (x for x in offers[place:] if x.length + LENGTH_TOLERANCE >= wanted)
                if tight:
                    return [*offers[:place], min(enough, key=lambda x: x.length)]
                tidy = (x for x in enough if not 0.01 < x.length - wanted < stub)
                return [*offers[:place], next(tidy, offer)]
            wanted -= offer.length
        return []


class _Offer(NamedTuple):
    roll_id: str
    length: float
    """What it can give after its splice."""
    splice: float


def stands_of(draws: Draws) -> dict[str, int]:
    return {draw.roll_id: draw.stand for run in draws for draw in run}


def _unwind(
    rolls: list[_Offer], stand: int, lengths: Sequence[float], draws: list[list[Draw]]
) -> None:
    """Spreads the rolls, one after the other, over the runs' lengths."""
    (name, left, splice), *later = rolls
    for run_draws, length in zip(draws, lengths, strict=True):
        while length > left and later:
            if left > 0:
                run_draws.append(Draw(stand, name, left + splice, splice))
            length -= left
            name, left, splice = later.pop(0)
        run_draws.append(Draw(stand, name, length + splice, splice))
        left, splice = left - length, 0
