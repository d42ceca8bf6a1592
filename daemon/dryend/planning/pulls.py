"""Keeping the pulls in step with the schedule."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from dryend.planning.ledger import Entry, Pull, ScheduledRun
from dryend.planning.situation import DRIFT, Situation, digest


def pulled_at(situation: Situation, entry: Entry) -> datetime:
    lead = timedelta(minutes=situation.plant.planning.pull_lead_minutes)
    return max(entry.runs[0].start - lead, situation.settles_at(entry))


def mark_pulled(situation: Situation, entries: Sequence[Entry]) -> list[Entry]:
    """Entries within the lead time keep their rolls from now on; the rest choose again later."""
    marked = []
    for entry in entries:
        if not entry.pulled and pulled_at(situation, entry) <= situation.now:
            entry = replace(entry, pulled=True)
        elif not entry.pulled:
            entry = replace(entry, runs=tuple(replace(run, draws=()) for run in entry.runs))
        marked.append(entry)
    return marked


def changed_pulls(situation: Situation, entries: Sequence[Entry]) -> list[Pull]:
    """New, amended and cancelled pulls. An open pull for a stand is amended where it can be."""
    spare = {x.pull_id: x for x in situation.ledger.pulls.values() if x.state == "requested"}
    changed, unmatched = [], []
    for need in _needs(situation, entries):
        pull = _match(need, spare, set(need.run_ids))
        if pull:
            changed += _amended(pull, need)
        else:
            unmatched.append(need)
    for need in unmatched:
        pull = _match(need, spare, None)
        changed += _amended(pull, need) if pull else [need]
    revision = situation.revision
    return changed + [replace(x, state="cancelled", revision=revision) for x in spare.values()]


def _match(need: Pull, spare: dict[str, Pull], run_ids: set[str] | None) -> Pull | None:
    for pull in spare.values():
        same = (pull.stand, pull.paper, pull.width) == (need.stand, need.paper, need.width)
        if same and (run_ids is None or not run_ids.isdisjoint(pull.run_ids)):
            return spare.pop(pull.pull_id)
    return None


def _amended(pull: Pull, need: Pull) -> list[Pull]:
    same = (pull.run_ids, pull.roll_ids, pull.length) == (need.run_ids, need.roll_ids, need.length)
    if same and abs(pull.needed_by - need.needed_by) <= DRIFT:
        return []
    return [replace(need, pull_id=pull.pull_id, amended=True)]


def _needs(situation: Situation, entries: Sequence[Entry]) -> Iterator[Pull]:
    for runs in _stretches(entries):
        stock = runs[0].run.stock
        for stand, layer in enumerate(situation.plant.grades[stock.grade].layers, 1):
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
        if not entry.pulled:
            continue
        placed = {draw.roll_id: draw.stand for run in entry.runs for draw in run.draws}
        moves = any(stands.get(roll, stand) != stand for roll, stand in placed.items())
        if runs and (moves or runs[-1].run.stock != entry.runs[0].run.stock):
            yield runs
            runs, stands = [], {}
        runs += entry.runs
        stands |= placed
    if runs:
        yield runs
