"""Steps from one sequence to a cheaper one."""

from collections.abc import Iterator
from itertools import pairwise
from math import inf

import numpy as np

from dryend.solver.numpy_types import Floats, Ints
from dryend.solver.sequence.jobs import Line

LEAST_GAIN = 0.01
LONGEST_SEGMENT = 5
"""The most stretches that move together."""

TRIED_MOVES = 8
"""Of those that look best. The estimate leaves out that changeover times change too."""

EFFORT = 2_000_000
"""Pairs of stretches that one descent may look at, which bounds its time on a huge day."""


def inserted(line: Line, sequence: Ints, group: Ints) -> Ints:
    """With a group of jobs on one stock where they add least; of equal places, the last."""
    setups, own = line.setups(sequence), line.setup[group[0]]
    before, after = setups[:-1], setups[1:]

    def detour(table: Floats) -> Floats:
        extra: Floats = table[before, own] + table[own, after] - table[before, after]
        return extra

    added = detour(line.change_cost)
    if len(line.price):
        steps = line.minutes[group] + line.change_minutes[own, own]
        offset = np.full(len(line.jobs), inf)
        offset[group] = steps.cumsum() - steps
        starts = np.append(0, line.ends(sequence)) + line.change_minutes[before, own]
        latest = line.latest_start - offset[line.target_job]
        mine = np.isfinite(latest)
        added += line.price[mine] @ (latest[mine, None] + 1e-6 < starts)

        delay = detour(line.change_minutes) + steps.sum() - line.change_minutes[own, own]
        slack, place = line.slack(sequence), np.zeros(len(line.jobs), np.int64)
        place[sequence] = np.arange(len(sequence))
        close = (slack >= 0) & (slack < delay.max())
        behind = place[line.target_job[close], None] >= np.arange(len(before))
        added += line.price[close] @ (behind & (slack[close, None] < delay))
    best = np.flatnonzero(added < added.min() + LEAST_GAIN)[-1]
    return np.concatenate((sequence[:best], group, sequence[best:]))


def stretches(line: Line, sequence: Ints) -> list[Ints]:
    """The sequence, split wherever the stock changes."""
    setups = line.setup[sequence]
    changes = np.flatnonzero(setups[1:] != setups[:-1]) + 1
    return [sequence[start:end] for start, end in pairwise([0, *changes.tolist(), len(sequence)])]


def with_fewer_changes(line: Line, sequence: Ints, fixed: int) -> Ints:
    """Moves and reverses rows of stretches while that pays. The first `fixed` jobs stay."""
    cost, effort = line.cost(sequence), 0
    while effort < EFFORT and fixed < len(sequence):
        head, parts = sequence[:fixed], stretches(line, sequence[fixed:])
        effort += len(parts) ** 2 + 1000
        for places in _promising(line, head, parts):
            trial = np.concatenate([head, *(parts[place] for place in places)])
            if (trial_cost := line.cost(trial)) < cost - LEAST_GAIN:
                sequence, cost = trial, trial_cost
                break
        else:
            break
    return sequence


def _promising(line: Line, head: Ints, parts: list[Ints]) -> Iterator[list[int]]:
    """Orders of the stretches that save changes and seem to miss no further target, best first.

    Gap k lies before stretch k. A row is the stretches `first` to `last`.
    """
    count, sequence = len(parts), np.concatenate([head, *parts])
    firsts = len(head) + np.cumsum([0, *map(len, parts)])
    setups = np.append(line.setups(head)[-2], line.setups(sequence[firsts[:-1]])[1:])
    price = line.change_cost[setups[:-1, None], setups[1:]]  # [gap to leave, gap to arrive at]
    gap_price, gap_time = price.diagonal(), np.append(0, line.ends(sequence))[firsts]

    slack, room = line.slack(sequence), np.full(len(line.jobs), inf)
    np.minimum.at(room, line.target_job[slack >= 0], slack[slack >= 0])
    room = np.minimum.reduceat(room[sequence], firsts[:-1])
    least_room = _least_in_each_row(room)

    moves: list[tuple[float, int, int, int]] = []
    for size in range(1, min(LONGEST_SEGMENT, count - 1) + 1):
        taken_out = gap_price[:-size] + gap_price[size:] - price.diagonal(size)
        gains = taken_out[:, None] + gap_price - price[:, :-size].T - price[size:]
        first, gap = np.nonzero(gains > LEAST_GAIN)
        last = first + size - 1
        fits = np.where(
            gap < first,
            least_room[gap.clip(max=count - 1), first - 1] >= gap_time[last + 1] - gap_time[first],
            (gap > last + 1) & (least_room[first, last] >= gap_time[gap] - gap_time[last + 1]),
        )
        moves += _best(gains[first, gap] * fits, first, last, gap)

    forward = np.cumsum(gap_price[:-1])
    backward = np.append(0, np.cumsum(line.change_cost[setups[2:-1], setups[1:-2]]))
    turned = forward - backward
    gains = gap_price[:-1, None] + gap_price[1:] - price[:-1, :-1] - price[1:, 1:]
    gains = np.triu(gains + turned - turned[:, None], 1)
    first, last = np.nonzero(gains > LEAST_GAIN)
    latest = _least_in_each_row(room + gap_time[:-1] + gap_time[1:])
    fits = latest[first, last] >= gap_time[first] + gap_time[last + 1]
    moves += _best(gains[first, last] * fits, first, last, np.full(len(first), -1))

    places = list(range(count))
    for _, start, end, to in sorted(moves, reverse=True)[:TRIED_MOVES]:
        row, rest = places[start : end + 1], places[:start] + places[end + 1 :]
        at = start if to < 0 else to - len(row) * (to > end)
        yield rest[:at] + (row[::-1] if to < 0 else row) + rest[at:]


def _least_in_each_row(values: Floats) -> Floats:
    """[first, last]: the least of the values from the one to the other."""
    inside = np.arange(len(values))[:, None] <= np.arange(len(values))
    return np.minimum.accumulate(np.where(inside, values, inf), axis=1)


def _best(gains: Floats, first: Ints, last: Ints, gap: Ints) -> list[tuple[float, int, int, int]]:
    """A gap of -1 reverses the row where it is."""
    chosen = (n for n in np.argsort(-gains, kind="stable")[:TRIED_MOVES] if gains[n] > 0)
    return [(float(gains[n]), int(first[n]), int(last[n]), int(gap[n])) for n in chosen]
