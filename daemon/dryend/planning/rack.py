"""Which roll goes on which stand."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from copy import copy
from datetime import datetime

from dryend.model.days import NEVER
from dryend.model.plan import Element
from dryend.model.plant import Plant, Stock
from dryend.model.roll import LENGTH_TOLERANCE, OnHand, Paper, Roll, Supply, needs
from dryend.planning.ledger import Draw

Draws = tuple[tuple[Draw, ...], ...]
"""An element's draws, run by run."""

PART_ROLL = 0.9
"""A roll under this share of the longest of its paper and width counts as a part roll."""


class Rack:
    """The rolls in stock, and how much of each is promised.

    Within an element a roll stays on one stand, so no two stands ever need it at the same time.
    """

    def __init__(self, plant: Plant, rolls: Iterable[Roll], fetched: Collection[str] = ()) -> None:
        """`fetched` names the rolls that are at the machine or on their way there."""
        self.plant = plant
        self.fetched = fetched
        self.rolls: dict[Paper, dict[str, Roll]] = defaultdict(dict)
        for roll in rolls:
            if roll.length > 0 and roll.length >= plant.warehouse.min_stub:
                self.rolls[Paper(roll.paper, roll.width)][roll.roll_id] = roll
        self.supply: Supply | None = None
        """Totals before any promise. None if the plant does not track rolls."""
        if plant.warehouse.track_rolls:
            self.supply = {
                paper: OnHand(sum(roll.length for roll in own.values()), len(own))
                for paper, own in self.rolls.items()
            }
        self.promised: dict[str, float] = {}
        self.last_stand: dict[str, int] = {}
        self.used: dict[Paper, float] = {}

    def branch(self) -> "Rack":
        """A rack with the same promises, whose further ones leave this one as it is."""
        other = copy(self)
        other.promised, other.last_stand = dict(self.promised), dict(self.last_stand)
        other.used = dict(self.used)
        return other

    def may_have(self, stock: Stock, length: float) -> bool:
        """A quick look at the totals, before any roll is chosen."""
        return self.supply is None or all(
            self.supply.get(paper, OnHand()).length - self.used.get(paper, 0) + 0.01
            >= length * take_up
            for paper, take_up, _ in needs(self.plant, stock)
        )

    def take(self, element: Element, earlier: Draws = ()) -> Draws | None:
        """Promises rolls to the element, the `earlier` ones if they still do, or none at all."""
        if not self.plant.warehouse.track_rolls:
            return ((),) * len(element)
        draws = (
            self._again(element, earlier)
            or self._choose(element, {x.roll_id: x.stand for run in earlier for x in run})
            or self._choose(element, None)
        )
        if draws:
            self.promise(element, draws)
        return draws

    def promise(self, element: Element, draws: Draws) -> None:
        layers = self.plant.grades[element[0].grade].layers
        for draw in (draw for run in draws for draw in run):
            paper = Paper(layers[draw.stand - 1].paper, element[0].width)
            self.promised[draw.roll_id] = self.promised.get(draw.roll_id, 0) + draw.length
            self.used[paper] = self.used.get(paper, 0) + draw.length
            self.last_stand[draw.roll_id] = draw.stand

    def _left(self, roll: Roll) -> float:
        return roll.length - self.promised.get(roll.roll_id, 0)

    def _again(self, element: Element, earlier: Draws) -> Draws | None:
        layers = self.plant.grades[element[0].grade].layers
        length = sum(run.length for run in element)
        by_stand = [0.0] * len(layers)
        by_roll: dict[str, float] = defaultdict(float)
        for draw in (draw for run in earlier for draw in run):
            if draw.stand > len(layers):
                return None
            roll = self.rolls[Paper(layers[draw.stand - 1].paper, element[0].width)].get(
                draw.roll_id
            )
            by_stand[draw.stand - 1] += draw.length
            by_roll[draw.roll_id] += draw.length
            if roll is None or by_roll[draw.roll_id] > self._left(roll) + LENGTH_TOLERANCE:
                return None
        fed = zip(by_stand, layers, strict=True)
        return earlier if all(abs(got - length * x.take_up) < 0.01 for got, x in fed) else None

    def _choose(self, element: Element, named: dict[str, int] | None) -> Draws | None:
        """By the warehouse's preferences, after the rolls `named` before; with None, tightly."""
        layers = self.plant.grades[element[0].grade].layers
        length = sum(run.length for run in element)
        busy: set[str] = set()
        draws: list[list[Draw]] = [[] for _ in element]
        for stand, layer in sorted(enumerate(layers, 1), key=lambda pair: -pair[1].take_up):
            rolls = self.rolls[Paper(layer.paper, element[0].width)].values()
            free = [x for x in rolls if x.roll_id not in busy and self._left(x) > LENGTH_TOLERANCE]
            wanted = length * layer.take_up
            if named is not None and free:
                free = self._preferred(free, stand, named)
            chosen = self._cover(free, wanted, tight=named is None)
            if not chosen:
                return None
            busy.update(roll.roll_id for roll in chosen)
            self._unwind(chosen, stand, [run.length * layer.take_up for run in element], draws)
        return tuple(tuple(sorted(run, key=lambda draw: draw.stand)) for run in draws)

    def _preferred(self, rolls: list[Roll], stand: int, named: dict[str, int]) -> list[Roll]:
        part = PART_ROLL * max(roll.length for roll in rolls)

        def preference(roll: Roll) -> tuple[bool, bool, bool, bool, bool, datetime, str]:
            name = roll.roll_id
            return (
                named.get(name) != stand,
                name in named,
                self.last_stand.get(name) != stand,
                not (roll.at_machine or name in self.fetched or name in self.promised),
                roll.length >= part,
                roll.received or NEVER,
                name,
            )

        return sorted(rolls, key=preference)

    def _cover(self, rolls: list[Roll], wanted: float, *, tight: bool) -> list[Roll]:
        """Rolls that add up to the length, the last one leaving no useless stub if any can."""
        stub = self.plant.warehouse.min_stub
        chosen: list[Roll] = []
        rolls = sorted(rolls, key=self._left, reverse=True) if tight else list(rolls)
        while rolls:
            if self._left(rolls[0]) + LENGTH_TOLERANCE >= wanted:
                enough = (x for x in rolls if self._left(x) + LENGTH_TOLERANCE >= wanted)
                if tight:
                    return [*chosen, min(enough, key=self._left)]
                tidy = (x for x in enough if not 0.01 < self._left(x) - wanted < stub)
                return [*chosen, next(tidy, rolls[0])]
            chosen.append(rolls.pop(0))
            wanted -= self._left(chosen[-1])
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
