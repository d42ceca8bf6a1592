"""A check of the pulls that uses only published events, the rolls as they came, and the plant file.

It shares no arithmetic with planning, so that a mistake there shows up here.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from typing import NamedTuple

from dryend.events.outputs import PullOutput, Revised, RunInSchedule, ScheduleUpdated
from dryend.model.plant import Plant
from dryend.model.roll import Roll

TOLERANCE = 0.05
SLACK = timedelta(seconds=5)


@dataclass(frozen=True)
class RollFigures:
    rolls_moved: int
    """How often a roll was brought to the machine."""
    rolls_moved_afresh: int
    """The same, if each stretch of runs on one stock had had all its rolls brought."""
    stubs: int
    """Used rolls that have paper left, but less than `min_stub`."""
    stub_length: float
    substituted_runs: int
    faults: tuple[str, ...]


class Turn(NamedTuple):
    """A roll on a stand for part or all of one run."""

    start: datetime
    end: datetime
    stand: int
    roll_id: str
    run_id: str
    pull_id: str


class PullAudit:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.rolls: dict[str, Roll] = {}
        self.runs: dict[str, RunInSchedule] = {}
        self.pulls: dict[str, PullOutput] = {}
        self._brought: set[tuple[str, str]] = set()

    def hear(self, news: Iterable[Revised]) -> None:
        for data in news:
            if isinstance(data, ScheduleUpdated):
                self.runs |= {run.run_id: run for run in data.runs if run.state == "done"}
            elif isinstance(data, PullOutput):
                self.pulls[data.pull_id] = data
                if data.state == "delivered":
                    self._brought |= {(data.pull_id, x.roll_id) for x in data.rolls if x.bring}

    def figures(self) -> RollFigures:
        warehouse, faults = self.plant.warehouse, list[str]()
        delivered = [pull for pull in self.pulls.values() if pull.state == "delivered"]
        turns = sorted(turn for pull in delivered for turn in self._turns(pull, faults))
        taken: dict[str, float] = defaultdict(float)
        for pulled in (roll for pull in delivered for roll in pull.rolls):
            taken[pulled.roll_id] += pulled.takes
        left = {name: self.rolls[name].length - length for name, length in taken.items()}
        single = [name for name in left if not self.rolls[name].is_total]
        cores = dict.fromkeys(single, warehouse.core_stub)
        faults += [f"roll {x} is overdrawn" for x in left if left[x] < cores.get(x, 0) - TOLERANCE]
        faults += self._unfed(turns)
        faults += self._unspliced(turns, sum(taken.values()))
        faults += self._in_two_places([turn for turn in turns if turn.roll_id in cores])
        faults += self._never_brought(turns)
        stubs = [
            left[x] for x in single if warehouse.core_stub + 0.1 < left[x] < warehouse.min_stub
        ]
        return RollFigures(
            rolls_moved=len(self._brought),
            rolls_moved_afresh=self._afresh(turns),
            stubs=len(stubs),
            stub_length=round(sum(stubs)),
            substituted_runs=sum(bool(run.substitutions) for run in self.runs.values()),
            faults=tuple(faults),
        )

    def _layers(self, run: RunInSchedule) -> dict[int, tuple[str, float, float]]:
        """By stand: the paper, the width, and the length that the run takes."""
        web = run.length + self.plant.warehouse.pattern_change_loss
        stands = self.plant.grades[run.grade].stands
        layers = {stand: (x.paper, run.width, web * x.take_up) for stand, x in stands.items()}
        for swap in run.substitutions or ():
            layers[swap.stand] = swap.paper, swap.width, layers[swap.stand][2]
        return layers

    def _turns(self, pull: PullOutput, faults: list[str]) -> Iterator[Turn]:
        """Unwinds the pull's rolls over its runs. Its splices are shared out over all of them."""
        runs = sorted((self.runs[x] for x in pull.run_ids if x in self.runs), key=lambda x: x.start)
        layers = [self._layers(run)[pull.stand] for run in runs]
        rolls = [(x.roll_id, x.takes) for x in pull.rolls if x.takes]
        kinds = {(self.rolls[name].paper, self.rolls[name].width) for name, _ in rolls}
        if len(kinds | {layer[:2] for layer in layers} | {(pull.paper, pull.width)}) > 1:
            faults.append(f"pull {pull.pull_id} has the wrong paper")
        wanted, given = sum(layer[2] for layer in layers), sum(takes for _, takes in rolls)
        if not rolls or given < wanted - TOLERANCE:
            faults.append(f"pull {pull.pull_id} gives {given:.0f} of {wanted:.0f}")
            return
        spare = (given - wanted) / len(rolls)
        name, left = "", 0.0
        for run, (_, _, length) in zip(runs, layers, strict=True):
            done, span = 0.0, run.end - run.start
            while length - done > TOLERANCE and (left > TOLERANCE or rolls):
                if left <= TOLERANCE:
                    name, takes = rolls.pop(0)
                    left = takes - spare
                    continue
                part = min(left, length - done)
                start, end = (run.start + span * (x / length) for x in (done, done + part))
                yield Turn(start, end, pull.stand, name, run.run_id, pull.pull_id)
                done, left = done + part, left - part

    def _unfed(self, turns: list[Turn]) -> Iterator[str]:
        fed = {(turn.run_id, turn.stand) for turn in turns}
        for name, run in self.runs.items():
            for stand in (stand for stand in self._layers(run) if (name, stand) not in fed):
                yield f"run {name} has no paper on stand {stand}"

    def _unspliced(self, turns: list[Turn], taken: float) -> Iterator[str]:
        """What the rolls gave beyond the runs' own paper has to cover each change of roll."""
        wanted = sum(x[2] for run in self.runs.values() for x in self._layers(run).values())
        by_stand = sorted(turns, key=lambda turn: turn.stand)
        changes = sum(1 for _ in groupby(by_stand, lambda turn: (turn.stand, turn.roll_id)))
        if taken < wanted + changes * self.plant.warehouse.splice_loss - 1:
            yield f"the pulls allow {taken - wanted:.0f} for {changes} splices"

    def _in_two_places(self, turns: list[Turn]) -> Iterator[str]:
        move = timedelta(minutes=self.plant.warehouse.roll_move_minutes)
        for name, own in groupby(sorted(turns, key=lambda x: x.roll_id), lambda x: x.roll_id):
            for one, other in pairwise(own):
                if one.stand != other.stand and other.start + SLACK < one.end + move:
                    yield (
                        f"roll {name} ends on stand {one.stand} at {one.end:%d %b %H:%M} "
                        f"and starts on stand {other.stand} at {other.start:%H:%M}"
                    )

    def _never_brought(self, turns: list[Turn]) -> Iterator[str]:
        """A roll has to be brought for its first use, and again each time that it has gone back."""
        trips = Counter(name for _, name in self._brought)
        trips.update(name for name, roll in self.rolls.items() if roll.at_machine)
        for name, own in groupby(sorted(turns, key=lambda x: x.roll_id), lambda x: x.roll_id):
            last_turns = {turn.pull_id: turn for turn in own}
            *earlier, _ = sorted(last_turns.values())
            rolls = (roll for turn in earlier for roll in self.pulls[turn.pull_id].rolls)
            if trips[name] <= sum(roll.goes_back for roll in rolls if roll.roll_id == name):
                yield f"roll {name} is used without being brought"

    def _afresh(self, turns: list[Turn]) -> int:
        def stock(turn: Turn) -> object:
            run = self.runs[turn.run_id]
            return run.grade, run.width, run.substitutions

        return sum(len({turn.roll_id for turn in own}) for _, own in groupby(turns, stock))
