"""The rolls of the pulled elements, followed from stand to stand in running order.

Paper is promised before the sequence is known. Once it is, a roll can stay on its stand for the
next grade, and one that changes stands needs the time to get there.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from dryend.model.changeovers import change_minutes
from dryend.planning.rolls.allocator import Draws, RollAllocator, Stands, stands_of
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState
from dryend.planning.state.records import RollHistory, ScheduledElement, ScheduledRun

Elements = Sequence[ScheduledElement]


class Mounting:
    def __init__(
        self,
        allocator: RollAllocator,
        facts: Facts,
        state: PlanState,
        histories: Mapping[str, RollHistory],
        now: datetime,
    ) -> None:
        """The allocator has the committed elements' paper promised."""
        self._base, self._plant, self._now = allocator, allocator.plant, now
        self._move = timedelta(minutes=self._plant.warehouse.roll_move_minutes)
        self._histories, self._rolls = histories, facts.rolls
        self._named = {name for pull in state.pulls.values() if pull.live for name in pull.run_ids}
        self._brought: dict[tuple[str, int], tuple[str, ...]] = {}
        """By run and stand, the rolls that a driver has brought in place of those asked for."""
        self._swapped: set[str] = set()
        for pull in state.pulls.values():
            report = facts.pulls.get(pull.pull_id)
            if pull.is_open and report and report.delivered and report.roll_ids:
                self._swapped |= {*pull.to_bring} ^ {*report.roll_ids}
                rolls = pull.rolls_after(report.roll_ids)
                self._brought |= {(run_id, pull.stand): rolls for run_id in pull.run_ids}

    def mounted(self, elements: Elements) -> Elements:
        """The whole schedule, timed, with the rolls and the waits for them put right.

        From the first element whose rolls will not do, all get theirs anew in running order, so
        that each roll is used up before the next goes on. If that leaves one of them without
        paper, each instead makes do with what the others have not been promised.
        """
        in_turn = self._attempt(elements, in_turn=True)
        return in_turn or self._attempt(elements, in_turn=False) or elements

    def _attempt(self, elements: Elements, *, in_turn: bool) -> Elements | None:
        allocator, result = self._base.branch(), list(elements)
        for element in (element for element in elements if not element.committed):
            allocator.promise(_draws(element.runs))
        walk, anew = _Walk(self._histories, allocator.fetched, self._now - self._move), False
        for place, element in enumerate(elements):
            coming = _coming(element)
            if element.done or not (element.pulled or element.committed):
                walk.previous = [*walk.previous, *element.runs][-2:]
                if coming and element.roll_wait:
                    result[place] = replace(element, roll_wait=0)
                continue
            walk.passes(element.runs[: len(element.runs) - len(coming)])
            if not coming:
                continue
            start = self._unhindered_start(walk, element, coming[0])
            tied = walk.tied(start - self._move).items()
            single = {name: stand for name, stand in tied if not self._is_total(name)}
            stands = Stands(dict(walk.mounted), single)
            draws: Draws | None = _draws(coming)
            if anew or not self._will_do(walk, element, stands):
                unpulled = (x for x in elements[:place] if not (x.pulled or x.committed))
                giving_way = [*unpulled, *elements[place:]] if in_turn else [element]
                for other in () if anew else giving_way:
                    allocator.withdraw(_draws(_coming(other)))
                anew, found = in_turn, self._chosen(allocator, element, stands)
                draws = found if in_turn else found or draws
                allocator.promise(draws or ())
            if draws is None:
                return None
            element, wait = _with_draws(element, draws), self._wait(walk, element, draws, stands)
            result[place] = (
                element if wait == element.roll_wait else replace(element, roll_wait=wait)
            )
            walk.passes(_coming(element))
        return _with_the_rest(allocator, result) if anew else result

    def _is_total(self, roll_id: str) -> bool:
        return roll_id in self._rolls and self._rolls[roll_id].is_total

    def _is_published(self, element: ScheduledElement) -> bool:
        return any(run.run_id in self._named for run in element.runs)

    def _chosen(
        self, allocator: RollAllocator, element: ScheduledElement, stands: Stands
    ) -> Draws | None:
        """Rolls that it need not wait for, if there are any."""
        runs, named = tuple(run.run for run in _coming(element)), self._wishes(element)
        untied = stands._replace(tied={})
        return allocator.choose(runs, named, stands) or allocator.choose(runs, named, untied)

    def _wait(
        self, walk: "_Walk", element: ScheduledElement, draws: Draws, stands: Stands
    ) -> float:
        late = _tied_elsewhere(draws, stands)
        if element.started or not (late and walk.previous):
            return 0
        ready = max(walk.off[name][1] for name in late) + self._move
        wait = round((ready - walk.previous[-1].end).total_seconds()) / 60
        return element.roll_wait if abs(wait - element.roll_wait) < 0.02 else wait

    def _unhindered_start(
        self, walk: "_Walk", element: ScheduledElement, first: ScheduledRun
    ) -> datetime:
        """When the run would start if it waited for no roll."""
        if not (element.roll_wait and walk.previous):
            return first.start
        change = change_minutes(self._plant, [run.run for run in walk.previous], first.run)
        after = walk.previous[-1].end + timedelta(minutes=change)
        return min(first.start, max(after, first.start - timedelta(minutes=element.roll_wait)))

    def _will_do(self, walk: "_Walk", element: ScheduledElement, stands: Stands) -> bool:
        """Whether the warehouse knows of its rolls, and they suit the stands as it finds them."""
        draws, loss = _draws(_coming(element)), self._plant.warehouse.splice_loss
        firsts = {draw.stand: draw for draw in reversed(draws[0])}.values()
        return (
            self._is_published(element)
            and self._swapped.isdisjoint(stands_of(draws))
            and bool(element.roll_wait or not self._wait(walk, element, draws, stands))
            and all(x.splice == loss * (stands.mounted.get(x.stand) != x.roll_id) for x in firsts)
        )

    def _wishes(self, element: ScheduledElement) -> dict[str, int]:
        """The rolls that the warehouse knows of for its runs, each with its stand."""
        runs = [run for run in _coming(element) if run.run_id in self._named]
        named = {x: stand for x, stand in stands_of(_draws(runs)).items() if x not in self._swapped}
        for run in runs if self._brought else ():
            for stand in {draw.stand for draw in run.draws}:
                named |= dict.fromkeys(self._brought.get((run.run_id, stand), ()), stand)
        return named


