"""Keeping the pulls in step with the schedule."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from dryend.model.plant import Plant
from dryend.planning.rolls.pull_reports import Runs, as_reported
from dryend.planning.state.facts import Facts
from dryend.planning.state.fingerprints import digest
from dryend.planning.state.plan_state import PlanState
from dryend.planning.state.records import DRIFT, EarlierPull, Pull, ScheduledElement, ScheduledRun

MEMORY = timedelta(days=1)
"""How long a closed pull is kept, since a late report about it can still rule out a roll."""

MOST_AMENDMENTS = 12
"""That a pull remembers. Past that, it forgets the second oldest, so that its first form stays."""


def revise_pulls(
    plant: Plant,
    facts: Facts,
    state: PlanState,
    now: datetime,
    elements: Sequence[ScheduledElement],
) -> tuple[dict[str, Pull], list[Pull]]:
    """The pulls to keep, and those of them that have to be published."""
    before, revision = state.pulls, state.next_revision
    runs = {run.run_id: run for element in elements for run in element.runs}
    published = {run.run_id: run for element in state.elements.values() for run in element.runs}
    pulls = {name: as_reported(facts, pull, runs, published) for name, pull in before.items()}
    met = {
        (run_id, pull.stand)
        for pull in pulls.values()
        if pull.state == "delivered"
        for run_id in pull.run_ids
    }
    spare = {name: pull for name, pull in pulls.items() if pull.state == "requested"}
    needs = list(_needs(plant, revision, elements, met))
    # An open pull is amended where it can be: first for runs that it names, then for any.
    for same_runs in (True, False):
        unmatched = []
        for need in needs:
            if pull := _match(need, spare, same_runs):
                pulls[pull.pull_id] = _amended(pull, need, now)
            else:
                unmatched.append(need)
        needs = unmatched
    pulls |= {need.pull_id: need for need in needs}
    pulls |= {name: replace(pull, state="cancelled") for name, pull in spare.items()}
    changed = [
        replace(pull, revision=revision)
        for name, pull in pulls.items()
        if pull is not before.get(name) and pull != before.get(name)
    ]
    pulls |= {pull.pull_id: pull for pull in changed}
    return {name: pull for name, pull in pulls.items() if _matters(pull, runs, now)}, changed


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
    earlier = pull.earlier
    if (pull.run_ids, pull.roll_ids) != (need.run_ids, need.roll_ids):
        earlier += (EarlierPull(now, need.revision, pull.roll_ids, pull.run_ids),)
        if len(earlier) > MOST_AMENDMENTS:
            first, second, *rest = earlier
            earlier = (replace(second, roll_ids=first.roll_ids, run_ids=first.run_ids), *rest)
    elif pull.length == need.length and abs(pull.needed_by - need.needed_by) <= DRIFT:
        return pull
    return replace(need, pull_id=pull.pull_id, amended=True, earlier=earlier)


def _needs(
    plant: Plant, revision: int, elements: Sequence[ScheduledElement], met: set[tuple[str, int]]
) -> Iterator[Pull]:
    for stretch in _stretches(elements):
        stock = stretch[0].run.stock
        waiting = [run for run in stretch if run.state in ("planned", "frozen")]
        for stand, layer in plant.grades[stock.grade].stands.items():
            if not (runs := [run for run in waiting if (run.run_id, stand) not in met]):
                continue
            rolls = (draw.roll_id for run in runs for draw in run.draws if draw.stand == stand)
            run_ids = tuple(run.run_id for run in runs)
            yield Pull(
                pull_id="P" + digest(revision, stand, run_ids),
                revision=revision,
                state="requested",
                stand=stand,
                paper=layer.paper,
                width=stock.width,
                length=round(sum(run.run.length for run in runs) * layer.take_up, 3),
                roll_ids=tuple(dict.fromkeys(rolls)),
                run_ids=run_ids,
                needed_by=runs[0].start,
            )


def _stretches(elements: Sequence[ScheduledElement]) -> Iterator[list[ScheduledRun]]:
    """Pulled runs on one stock in a row, split where a roll moves to another stand."""
    runs: list[ScheduledRun] = []
    stands: dict[str, int] = {}
    for element in elements:
        if not element.pulled or element.done:
            continue
        placed = {draw.roll_id: draw.stand for run in element.runs for draw in run.draws}
        moves = any(stands.get(roll, stand) != stand for roll, stand in placed.items())
        if runs and (moves or runs[-1].run.stock != element.stock):
            yield runs
            runs, stands = [], {}
        runs += element.runs
        stands |= placed
    if runs:
        yield runs
