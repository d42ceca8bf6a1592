"""Which roll goes on which stand."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from copy import copy

from dryend.model.days import NEVER
from dryend.model.plan import Element
from dryend.model.plant import Plant
from dryend.model.roll import LENGTH_TOLERANCE, Paper, PaperBalance, Roll, total
from dryend.planning.state.records import Draw

Draws = tuple[tuple[Draw, ...], ...]
"""An element's draws, run by run."""

PART_ROLL = 0.9
"""A roll under this share of the longest of its paper and width counts as a part roll."""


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
        for roll in rolls:
            # What is left of a roll on its stand is no stub until its runs are over.
            stub = 0 if roll.roll_id in fetched else plant.warehouse.min_stub
            if roll.length >= stub and roll.length >= LENGTH_TOLERANCE:
                self.rolls[roll.paper, roll.width][roll.roll_id] = roll
        self._shelves: dict[Paper, list[Roll]] = {}
        supply = {Paper(*paper): total(own.values()) for paper, own in self.rolls.items()}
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
        draws = (
            self._again(element, earlier)
            or self._choose(element, {draw.roll_id: draw.stand for run in earlier for draw in run})
            or self._choose(element, None)
        )
        if draws:
            self.balance.charge(element[0].stock, sum(run.length for run in element))
            for draw in (draw for run in draws for draw in run):
                self.promised[draw.roll_id] = self.promised.get(draw.roll_id, 0) + draw.length
                self.last_stand[draw.roll_id] = draw.stand
        return draws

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
        return roll.length - self.promised.get(roll.roll_id, 0)

    def _again(self, element: Element, earlier: Draws) -> Draws | None:
        layers, width = self.plant.grades[element[0].grade].stands, element[0].width
        by_stand = dict.fromkeys(layers, 0.0)
        taken: dict[str, float] = {}
        for run in earlier:
            for draw in run:
                name, layer = draw.roll_id, layers.get(draw.stand)
                roll = self.rolls[layer.paper, width].get(name) if layer else None
                taken[name] = taken.get(name, 0) + draw.length
                if roll is None or taken[name] > self._left(roll) + LENGTH_TOLERANCE:
                    return None
                by_stand[draw.stand] += draw.length
        length = sum(run.length for run in element)
        for stand, layer in layers.items():
            if abs(by_stand[stand] - length * layer.take_up) >= 0.01:
                return None
        return earlier

    def _choose(self, element: Element, named: dict[str, int] | None) -> Draws | None:
        """By the warehouse's preferences, after the rolls `named` before; with None, tightly."""
        layers = self.plant.grades[element[0].grade].stands
        length = sum(run.length for run in element)
        busy: set[str] = set()
        draws: list[list[Draw]] = [[] for _ in element]
        for stand, layer in sorted(layers.items(), key=lambda pair: -pair[1].take_up):
            free = self._preferred(Paper(layer.paper, element[0].width), stand, named or {}, busy)
            wanted = length * layer.take_up
            chosen = self._cover(free, wanted, tight=named is None)
            if not chosen:
                return None
            busy.update(roll.roll_id for roll in chosen)
            self._unwind(chosen, stand, [run.length * layer.take_up for run in element], draws)
        return tuple(tuple(sorted(run, key=lambda draw: draw.stand)) for run in draws)

    def _preferred(
        self, paper: Paper, stand: int, named: dict[str, int], busy: set[str]
    ) -> list[Roll]:
        """The free rolls: those named for this stand, those near it, the shelf, other stands'."""
        near: list[Roll] = []
        far: list[Roll] = []
        elsewhere: list[Roll] = []
        promised, fetched = self.promised, self.fetched
        for roll in self._shelf(paper):
            name = roll.roll_id
            if name in busy or (name in promised and self._left(roll) <= LENGTH_TOLERANCE):
                continue
            if name in named:
                (near if named[name] == stand else elsewhere).append(roll)
            elif name in promised or roll.at_machine or name in fetched:
                near.append(roll)
            else:
                far.append(roll)
        near.sort(
            key=lambda roll: (roll.roll_id not in named, self.last_stand.get(roll.roll_id) != stand)
        )
        return near + far + elsewhere

    def _cover(self, rolls: list[Roll], wanted: float, *, tight: bool) -> list[Roll]:
        """Rolls that add up to the length, the last one leaving no useless stub if any can."""
        stub = self.plant.warehouse.min_stub
        chosen: list[Roll] = []
        rolls = sorted(rolls, key=self._left, reverse=True) if tight else rolls
        for place, roll in enumerate(rolls):
            if self._left(roll) + LENGTH_TOLERANCE >= wanted:
                enough = (
                    other
                    for other in rolls[place:]
                    if self._left(other) + LENGTH_TOLERANCE >= wanted
                )
                if tight:
                    return [*chosen, min(enough, key=self._left)]
                tidy = (other for other in enough if not 0.01 < self._left(other) - wanted < stub)
                return [*chosen, next(tidy, roll)]
            chosen.append(roll)
            wanted -= self._left(roll)
        return []

    def _unwind(
        self, rolls: list[Roll], stand: int, lengths: Sequence[float], draws: list[list[Draw]]
    ) -> None:
        """Spreads the rolls, one after the other, over the runs' lengths."""
        index, left = 0, self._left(rolls[0])
        for run_draws, length in zip(draws, lengths, strict=True):
            while length > left and index + 1 < len(rolls):
                if left > 0:
                    run_draws.append(Draw(stand, rolls[index].roll_id, left))
                length -= left
                index += 1
                left = self._left(rolls[index])
            run_draws.append(Draw(stand, rolls[index].roll_id, length))
            left -= length