class _Walk:
    """The stands, as the runs pass one by one."""

    def __init__(
        self, histories: Mapping[str, RollHistory], fetched: Collection[str], since: datetime
    ) -> None:
        self.previous: list[ScheduledRun] = []
        """The last two runs."""
        self.off: dict[str, tuple[int, datetime]] = {}
        """For each roll, its last stand and when it was done there."""
        latest: dict[int, tuple[datetime, str]] = {}
        for name, history in histories.items():
            if history.used and (use := max(history.used, key=lambda use: use.end)).stand:
                latest[use.stand] = max(latest.get(use.stand, (use.end, name)), (use.end, name))
                if use.end > since:
                    self.off[name] = use.stand, use.end
        self.mounted = {stand: name for stand, (_, name) in latest.items() if name in fetched}

    def passes(self, runs: Sequence[ScheduledRun]) -> None:
        for run in runs:
            for draw in run.draws:
                self.mounted = {x: name for x, name in self.mounted.items() if name != draw.roll_id}
                self.mounted[draw.stand] = draw.roll_id
                self.off[draw.roll_id] = draw.stand, run.end
        self.previous = [*self.previous, *runs][-2:]

    def tied(self, moment: datetime) -> dict[str, int]:
        """The rolls that are still on a stand after this moment."""
        slack = timedelta(seconds=1)
        return {name: stand for name, (stand, end) in self.off.items() if end > moment + slack}


def _with_the_rest(allocator: RollAllocator, elements: Elements) -> Elements | None:
    """What is not pulled takes what is left, and keeps its own rolls where it can."""
    result = list(elements)
    for place, element in enumerate(elements):
        if not (element.pulled or element.committed):
            if (draws := allocator.take(element.plain, _draws(element.runs))) is None:
                return None
            result[place] = _with_draws(element, draws)
    return result


def _coming(element: ScheduledElement) -> list[ScheduledRun]:
    return [run for run in element.runs if run.state in ("planned", "frozen")]


def _tied_elsewhere(draws: Draws, stands: Stands) -> list[str]:
    return [x for x, stand in stands_of(draws).items() if stands.tied.get(x, stand) != stand]


def _draws(runs: Iterable[ScheduledRun]) -> Draws:
    return tuple([run.draws for run in runs])


def _with_draws(element: ScheduledElement, draws: Draws) -> ScheduledElement:
    """They are those of its last runs."""
    begun, coming = element.runs[: -len(draws)], element.runs[-len(draws) :]
    if draws == _draws(coming):
        return element
    changed = (replace(run, draws=own) for run, own in zip(coming, draws, strict=True))
    return replace(element, runs=(*begun, *changed))
