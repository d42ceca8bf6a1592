"""What a pull tells the driver: where its rolls are, what goes back, and what has changed."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from dryend.model.measures import weight_of
from dryend.model.plant import Plant
from dryend.model.roll import Paper, Roll, feeds, is_worth_keeping, web_length
from dryend.planning.rolls.allocator import RollAllocator
from dryend.planning.rolls.pull_reports import Runs
from dryend.planning.state.facts import Facts
from dryend.planning.state.records import DRIFT, Pull, PulledRoll, Share

Pulls = Mapping[str, Pull]


class _Use(NamedTuple):
    turn: int
    """The place of its run in the schedule."""
    pull_id: str
    length: float
    begun: bool


class Whereabouts(NamedTuple):
    here: Collection[str]
    """The rolls at the machine."""
    delivered: Collection[str]
    """The pulls that have been carried out. What they brought is no longer open to change."""
    soon: Collection[Paper]
    """The papers of the runs that are to be pulled before long."""


def with_rolls(
    allocator: RollAllocator,
    facts: Facts,
    pulls: Pulls,
    before: Pulls,
    runs: Runs,
    where: Whereabouts,
) -> dict[str, Pull]:
    """The live pulls with their lengths and rolls. A roll is brought by the first to need it."""
    plant, turn = allocator.plant, {name: place for place, name in enumerate(runs)}
    live = [pull for pull in pulls.values() if pull.live]
    live.sort(key=lambda pull: turn.get(pull.run_ids[0], -1))
    shares = {x.pull_id: tuple(_shares(plant, x, before.get(x.pull_id), runs)) for x in live}
    uses: dict[str | None, list[_Use]] = defaultdict(list)
    for pull in live:
        for run_id, name, length in shares[pull.pull_id]:
            begun = run_id not in runs or runs[run_id].state in ("running", "done")
            uses[name].append(_Use(turn.get(run_id, -1), pull.pull_id, length, begun))
    earlier: set[str] = set()
    described = {}
    for pull in live:
        old = before.get(pull.pull_id)
        known, rolls = {roll.roll_id: roll for roll in old.rolls} if old else {}, []
        for name in pull.roll_ids:
            was, own = known.get(name), [x for x in uses[name] if x.pull_id == pull.pull_id]
            length = takes = sum(use.length for use in own)
            if roll := allocator.rolls[pull.paper, pull.width].get(name):
                length = _length_at(roll, uses[name], own[0].turn if own else len(turn))
            elif was:  # It is used up.
                length = was.length
            here = name in where.here
            bring = not (here or name in earlier)
            if pull.pull_id in where.delivered:
                here, bring = (was.here, was.bring) if was else (False, True)
            last = not uses[name] or max(uses[name]).pull_id == pull.pull_id
            last = last and (pull.paper, pull.width) not in where.soon
            roll = facts.rolls.get(name) or Roll(name, pull.paper, pull.width, length)
            rolls.append(_described(plant, roll, length, takes, bring, last, here))
        earlier.update(pull.roll_ids)
        length = sum(share.length for share in shares[pull.pull_id])
        length += plant.warehouse.splice_loss * (not pull.roll_ids)
        described[pull.pull_id] = replace(
            pull, length=round(length, 3), rolls=tuple(rolls), shares=shares[pull.pull_id]
        )
    return described


def _length_at(roll: Roll, uses: Sequence[_Use], turn: int) -> float:
    """Before the run of this turn. The roll's length allows for the runs that have begun."""
    given = sum(use.length for use in uses if use.begun and use.turn >= turn)
    return roll.length + given - sum(x.length for x in uses if not x.begun and x.turn < turn)


def _described(
    plant: Plant, roll: Roll, length: float, takes: float, bring: bool, last: bool, here: bool
) -> PulledRoll:
    """Of a total, only what the pull takes is described: the driver picks the rolls."""
    length = takes if roll.is_total else length
    return PulledRoll(
        roll_id=roll.roll_id,
        location=roll.location,
        length=round(length, 1),
        weight=weight_of(plant, roll.paper, roll.width, length, roll.grammage),
        takes=round(takes, 3),
        left=round(max(0, length - takes), 1),
        bring=bring or roll.is_total,
        goes_back=last and is_worth_keeping(plant, length - takes),
        here=here,
    )


def with_changes(plant: Plant, pull: Pull, old: Pull | None) -> Pull:
    """With what differs from its last revision."""
    if old is None:
        return pull
    added = tuple(name for name in pull.to_bring if name not in old.to_bring)
    removed = tuple(name for name in old.to_bring if name not in pull.to_bring)
    changes: list[str] = [pull.state] if pull.state != old.state else []
    changes += [f"{words} {', '.join(x)}" for words, x in (("add", added), ("leave", removed)) if x]
    if abs(more := pull.length - old.length) >= 0.5:
        changes.append(f"{plant.units.length(abs(more))} {'more' if more > 0 else 'less'}")
    elif pull.run_ids != old.run_ids:
        changes.append("for other runs")
    if abs(later := pull.needed_by - old.needed_by) > DRIFT:
        minutes = later.total_seconds() / 60
        changes.append(f"{abs(minutes):,.0f} min {'later' if minutes > 0 else 'sooner'}")
    return replace(
        pull,
        amended=True,
        changes=tuple(changes or ["its rolls' details"]),
        added_roll_ids=added,
        removed_roll_ids=removed,
    )


def _shares(plant: Plant, pull: Pull, old: Pull | None, runs: Runs) -> Iterator[Share]:
    """Those of runs that have left the schedule with their day stay as they were."""
    for name in pull.run_ids:
        run = runs.get(name)
        if run is None or run.run.grade not in plant.grades:
            yield from (share for share in (old.shares if old else ()) if share.run_id == name)
        elif run.draws:
            yield from (
                Share(name, x.roll_id, x.length) for x in run.draws if x.stand == pull.stand
            )
        elif feed := feeds(plant, run.run.stock).get(pull.stand):
            yield Share(name, None, web_length(plant, run.run.length) * feed.take_up)
