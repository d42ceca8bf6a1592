"""Bringing a restored ledger up to what was published after its backup."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from math import isclose

from dryend.model.cost import blanks_made
from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.planning.facts import Facts
from dryend.planning.ledger import Dropped, Entry, Ledger, Pull, ScheduledRun
from dryend.planning.lots import work_in
from dryend.planning.progress import exactly

REVISION_GAP = 1000
"""Revisions that are left out, since the lost database may have had some on their way."""


@dataclass(frozen=True)
class Forgotten:
    """What subscribers have seen and the ledger has not. The sequences are oldest first."""

    revision: int
    schedules: Sequence[tuple[date, Sequence[ScheduledRun]]]
    pulls: Sequence[Pull]
    order_ids: frozenset[str]
    """The orders with a status."""


def recover(plant: Plant, facts: Facts, ledger: Ledger, lost: Forgotten, now: datetime) -> Ledger:
    """A ledger from which the next round supersedes every forgotten message.

    What was last published as frozen or later stands. Every other run counts as dropped, so it
    comes back if the floor reports it. The facts have to be up to date.
    """
    revision = max(ledger.head.revision, lost.revision) + REVISION_GAP
    newest: dict[date, Sequence[ScheduledRun]] = {}
    for day, runs in reversed(lost.schedules):
        newest.setdefault(day, runs)

    entries: list[Entry] = []
    listed: set[str] = set()
    for day, runs in newest.items():
        fixed = [x for x in runs if x.state != "planned" and x.run_id not in listed]
        entries += (_entry(plant, facts, day, chain) for chain in _chains(plant, fixed))
        listed |= {x.run_id for x in runs}
    standing = [ledger.entries[key] for key in ledger.head.sequence]
    entries += (
        entry
        for entry in standing
        if entry.day not in newest and listed.isdisjoint(x.run_id for x in entry.runs)
    )

    work = dict(ledger.work)
    counted = {made.run_id for works in work.values() for made in works}
    entries = [_awaiting_reports(facts, entry, counted) for entry in entries]
    for name, made in (pair for entry in entries for pair in work_in(entry, done=True)):
        if made.run_id not in counted:
            work[name] = (*work.get(name, ()), made)

    ever = {x.run_id: (entry.day, x) for entry in standing for x in entry.runs}
    ever |= {x.run_id: (day, x) for day, runs in lost.schedules for x in runs}
    kept = counted | {x.run_id for entry in entries for x in entry.runs}
    dropped = {
        f"{name} {revision}": Dropped(_entry(plant, facts, day, [replace(x, state="planned")]), now)
        for name, (day, x) in ever.items()
        if name not in kept and x.run.grade in plant.grades
    }
    return replace(
        ledger,
        head=replace(
            ledger.head,
            revision=revision,
            sequence=tuple(entry.key for entry in entries),
            solved={},
            published={**ledger.head.published, **dict.fromkeys(newest, "")},
        ),
        entries={entry.key: entry for entry in entries},
        pulls={**ledger.pulls, **{pull.pull_id: pull for pull in lost.pulls}},
        statuses={name: x for name, x in ledger.statuses.items() if name not in lost.order_ids},
        work=work,
        dropped={**ledger.dropped, **dropped},
    )


def _chains(plant: Plant, runs: Sequence[ScheduledRun]) -> Iterator[list[ScheduledRun]]:
    """Consecutive runs on one stock, each of which carries on an order of the one before."""
    chain: list[ScheduledRun] = []
    for x in runs:
        if x.run.grade not in plant.grades:
            continue
        if chain and not _continues(chain[-1], x):
            yield chain
            chain = []
        chain.append(x)
    if chain:
        yield chain


def _continues(last: ScheduledRun, x: ScheduledRun) -> bool:
    shared = {cut.order_id for cut in last.run.cuts} & {cut.order_id for cut in x.run.cuts}
    return bool(shared) and last.run.stock == x.run.stock


def _awaiting_reports(facts: Facts, entry: Entry, counted: set[str]) -> Entry:
    """A run with a completion is left for planning to finish, which also takes off its paper."""
    runs = (
        replace(x, state="running")
        if x.state == "done" and x.run_id in facts.completions and x.run_id not in counted
        else x
        for x in entry.runs
    )
    return replace(entry, runs=tuple(runs))


def _entry(plant: Plant, facts: Facts, day: date, runs: Sequence[ScheduledRun]) -> Entry:
    """A schedule does not give the orders' sizes. The runs do, for one cancelled or recut since."""
    made, lots = blanks_made(x.run for x in runs), {}
    for run in (x.run for x in runs):
        for cut in run.cuts:
            length = run.length * plant.units.scale * cut.outs / cut.blanks
            order = facts.orders.get(cut.order_id)
            if not order or not isclose(order.length, length, rel_tol=2 * cut.outs / cut.blanks):
                width = (run.width - 2 * plant.corrugator.edge_trim) / sum(x.outs for x in run.cuts)
                order = Order(cut.order_id, run.grade, width, length, 0)
            lots[cut.order_id] = exactly(order, made[cut.order_id])
    return Entry(day, tuple(runs), tuple(lots.values()), pulled=True, solved=True)
