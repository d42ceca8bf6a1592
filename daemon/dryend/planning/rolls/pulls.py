"""Keeping the pulls in step with the schedule."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import groupby
from typing import NamedTuple

from dryend.model.plant import Plant
from dryend.model.roll import Feed, Paper, feeds
from dryend.planning.rolls.allocator import RollAllocator
from dryend.planning.rolls.pull_details import Whereabouts, with_changes, with_rolls
from dryend.planning.rolls.pull_reports import Runs, as_reported, rolls_at_machine
from dryend.planning.state.facts import Facts
from dryend.planning.state.fingerprints import digest
from dryend.planning.state.plan_state import PlanState
from dryend.planning.state.records import (
    DRIFT,
    EarlierPull,
    Pull,
    RollHistory,
    ScheduledElement,
    ScheduledRun,
)

MEMORY = timedelta(days=1)
"""How long a closed pull is kept, since a late report about it can still rule out a roll."""

MOST_AMENDMENTS = 12
"""That a pull remembers. Past that, it forgets the second oldest, so that its first form stays."""

PATIENCE = timedelta(minutes=30)
"""A pull is postponed once its runs are this far beyond the lead time."""


class Need(NamedTuple):
    pull: Pull
    after: str | None
    """The run before it on its stand."""


class Pulls(NamedTuple):
    by_id: dict[str, Pull]
    changed: tuple[Pull, ...]
    """Those that have to be published."""
    kept_rolls: tuple[str, ...]


def revise_pulls(
    allocator: RollAllocator,
    facts: Facts,
    state: PlanState,
    histories: Mapping[str, RollHistory],
    now: datetime,
    elements: Sequence[ScheduledElement],
) -> Pulls:
    plant, before, revision = allocator.plant, state.pulls, state.next_revision
    runs = {run.run_id: run for element in elements for run in element.runs}
    published = {run.run_id: run for element in state.elements.values() for run in element.runs}
    pulls = {name: as_reported(facts, pull, runs, published) for name, pull in before.items()}
    here = rolls_at_machine(facts, histories, before, pulls, runs)
    here.update(state.summary.kept_rolls)
    soon = _soon(plant, elements, now)
    delivered = {name for name, pull in pulls.items() if pull.state == "delivered"}
    met = {(run_id, pulls[name].stand) for name in delivered for run_id in pulls[name].run_ids}
    needs = [
        need._replace(pull=replace(need.pull, state="delivered"))
        if need.pull.roll_ids and here.issuperset(need.pull.roll_ids)
        else need
        for need in _needs(plant, revision, elements, met)
    ]
    pulls = _meeting(needs, pulls, now)
    pulls |= {
        name: _in_its_time(plant, pull, before.get(name), now)
        for name, pull in pulls.items()
        if pull.is_open
    }
    pulls |= with_rolls(allocator, facts, pulls, before, runs, Whereabouts(here, delivered, soon))
    changed = [
        with_changes(plant, replace(pull, revision=revision), before.get(name))
        for name, pull in pulls.items()
        if pull is not before.get(name) and pull != before.get(name)
    ]
    pulls |= {pull.pull_id: pull for pull in changed}
    here.update(x for pull in pulls.values() if pull.state == "delivered" for x in pull.roll_ids)
    kept = (name for paper in soon for name in allocator.rolls[paper].keys() & here)
    return Pulls(
        {name: pull for name, pull in pulls.items() if _matters(pull, runs, now)},
        tuple(changed),
        tuple(sorted(name for name in kept if not facts.rolls[name].is_total)),
    )


def _soon(plant: Plant, elements: Sequence[ScheduledElement], now: datetime) -> set[Paper]:
    until = now + timedelta(minutes=plant.warehouse.keep_minutes)
    stocks = {
        x.stock for x in elements if not (x.pulled or x.committed) and x.runs[0].start < until
    }
    return {feed.paper for stock in stocks for feed in feeds(plant, stock).values()}


def _meeting(needs: list[Need], pulls: Mapping[str, Pull], now: datetime) -> dict[str, Pull]:
    """An open pull is amended where it can be: first for runs that it names, then for any."""
    result = dict(pulls)
    spare = {name: pull for name, pull in pulls.items() if pull.is_open}
    for same_runs in (True, False):
        unmatched = []
        for need in needs:
            at_hand = need.pull.state == "delivered"
            if (same_runs or not at_hand) and (pull := _match(need.pull, spare, same_runs)):
                result[pull.pull_id] = _amended(pull, need.pull, now)
            elif at_hand and (pull := _going_on(need, result)):
                result[pull.pull_id] = replace(pull, run_ids=pull.run_ids + need.pull.run_ids)
            else:
                unmatched.append(need)
        needs = unmatched
    result |= {need.pull.pull_id: need.pull for need in needs}
    return result | {name: replace(pull, state="cancelled") for name, pull in spare.items()}


def _going_on(need: Need, pulls: Mapping[str, Pull]) -> Pull | None:
    """The delivered pull whose rolls simply stay on their stand."""
    for pull in pulls.values():
        follows = pull.stand == need.pull.stand and need.after in pull.run_ids
        in_turn = tuple(name for name in pull.roll_ids if name in need.pull.roll_ids)
        if follows and pull.state == "delivered" and in_turn == need.pull.roll_ids:
            return pull
    return None


def _in_its_time(plant: Plant, pull: Pull, before: Pull | None, now: datetime) -> Pull:
    lead = timedelta(minutes=plant.planning.pull_lead_minutes)
    lead += timedelta() if before and before.state == "postponed" else PATIENCE
    if (pull.needed_by - now > lead) == (pull.state == "postponed"):
        return pull
    return replace(
        pull, state="requested" if pull.state == "postponed" else "postponed", amended=True
    )


def _matters(pull: Pull, runs: Runs, now: datetime) -> bool:
    if pull.live:
        return any(name in runs and runs[name].state != "done" for name in pull.run_ids)
    return now - pull.needed_by < MEMORY


def _match(need: Pull, spare: dict[str, Pull], same_runs: bool) -> Pull | None:
    for pull in spare.values():
        same = (pull.stand, pull.paper, pull.width) == (need.stand, need.paper, need.width)
        if same and not (same_runs and set(need.run_ids).isdisjoint(pull.run_ids)):
            return spare.pop(pull.pull_id)
    return None


def _amended(pull: Pull, need: Pull, now: datetime) -> Pull:
    earlier, on_time = pull.earlier, abs(pull.needed_by - need.needed_by) <= DRIFT
    if (pull.run_ids, pull.roll_ids) != (need.run_ids, need.roll_ids):
        earlier += (EarlierPull(now, need.revision, pull.roll_ids, pull.run_ids),)
        if len(earlier) > MOST_AMENDMENTS:
            first, second, *rest = earlier
            earlier = (replace(second, roll_ids=first.roll_ids, run_ids=first.run_ids), *rest)
    elif on_time and need.state != "delivered":
        return pull
    return replace(need, pull_id=pull.pull_id, amended=True, earlier=earlier)


def _needs(
    plant: Plant, revision: int, elements: Sequence[ScheduledElement], met: set[tuple[str, int]]
) -> Iterator[Need]:
    for stand, feed, stretch in _stretches(plant, elements):
        waiting = [
            run
            for run in stretch
            if run.state in ("planned", "frozen") and (run.run_id, stand) not in met
        ]
        if not waiting:
            continue
        rolls = (draw.roll_id for run in waiting for draw in run.draws if draw.stand == stand)
        run_ids, place = tuple(run.run_id for run in waiting), stretch.index(waiting[0])
        own = {plant.grades[run.run.grade].stands[stand].paper for run in waiting}
        pull = Pull(
            pull_id="P" + digest(revision, stand, run_ids),
            revision=revision,
            state="requested",
            stand=stand,
            paper=feed.paper.name,
            width=feed.paper.width,
            length=0,
            roll_ids=tuple(dict.fromkeys(rolls)),
            run_ids=run_ids,
            needed_by=waiting[0].start,
            instead_of=min(own - {feed.paper.name}, default=None),
        )
        yield Need(pull, stretch[place - 1].run_id if place else None)


def _stretches(
    plant: Plant, elements: Sequence[ScheduledElement]
) -> list[tuple[int, Feed, list[ScheduledRun]]]:
    """On each stand, the pulled runs in a row that take one paper at one width.

    A stretch also ends where one of its rolls goes to another stand or comes back, and at a long
    pause. So a pull's rolls go on in the order in which it lists them.
    """
    stretches: list[tuple[int, Feed, list[ScheduledRun]]] = []
    current: dict[int, tuple[Feed, list[ScheduledRun]]] = {}
    stands: dict[str, int] = {}
    pause = timedelta(minutes=plant.planning.pull_lead_minutes) + PATIENCE
    for element in elements:
        if not element.pulled or element.done:
            continue
        placed = {draw.roll_id: draw.stand for run in element.runs for draw in run.draws}
        for name, stand in placed.items():
            if stands.get(name, stand) != stand:
                current.pop(stands[name], None)
        stands |= placed
        for stand, feed in feeds(plant, element.stock).items():
            last, runs = current.get(stand, (feed, []))
            goes_on = runs and last.paper == feed.paper
            goes_on = goes_on and element.runs[0].start - runs[-1].end <= pause
            if not goes_on or _has_a_roll_twice([*runs, *element.runs], stand):
                runs = []
                stretches.append((stand, feed, runs))
            runs += element.runs
            current[stand] = feed, runs
    return stretches


def _has_a_roll_twice(runs: Sequence[ScheduledRun], stand: int) -> bool:
    names = (draw.roll_id for run in runs for draw in run.draws if draw.stand == stand)
    turns = [name for name, _ in groupby(names)]
    return len(set(turns)) < len(turns)
