"""Keeping the pulls in step with the schedule and the warehouse."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta

from dryend.planning.ledger import Entry, Pull, ScheduledRun
from dryend.planning.situation import DRIFT, Situation, digest

MEMORY = timedelta(days=1)
"""How long a closed pull is kept, since a late report about it can still rule out a roll."""


def revise_pulls(
    situation: Situation, entries: Sequence[Entry]
) -> tuple[dict[str, Pull], list[Pull]]:
    """The pulls to keep, and those of them that have to be published."""
    before = situation.ledger.pulls
    runs = {x.run_id: x for entry in entries for x in entry.runs}
    pulls = {name: _as_reported(situation, pull, runs) for name, pull in before.items()}
    met = {
        (x, pull.stand)
        for pull in pulls.values()
        if pull.state == "delivered"
        for x in pull.run_ids
    }
    spare = {name: pull for name, pull in pulls.items() if pull.state == "requested"}
    needs = list(_needs(situation, entries, met))
    # An open pull is amended where it can be: first for runs that it names, then for any.
    for same_runs in (True, False):
        unmatched = []
        for need in needs:
            if pull := _match(need, spare, same_runs):
                pulls[pull.pull_id] = _amended(pull, need)
            else:
                unmatched.append(need)
        needs = unmatched
    pulls |= {need.pull_id: need for need in needs}
    pulls |= {name: replace(pull, state="cancelled") for name, pull in spare.items()}
    changed = [
        replace(x, revision=situation.revision) for k, x in pulls.items() if x != before.get(k)
    ]
    pulls |= {pull.pull_id: pull for pull in changed}
    return {name: x for name, x in pulls.items() if _matters(situation, x, runs)}, changed


def _as_reported(situation: Situation, pull: Pull, runs: Mapping[str, ScheduledRun]) -> Pull:
    """A pull whose run has started must have been delivered, whether or not anyone said so."""
    if not pull.live:
        return pull
    report = situation.facts.pulls.get(pull.pull_id)
    if report and not report.delivered:
        return replace(pull, state="rejected")
    begun = any(x in runs and runs[x].state in ("running", "done") for x in pull.run_ids)
    if pull.state == "requested" and not (report or begun):
        return pull
    lost = [x for x in pull.run_ids if _lost(situation, pull, x, runs)]
    if len(lost) == len(pull.run_ids):
        return replace(pull, state="cancelled")
    if not lost:
        return pull if pull.state == "delivered" else replace(pull, state="delivered", amended=True)
    old = situation.published_runs
    kept = tuple(x for x in pull.run_ids if x not in lost)
    share = sum(old[x].run.length for x in kept if x in old) / sum(
        old[x].run.length for x in pull.run_ids if x in old
    )
    return replace(
        pull, state="delivered", amended=True, run_ids=kept, length=round(pull.length * share, 3)
    )


def _lost(situation: Situation, pull: Pull, run_id: str, runs: Mapping[str, ScheduledRun]) -> bool:
    """Whether the run has just been dropped, or needs other rolls than this pull brought."""
    if run_id not in runs:
        return run_id in situation.published_runs
    run = runs[run_id]
    other = any(x.stand == pull.stand and x.roll_id not in pull.roll_ids for x in run.draws)
    return other and run.state in ("planned", "frozen")


def _matters(situation: Situation, pull: Pull, runs: Mapping[str, ScheduledRun]) -> bool:
    if pull.live:
        return any(x in runs and runs[x].state != "done" for x in pull.run_ids)
    return situation.now - pull.needed_by < MEMORY


def _match(need: Pull, spare: dict[str, Pull], same_runs: bool) -> Pull | None:
    for pull in spare.values():
        same = (pull.stand, pull.paper, pull.width) == (need.stand, need.paper, need.width)
        if same and not (same_runs and set(need.run_ids).isdisjoint(pull.run_ids)):
            return spare.pop(pull.pull_id)
    return None


def _amended(pull: Pull, need: Pull) -> Pull:
    same = (pull.run_ids, pull.roll_ids, pull.length) == (need.run_ids, need.roll_ids, need.length)
    if same and abs(pull.needed_by - need.needed_by) <= DRIFT:
        return pull
    return replace(need, pull_id=pull.pull_id, amended=True)


def _needs(
    situation: Situation, entries: Sequence[Entry], met: set[tuple[str, int]]
) -> Iterator[Pull]:
    for stretch in _stretches(entries):
        stock = stretch[0].run.stock
        for stand, layer in enumerate(situation.plant.grades[stock.grade].layers, 1):
            runs = [
                x
                for x in stretch
                if x.state in ("planned", "frozen") and (x.run_id, stand) not in met
            ]
            if runs:
                rolls = (draw.roll_id for x in runs for draw in x.draws if draw.stand == stand)
                run_ids = tuple(x.run_id for x in runs)
                yield Pull(
                    pull_id="P" + digest(situation.revision, stand, run_ids),
                    revision=situation.revision,
                    state="requested",
                    stand=stand,
                    paper=layer.paper,
                    width=stock.width,
                    length=round(sum(x.run.length for x in runs) * layer.take_up, 3),
                    roll_ids=tuple(dict.fromkeys(rolls)),
                    run_ids=run_ids,
                    needed_by=runs[0].start,
                )


def _stretches(entries: Sequence[Entry]) -> Iterator[list[ScheduledRun]]:
    """Pulled runs on one stock in a row, split where a roll moves to another stand."""
    runs: list[ScheduledRun] = []
    stands: dict[str, int] = {}
    for entry in entries:
        if not entry.pulled or entry.done:
            continue
        placed = {draw.roll_id: draw.stand for run in entry.runs for draw in run.draws}
        moves = any(stands.get(roll, stand) != stand for roll, stand in placed.items())
        if runs and (moves or runs[-1].run.stock != entry.stock):
            yield runs
            runs, stands = [], {}
        runs += entry.runs
        stands |= placed
    if runs:
        yield runs
