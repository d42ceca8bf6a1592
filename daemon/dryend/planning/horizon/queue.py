"""The open lots in a queue by deadline, and which of them there is no time for."""

from collections.abc import Sequence
from heapq import heappop, heappush

import numpy as np

from dryend.model.plant import Plant
from dryend.planning.horizon.lots import Lot
from dryend.solver.numpy_types import Flags, Floats, Ints

DOUBT_MINUTES = 120


class Queue:
    """Lots by deadline, as arrays. Minutes include the change before each lot.

    The three paces are for three questions. `fastest`: can it be on time at all? `likely`: what
    will it take, once the solver has had its say? `careful`: by when does it have to start?
    """

    def __init__(
        self,
        plant: Plant,
        lots: Sequence[Lot],
        free_at: float,
        loaded: str | None,
        *,
        hopeful: bool,
    ) -> None:
        """The machine is free from the minute `free_at`, after a run of the grade `loaded`.

        A `hopeful` queue gives up no order on an estimate that is in doubt.
        """
        grades, self.free_at = plant.grades, free_at
        self.lots = lots = sorted(
            lots,
            key=lambda lot: (
                lot.deadline.minute,
                grades[lot.order.grade].flute,
                lot.order.grade,
                lot.lot_id[0],
            ),
        )
        self.due = np.array([lot.deadline.minute for lot in lots], float)
        self.due_day = np.array([lot.deadline.day.toordinal() for lot in lots], np.int64)
        self.firm = np.array([lot.deadline.firm for lot in lots], bool)
        fastest, usual = np.array([lot.minutes for lot in lots], float).reshape(-1, 2).T
        grade = _numbered([lot.order.grade for lot in lots])
        flute = _numbered([grades[lot.order.grade].flute for lot in lots])
        in_turn = _changes(plant, flute, grade, np.arange(len(lots)))
        by_day = _changes(plant, flute, grade, np.lexsort((grade, flute, self.due_day)))
        if lots and loaded in grades:
            same = grades[loaded].flute == grades[lots[0].order.grade].flute
            machine = plant.corrugator
            in_turn[0] = by_day[0] = (
                machine.stock_change_minutes if same else machine.flute_change_minutes
            )

        self.hopeless = self.firm & (free_at + fastest > self.due)
        self.plain = fastest + in_turn
        """Strictly by deadline, each alone on the widest roll: what needs no optimiser."""
        plain_will_do = not self.overshoot(self.plain, self.firm & ~self.hopeless).any()
        self.fastest = self.plain if plain_will_do else fastest + by_day
        self.likely, self.careful = usual + by_day, usual + in_turn
        lacking = self.overshoot(self.fastest, self.firm & ~self.hopeless).max(initial=0)
        self.in_doubt = hopeful and 0 < lacking <= DOUBT_MINUTES
        """Hours seem short, but by so little that a good sequence may yet do."""
        self.on_time = self.firm & ~self.hopeless
        """The lots of as many orders as can all be on time. The others are given up."""
        if lacking and not self.in_doubt:
            self.on_time = self._most_on_time()

    def ends(self, minutes: Floats, chosen: Flags, start: float | None = None) -> Floats:
        """When each lot is done, if only the chosen ones run."""
        return (self.free_at if start is None else start) + np.cumsum(minutes * chosen)

    def overshoot(self, minutes: Floats, chosen: Flags, start: float | None = None) -> Floats:
        """By how many minutes each of the chosen lots would then be late."""
        return np.where(chosen, (self.ends(minutes, chosen, start) - self.due).clip(0), 0)

    def running_order(self, margin: float) -> Ints:
        """Each lot that cannot be on time goes where it first makes no other one late."""
        timely, others = np.flatnonzero(self.on_time), np.flatnonzero(~self.on_time)
        slack = (self.due - margin - self.ends(self.fastest, self.on_time))[timely]
        room = np.minimum.accumulate(slack[::-1])[::-1]
        places = np.searchsorted(room, np.cumsum(self.fastest[others]))
        return np.insert(timely, np.maximum(places, np.searchsorted(timely, others)), others)

    def _most_on_time(self) -> Flags:
        """Moore and Hodgson's rule: whenever an order would be late, give up the longest so far."""
        on_time = self.firm.copy()
        kept: list[tuple[float, int, int]] = []
        clock, first, minutes = self.free_at, 0, self.fastest.tolist()
        for place, lot in enumerate(self.lots):
            if place + 1 < len(self.lots) and self.lots[place + 1].lot_id[0] == lot.lot_id[0]:
                continue
            if lot.deadline.firm:
                length = sum(minutes[first : place + 1])
                heappush(kept, (-length, first, place + 1))
                clock += length
                if clock > lot.deadline.minute:
                    freed, start, end = heappop(kept)
                    clock, on_time[start:end] = clock + freed, False
            first = place + 1
        return on_time


def _numbered(names: Sequence[str]) -> Ints:
    numbers: dict[str, int] = {}
    return np.array([numbers.setdefault(name, len(numbers)) for name in names], np.int64)


def _changes(plant: Plant, flute: Ints, grade: Ints, turn: Ints) -> Floats:
    """The minutes before each lot, if they run in this turn and each grade on one width."""
    machine = plant.corrugator
    other_grade, other_flute = np.diff(grade[turn]) != 0, np.diff(flute[turn]) != 0
    minutes = np.zeros(len(turn))
    minutes[turn[1:]] = np.maximum(
        other_grade * machine.stock_change_minutes, other_flute * machine.flute_change_minutes
    ).clip(machine.pattern_change_minutes)
    return minutes
