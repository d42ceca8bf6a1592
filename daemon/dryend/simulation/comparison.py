"""Continuous planning beside planning once a day, each in a process of its own."""

import multiprocessing
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, wait
from typing import Any

from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.model.roll import Roll
from dryend.simulation.replay import Arrivals, Replay, as_received, for_replay, once_a_day
from dryend.simulation.tally import Figures

WORTH_A_PROCESS = 100
"""With fewer orders, starting one takes longer than it saves."""

_closed: Any = None
"""In the second process: the count that it shares with the first."""


def compare(
    plant: Plant,
    orders: Sequence[Order],
    seed: int,
    on_progress: Callable[[int, int], None],
    rolls: Sequence[Roll] | None = None,
) -> tuple[Figures, Figures]:
    """`on_progress` gets the orders that each of the two has closed."""
    tracked, rolls = rolls is not None, rolls or ()
    ours = Replay(for_replay(plant, tracked=tracked), as_received(orders), seed, rolls)
    plant = for_replay(plant, musts_alone=True, tracked=tracked)
    daily = Replay(plant, once_a_day(plant, orders), seed, rolls)
    if len(orders) < WORTH_A_PROCESS:
        figures = ours.run(lambda closed: on_progress(closed, 0)).figures()
        return figures, daily.run(lambda closed: on_progress(len(orders), closed)).figures()
    context = multiprocessing.get_context("spawn")
    shared = context.Value("q", 0, lock=False)
    with ProcessPoolExecutor(1, context, _share, (shared,)) as executor:
        theirs = executor.submit(_figures, daily.plant, daily.arrivals, seed, rolls)
        figures = ours.run(lambda closed: on_progress(closed, shared.value)).figures()
        while wait([theirs], 0.2).not_done:
            on_progress(len(orders), shared.value)
        return figures, theirs.result()


def _share(count: Any) -> None:
    global _closed
    _closed = count


def _figures(plant: Plant, arrivals: Arrivals, seed: int, rolls: Sequence[Roll]) -> Figures:
    return (
        Replay(plant, arrivals, seed, rolls).run(lambda n: setattr(_closed, "value", n)).figures()
    )
