"""One round of planning, from the standing schedule to the next."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime

from dryend.model.days import day_end, day_of
from dryend.model.plant import Plant
from dryend.planning import schedules
from dryend.planning.adoption import adopt, mark_solved
from dryend.planning.decision import Decision, Proposal, Schedule
from dryend.planning.facts import Facts
from dryend.planning.layout import lay_out, still_wanted
from dryend.planning.ledger import Entry, Head, Ledger
from dryend.planning.lots import open_lots
from dryend.planning.pulls import changed_pulls, mark_pulled, pulled_at
from dryend.planning.rack import Rack
from dryend.planning.sequence import in_sequence
from dryend.planning.situation import DRIFT, Situation
from dryend.planning.statuses import changed_statuses
from dryend.planning.tasks import next_task
from dryend.planning.timeline import with_times


def revise(
    plant: Plant, facts: Facts, ledger: Ledger, now: datetime, proposal: Proposal | None = None
) -> Decision:
    """Repairs the schedule for the facts as they are, and takes up what a proposal is worth.

    It needs no solver: an order that has no place gets a run of its own, and the decision's task
    asks for something better.
    """
    now = now.astimezone(UTC)
    situation = Situation(plant, facts, ledger, now, open_lots(plant, facts, day_of(plant, now)))
    fetched = {roll for x in ledger.pulls.values() if x.state == "requested" for roll in x.roll_ids}
    rack = Rack(plant, facts.rolls.values(), fetched)
    standing = still_wanted(situation, (ledger.entries[key] for key in ledger.head.sequence))
    layout = lay_out(situation, rack, standing)
    solved = {key: x for key, x in ledger.head.solved.items() if key >= str(situation.today)}
    if proposal:
        layout = adopt(situation, rack, layout, proposal)
        if proposal.final:
            mark_solved(layout, proposal)
            solved |= proposal.fingerprints

    timed = mark_pulled(situation, with_times(situation, in_sequence(situation, layout.entries)))
    entries, published, fresh = _publish(situation, timed, layout.reasons)
    if fresh:
        schedules.check(situation, rack, entries, layout.reasons)
    pulls = changed_pulls(situation, entries)
    statuses = changed_statuses(situation, entries, layout.reasons)
    revision = situation.revision if fresh or pulls or statuses else ledger.head.revision
    open_pulls = {**ledger.pulls, **{pull.pull_id: pull for pull in pulls}}
    return Decision(
        Ledger(
            Head(revision, plant.fingerprint, tuple(x.key for x in entries), solved, published),
            entries={entry.key: entry for entry in entries},
            pulls={key: pull for key, pull in open_pulls.items() if pull.state != "cancelled"},
            statuses={**ledger.statuses, **{status.order_id: status for status in statuses}},
        ),
        tuple(fresh),
        tuple(pulls),
        tuple(statuses),
        next_task(situation, rack.supply, entries, solved),
        _wake_at(situation, timed),
    )


def _publish(
    situation: Situation, timed: Sequence[Entry], reasons: Mapping[str, str]
) -> tuple[list[Entry], dict[date, str], list[Schedule]]:
    """The entries to keep, each day's fingerprint, and the schedules that have to go out."""
    before = situation.ledger.head.published
    entries, published, fresh = [], {}, []
    for day in sorted({*before, *situation.days}):
        own = [entry for entry in timed if entry.day == day]
        unscheduled = schedules.unscheduled_on(situation, day, reasons)
        if not own and not unscheduled and day not in before:
            continue
        fingerprint = schedules.fingerprint(own, unscheduled)
        if fingerprint != before.get(day) or schedules.drifted(situation, own):
            fresh.append(schedules.schedule_of(situation, day, own, unscheduled))
        else:
            own = [_as_published(situation.ledger.entries[entry.key], entry) for entry in own]
        if day in situation.days:
            published[day] = fingerprint
        entries += own
    return entries, published, fresh


def _as_published(old: Entry, new: Entry) -> Entry:
    pairs = zip(old.runs, new.runs, strict=True)
    return replace(new, runs=tuple(replace(b, start=a.start, end=a.end) for a, b in pairs))


def _wake_at(situation: Situation, entries: Sequence[Entry]) -> datetime:
    moments = [day_end(situation.plant, situation.today)]
    moments += [pulled_at(situation, entry) for entry in entries if not entry.pulled]
    if entries:
        moments.append(situation.now + DRIFT)
    return min(moments)
