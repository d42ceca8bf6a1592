"""All that one round of planning starts from, once the floor's progress is taken in."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from hashlib import blake2b

from dryend.model.days import day_of, day_start
from dryend.model.hours import Hours
from dryend.model.plan import Run
from dryend.model.plant import Plant, Stock
from dryend.planning.causes import Notes
from dryend.planning.commitments import secure
from dryend.planning.facts import Facts
from dryend.planning.ledger import Entry, Ledger, RollHistory, ScheduledRun, Work
from dryend.planning.lots import Deadlines, Lot, open_lots, work_in
from dryend.planning.progress import by_clock, by_reports, stoppage, with_revived
from dryend.planning.rack import Rack
from dryend.planning.steering import barred_stocks, with_pin, with_rush_marks
from dryend.planning.usage import histories, rolls_left

DRIFT = timedelta(minutes=5)
"""How far a published time may be off before that alone is worth a message."""


@dataclass(frozen=True)
class Situation:
    plant: Plant
    facts: Facts
    ledger: Ledger
    now: datetime
    deadlines: Deadlines
    committed: Sequence[Entry]
    """Done, running and frozen, in that order."""
    planned: Sequence[Entry]
    """The standing schedule's other entries. They may no longer be valid."""
    rack: Rack
    """With the committed entries' paper promised."""
    lots: Mapping[str, Lot]
    work: Mapping[str, tuple[Work, ...]]
    rolls: Mapping[str, RollHistory]
    notes: Notes

    @property
    def hours(self) -> Hours:
        return self.deadlines.hours

    @property
    def today(self) -> date:
        return self.deadlines.today

    @cached_property
    def days(self) -> tuple[date, date]:
        return self.today, self.hours.next_working_day(self.today)

    @property
    def revision(self) -> int:
        """The revision of whatever this round publishes."""
        return self.ledger.head.revision + 1

    @cached_property
    def standing_runs(self) -> dict[Run, ScheduledRun]:
        return {x.run: x for entry in self.planned for x in entry.runs}

    @cached_property
    def published_runs(self) -> dict[str, ScheduledRun]:
        return {x.run_id: x for entry in self.ledger.entries.values() for x in entry.runs}

    @cached_property
    def committed_keys(self) -> set[str]:
        return {entry.key for entry in self.committed}

    @cached_property
    def company(self) -> Counter[str]:
        """By grade, the lots that are for later days."""
        return Counter(lot.order.grade for lot in self.lots.values() if lot.day > self.today)

    @cached_property
    def barred(self) -> frozenset[Stock]:
        return barred_stocks(self.plant, self.facts)

    def takes_optional(self, day: date) -> bool:
        """Tomorrow does only shortly before its first rolls are pulled, to keep it quiet."""
        notice = timedelta(minutes=2 * self.plant.planning.pull_lead_minutes)
        return (
            day == self.today or self.hours.opens(day_start(self.plant, day)) - self.now <= notice
        )

    def musts(self, day: date) -> list[Lot]:
        return [lot for lot in self.lots.values() if lot.day == day]

    def since(self, order_id: str) -> datetime:
        return _since(self.ledger, order_id, self.now)

    def settles_at(self, entry: Entry) -> datetime:
        return _settles_at(self.plant, self.ledger, entry, self.now)


def take_stock(plant: Plant, facts: Facts, ledger: Ledger, now: datetime) -> Situation:
    notes: Notes = defaultdict(list)
    facts = with_rush_marks(facts)
    hours, today = Hours(plant, stoppage(facts, now)), day_of(plant, now)
    entries = _advance(hours, facts, ledger, now, notes)

    known = {x.run_id: x.state for entry in ledger.entries.values() for x in entry.runs}
    work, finished = dict(ledger.work), []
    for entry in entries:
        for x in entry.runs if entry.started else ():
            if x.state in ("running", "done") and x.state != known.get(x.run_id):
                notes["run_completed" if x.state == "done" else "run_started"].append(x.run_id)
                finished += [x] * (x.state == "done")
        for name, made in work_in(entry, done=True) if finished and entry.started else ():
            if known.get(made.run_id) != "done":
                work[name] = (*work.get(name, ()), made)
    rolls = histories(facts, ledger, _with_draws(plant, facts, ledger, finished))
    fetched = {x for pull in ledger.pulls.values() if pull.live for x in pull.roll_ids}
    rack = Rack(plant, rolls_left(facts, rolls), fetched)

    # Unfinished work carries over, and work begun early belongs to today.
    entries = [
        replace(x, day=today, solved=x.committed)
        if (x.day < today and not x.done) or (x.day > today and x.started)
        else x
        for x in entries
    ]
    recheck = ledger.head.plant != plant.fingerprint
    committed = secure(facts, rack, (x for x in entries if x.committed), notes, recheck=recheck)
    deadlines = Deadlines(hours, today)
    lots = open_lots(deadlines, facts, work, committed)
    planned = [with_pin(facts, entry) for entry in entries if not entry.committed]
    planned = [replace(x, day=today) if x.pin == "next" and x.day != today else x for x in planned]
    return Situation(
        plant, facts, ledger, now, deadlines, committed, planned, rack, lots, work, rolls, notes
    )


def digest(*parts: object) -> str:
    """A short text that differs when the parts do, and is the same in every process."""
    return blake2b(repr(parts).encode(), digest_size=6).hexdigest()


def _advance(
    hours: Hours, facts: Facts, ledger: Ledger, now: datetime, notes: Notes
) -> list[Entry]:
    plant = hours.plant
    entries = with_revived(plant, facts, ledger, ledger.in_order(), notes)
    entries = [by_reports(hours, facts, entry, now) for entry in entries]
    if plant.planning.progress != "clock":
        return entries
    due = (x for x in entries if not x.committed and x.runs[0].start <= now)
    ready = {x.key for x in due if _settles_at(plant, ledger, x, now) <= x.runs[0].start}
    return list(by_clock(hours, entries, ready, now))


def _with_draws(
    plant: Plant, facts: Facts, ledger: Ledger, finished: Sequence[ScheduledRun]
) -> Sequence[ScheduledRun]:
    """A run that was never given rolls has used paper all the same."""
    if not plant.warehouse.track_rolls or all(run.draws for run in finished):
        return finished
    rack = Rack(plant, rolls_left(facts, ledger.rolls))
    known = (x for x in finished if x.draws or x.run.grade in plant.grades)
    return [x if x.draws else replace(x, draws=(rack.take((x.run,)) or ((),))[0]) for x in known]


def _since(ledger: Ledger, order_id: str, now: datetime) -> datetime:
    status = ledger.statuses.get(order_id)
    return status.since if status and status.state != "cancelled" else now


def _settles_at(plant: Plant, ledger: Ledger, entry: Entry, now: datetime) -> datetime:
    """Until then the solver may still be at work on the entry's orders, all being new."""
    first = min(_since(ledger, lot.order_id, now) for lot in entry.lots)
    return first + timedelta(seconds=plant.planning.settle_seconds)
