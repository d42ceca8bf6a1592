"""One round of planning, from the standing schedule to the next."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from dryend.model.plant import Plant
from dryend.planning import release, schedules
from dryend.planning.adoption import adopt, mark_solved
from dryend.planning.arrangement import arrange, expedite
from dryend.planning.decision import Decision, Proposal
from dryend.planning.facts import Facts
from dryend.planning.layout import lay_out, still_wanted
from dryend.planning.ledger import Dropped, Entry, Head, Ledger
from dryend.planning.progress import cut_down
from dryend.planning.proof import current_bounds, proof_task
from dryend.planning.pulls import revise_pulls
from dryend.planning.situation import Situation, take_stock
from dryend.planning.statuses import changed_statuses
from dryend.planning.tasks import next_task

DROPPED_MEMORY = timedelta(days=1)


def revise(
    plant: Plant, facts: Facts, ledger: Ledger, now: datetime, proposal: Proposal | None = None
) -> Decision:
    """Repairs the schedule for the facts as they are, and takes up what a proposal is worth.

    It needs no solver: an order that has no place gets a run of its own, and the decision's task
    asks for something better.
    """
    situation = take_stock(plant, facts, ledger, now.astimezone(UTC))
    head, notes = ledger.head, situation.notes
    if head.plant not in ("", plant.fingerprint):
        notes["plant_changed"] += []
    if any(day < situation.today for day in head.published):
        notes["new_day"] += []

    arranged = standing = arrange(situation, lay_out(situation, still_wanted(situation)))
    if any(
        x.key not in ledger.entries or x.lots != ledger.entries[x.key].lots
        for x in arranged.planned
    ):
        arranged = standing = expedite(situation, arranged)
    solved = {key: x for key, x in head.solved.items() if key >= str(situation.today)}
    saving = 0.0
    if proposal and proposal.lots:
        arranged, saving = adopt(situation, standing, proposal)
    planned, reasons = arranged.planned, arranged.layout.reasons
    if proposal and proposal.final:
        planned = mark_solved(planned, proposal, adopted=arranged is not standing)
        solved |= proposal.fingerprints

    planned = release.pulled(situation, planned)
    frozen = release.frozen(situation, planned)
    timed = [*arranged.committed, *frozen, *planned[len(frozen) :]]
    statuses = changed_statuses(situation, timed, reasons)
    entries, published, fresh = schedules.publish(situation, timed, reasons, saving)
    if fresh:
        schedules.check(situation, planned, reasons)
    pulls, changed_pulls = revise_pulls(situation, timed)
    revision = situation.revision if fresh or changed_pulls or statuses else head.revision
    known = {**head.bounds, **(proposal.bounds if proposal else {})}
    ledger = Ledger(
        Head(
            revision,
            plant.fingerprint,
            tuple(entries),
            solved,
            published,
            dict(facts.backlogs),
            current_bounds(plant, situation.today, timed, known),
        ),
        entries=entries,
        pulls=pulls,
        statuses={**ledger.statuses, **{status.order_id: status for status in statuses}},
        work=situation.work,
        rolls=situation.rolls,
        dropped=_dropped(situation, timed),
    )
    task = next_task(situation, timed, solved)
    proof = None if task else proof_task(plant, ledger, situation.today)
    wake_at = release.wake_at(situation, timed)
    return Decision(
        ledger, tuple(fresh), tuple(changed_pulls), tuple(statuses), task, wake_at, proof
    )


def _dropped(situation: Situation, entries: Sequence[Entry]) -> dict[str, Dropped]:
    ledger, now = situation.ledger, situation.now
    live = {x.run_id for entry in entries for x in entry.runs}
    dropped = {key: x for key, x in ledger.dropped.items() if now - x.at < DROPPED_MEMORY}
    for entry in ledger.entries.values():
        if any(x.run_id not in live and x.state != "done" for x in entry.runs):
            pending = [x for x in entry.runs if x.state != "done"]
            dropped[f"{entry.key} {situation.revision}"] = Dropped(cut_down(entry, pending), now)
    return dropped
