"""Runs, elements and plans."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from dryend.model.order import Order
from dryend.model.plant import Plant, Stock, Substitution


@dataclass(frozen=True, slots=True)
class Cut:
    """One order in one run. The fields from `knife` on are its setup, which `set_up` fills in."""

    order_id: str
    outs: int
    blanks: int
    knife: int | None = None
    """From 1."""
    blank_width: float | None = None
    blank_length: float | None = None
    chops: int | None = None
    offset: float | None = None
    """Of its first out, from the operator's edge of the web."""
    scores: tuple[float, ...] = ()
    """Those of all its outs, from the same edge."""
    ends: bool | None = None
    """No more of the order follows this run."""


@dataclass(frozen=True, slots=True)
class WasteLane:
    """Spare width that the trim chutes cannot take, and that a free knife chops up."""

    offset: float
    width: float
    knife: int | None


@dataclass(frozen=True, slots=True)
class Run:
    grade: str
    width: float
    length: float
    cuts: tuple[Cut, ...]
    """Once set up, from the operator's side to the drive side."""
    speed: float | None = None
    edge_trims: tuple[float, float] | None = None
    """On the operator's side and on the drive side."""
    waste_lane: WasteLane | None = None
    substitutions: tuple[Substitution, ...] = ()

    def __hash__(self) -> int:
        return hash((self.width, self.length, self.cuts[0].order_id if self.cuts else None))

    @property
    def stock(self) -> Stock:
        plain = Stock(self.grade, self.width)
        return plain.on(self.substitutions) if self.substitutions else plain


Element = tuple[Run, ...]
"""Consecutive runs on one stock that start and finish one or more orders."""


@dataclass(frozen=True, slots=True)
class Unscheduled:
    order_id: str
    reason: str


@dataclass(frozen=True, slots=True)
class Cost:
    """`total` is the sum of the five parts that follow `excess`."""

    total: float
    excess: float
    board: float
    machine_time: float
    pattern_changes: float
    stock_changes: float
    shortfall: float
    trim_percent: float
    running_hours: float
    substitutions: float = 0
    """The part of `board` that is due to substitute papers and wider rolls."""


@dataclass(frozen=True, slots=True)
class Plan:
    runs: tuple[Run, ...]
    unscheduled: tuple[Unscheduled, ...]
    cost: Cost


def make_run(plant: Plant, stock: Stock, length: float, outs: Sequence[tuple[Order, int]]) -> Run:
    """A run, not yet set up, whose length in six decimals gives back its blanks beyond doubt."""
    scale = plant.units.scale
    for order, _ in outs:
        whole = int(length * scale / order.length + 2e-4) * order.length / scale
        length = max(length, whole)
    length = round(length, 6)
    cuts = (Cut(order.order_id, n, n * plant.chops(order, length)) for order, n in outs)
    return Run(stock.grade, stock.width, length, tuple(cuts), substitutions=stock.substitutions)


def order_ids(runs: Iterable[Run]) -> list[str]:
    """The orders in these runs, each once, as they start."""
    return list(dict.fromkeys(cut.order_id for run in runs for cut in run.cuts))


def elements_of(runs: Iterable[Run]) -> list[Element]:
    """Split runs wherever no order carries on."""
    elements: list[Element] = []
    previous: set[str] = set()
    for run in runs:
        current = {cut.order_id for cut in run.cuts}
        if current & previous:
            elements[-1] += (run,)
        else:
            elements.append((run,))
        previous = current
    return elements
