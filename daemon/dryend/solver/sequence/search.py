"""The search: insert what is new, cut changeovers, and then bring late work forward."""

from collections import defaultdict
from collections.abc import Sequence
from heapq import heappop, heappush
from math import inf

import numpy as np

from dryend.model.plant import Plant, Stock
from dryend.solver.numpy_types import Ints
from dryend.solver.sequence.jobs import LATE, Job, Line
from dryend.solver.sequence.moves import LEAST_GAIN, inserted, stretches, with_fewer_changes

RESCUE_ROUNDS = 4
RESCUES_A_ROUND = 30


def best_sequence(
    plant: Plant,
    jobs: Sequence[Job],
    before: Stock | None = None,
    *,
    standing: int = 0,
    pulled: int = 0,
) -> list[int]:
    """The jobs' numbers in running order, after a run on the stock `before`.

    The search starts from the first `standing` jobs as they are given. Of those, the first
    `pulled` change their order only to meet a target.
    """
    if len(jobs) < 2:
        return list(range(len(jobs)))
    line = Line(plant, jobs, before)
    sequence = np.arange(standing)
    for group in _new_groups(plant, jobs, standing):
        sequence = inserted(line, sequence, group)
    sequence = _improved(line, sequence, pulled)
    if not standing and line.cost(sequence) < LATE:
        # Descents from a sequence by flute seldom find the gains of staying on one width.
        by_width = sorted(stretches(line, sequence), key=lambda x: -jobs[x[0]].stock.width)
        sequence = min(sequence, _improved(line, np.concatenate(by_width), 0), key=line.cost)
    if line.cost(sequence) >= LATE:
        afresh = _improved(line, _by_deadline(line, sequence), 0)
        if line.cost(afresh) // LATE < line.cost(sequence) // LATE:
            sequence = afresh
    return [int(number) for number in _short_runs_apart(line, sequence, pulled)]


def _new_groups(plant: Plant, jobs: Sequence[Job], standing: int) -> list[Ints]:
    """The new jobs a stock at a time, by flute and from wide to narrow, each by deadline."""
    groups: dict[Stock, list[int]] = defaultdict(list)
    for number in sorted(range(standing, len(jobs)), key=lambda n: _deadline(jobs[n])):
        groups[jobs[number].stock].append(number)
    stocks = sorted(groups, key=lambda x: (plant.grades[x.grade].flute, -x.width, x.grade))
    return [np.array(groups[stock]) for stock in stocks]


def _deadline(job: Job) -> float:
    """The first that the job could meet."""
    return min((due.deadline for due in job.dues if due.finished <= due.deadline), default=inf)


def _fixed(sequence: Ints, pulled: int) -> int:
    """How many jobs lead the sequence, up to the last of a row of pulled ones."""
    places = np.flatnonzero(sequence < pulled)
    unbroken = places[places < 2 * pulled + 2]
    return int(unbroken[-1]) + 1 if len(unbroken) else 0


def _improved(line: Line, sequence: Ints, pulled: int) -> Ints:
    for _ in range(RESCUE_ROUNDS):
        sequence = with_fewer_changes(line, sequence, _fixed(sequence, pulled))
        before, sequence = sequence, _rescued(line, sequence)
        if sequence is before:
            break
    return sequence


def _rescued(line: Line, sequence: Ints) -> Ints:
    """Places the jobs that miss a target anew: those of one stretch together, then each alone."""
    missed, cost = line.missed(sequence), line.cost(sequence)
    groups = [part[missed[part] > 0] for part in stretches(line, sequence)]
    groups = [x for x in groups if len(x) > 1] + [np.array([n]) for x in groups for n in x]
    groups.sort(key=lambda group: -missed[group].sum() / line.minutes[group].sum())
    for group in groups[:RESCUES_A_ROUND]:
        if missed[group].all():
            trial = inserted(line, sequence[(sequence[:, None] != group).all(axis=1)], group)
            if (trial_cost := line.cost(trial)) < cost - LEAST_GAIN:
                sequence, cost, missed = trial, trial_cost, line.missed(trial)
    return sequence


def _by_deadline(line: Line, sequence: Ints) -> Ints:
    """Earliest due first, after Moore and Hodgson: if one is late, the longest so far goes last."""
    jobs, end = line.jobs, line.ends(sequence)[-1]
    turn = sorted(sequence.tolist(), key=lambda n: min(_deadline(jobs[n]), 2 * end))
    lengths = np.diff(line.ends(np.array(turn)), prepend=0).tolist()
    kept: list[tuple[float, int, float]] = []
    given_up, clock = set(), 0.0
    for number, minutes in zip(turn, lengths, strict=True):
        job, deadline = jobs[number], _deadline(jobs[number])
        if deadline == inf:
            break
        clock += minutes
        heappush(kept, (-minutes / len(job.dues), number, minutes))
        after = job.minutes - max(due.finished for due in job.dues if due.deadline == deadline)
        while clock - after > deadline and number not in given_up:
            _, longest, freed = heappop(kept)
            given_up.add(longest)
            clock -= freed
    return np.array(sorted(turn, key=lambda n: n in given_up))


def _short_runs_apart(line: Line, sequence: Ints, pulled: int) -> Ints:
    """Within a stretch, a short run follows a long one while there is one to follow."""
    jobs, start = line.jobs, _fixed(sequence, pulled)
    cost = line.cost(sequence)
    for part in stretches(line, sequence[start:]):
        waiting, turn = part.tolist(), []
        short = start > 0 and jobs[sequence[start - 1]].ends_short
        if len({jobs[number].starts_short for number in waiting}) > 1:
            while waiting:
                turn.append(next((n for n in waiting if jobs[n].starts_short != short), waiting[0]))
                waiting.remove(turn[-1])
                short = jobs[turn[-1]].ends_short
            trial = np.concatenate((sequence[:start], turn, sequence[start + len(part) :]))
            if line.cost(trial) < cost + LEAST_GAIN:
                sequence = trial
        start += len(part)
    return sequence
