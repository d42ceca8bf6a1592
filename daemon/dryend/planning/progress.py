"""What the floor has done: runs go from planned through frozen and running to done."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from dryend.model.cost import blanks_made
from dryend.model.hours import Hours, Period
from dryend.model.order import Order
from dryend.model.plan import Run
from dryend.model.plant import Plant
from dryend.planning.causes import Notes
from dryend.planning.facts import Facts
from dryend.planning.ledger import Entry, Ledger, ScheduledRun
from dryend.planning.timeline import change_minutes, run_minutes
from dryend.solver.reasons import impossible

STOPPAGE_GUESS = timedelta(minutes=15)
"""How much longer a stoppage is expected to last when nobody has said."""


def stoppage(facts: Facts, now: datetime) -> Period | None:
    """The latest one. A run that starts ends it as a resumption does."""
    if not (stop := facts.stopped):
        return None
    ends = [x for x in (facts.resumed, *facts.starts.values()) if x and x > stop.time]
    end = min(ends, default=stop.until or max(now, stop.time) + STOPPAGE_GUESS)
    return (stop.time, end) if stop.time < end and now - end < timedelta(days=1) else None


def exactly(order: Order, blanks: int) -> Order:
    """The order as a lot of so many blanks, with no tolerance."""
    return replace(order, quantity=blanks, overrun_percent=0, underrun_percent=0)


def cut_down(entry: Entry, runs: Sequence[ScheduledRun]) -> Entry:
    """The entry with only these runs, and with lots that are just what they make."""
    if len(runs) == len(entry.runs):
        return entry
    made = blanks_made(x.run for x in runs)
    lots = tuple(exactly(lot, made[lot.order_id]) for lot in entry.lots if lot.order_id in made)
    return replace(entry, runs=tuple(runs), lots=lots)


def beyond(plant: Plant, entry: Entry) -> bool:
    """Whether the plant, as its file now reads, could not have made the entry."""
    return entry.stock.grade not in plant.grades or any(impossible(plant, x) for x in entry.lots)


def with_revived(
    plant: Plant, facts: Facts, ledger: Ledger, entries: list[Entry], notes: Notes
) -> list[Entry]:
    """The floor's word wins over a newer revision: a dropped run that it reports comes back.

    So does the rest of its chain, unless one of the orders has moved on since. Entries that have
    not started give way.
    """
    for dropped in ledger.dropped.values():
        entry = dropped.entry
        if not any(_reported(facts, x) for x in entry.runs):
            continue
        names = {lot.order_id for lot in entry.lots}
        known = {x.run_id for other in entries for x in other.runs}
        known |= {work.run_id for name in names for work in ledger.work.get(name, ())}
        runs = [x for x in entry.runs if x.run_id not in known]
        reported = [x for x in runs if _reported(facts, x)]
        if not reported or beyond(plant, entry):
            continue
        rivals = [x for x in entries if not names.isdisjoint(lot.order_id for lot in x.lots)]
        begun = [x for x in rivals if x.started or any(_reported(facts, run) for run in x.runs)]
        moved_on = begun or any(facts.orders.get(lot.order_id) != lot for lot in entry.lots)
        if moved_on or not names.isdisjoint(ledger.work) or runs[0] is not reported[0]:
            runs = reported
        entries = [x for x in entries if x in begun or x not in rivals]
        entries.append(cut_down(entry, runs))
        notes["dropped_run_started"].append(runs[0].run_id)
    return entries


def by_reports(hours: Hours, facts: Facts, entry: Entry, now: datetime) -> Entry:
    """A completion needs no start. A run that is reported implies that its chain got that far."""
    places = [place for place, x in enumerate(entry.runs) if _reported(facts, x)]
    if not places:
        return entry
    runs = [x if x.state != "planned" else replace(x, state="frozen") for x in entry.runs]
    following = now
    for place in reversed(range(places[-1] + 1)):
        x, minutes = runs[place], run_minutes(hours.plant, runs[place].run)
        start, completion = facts.starts.get(x.run_id), facts.completions.get(x.run_id)
        if completion or place < places[-1] or x.state == "done":
            end = (
                min(completion.time, now)
                if completion
                else x.end
                if x.state == "done"
                else following
            )
            start = (
                start if start and start <= end else end - timedelta(seconds=round(60 * minutes))
            )
            runs[place] = replace(x, state="done", start=start, end=end)
        elif start:
            runs[place] = replace(x, state="running", start=min(start, now))
        following = runs[place].start
    return entry if tuple(runs) == entry.runs else replace(entry, runs=tuple(runs), pulled=True)


def by_clock(
    hours: Hours, entries: Iterable[Entry], ready: set[str], now: datetime
) -> Iterator[Entry]:
    """Takes the schedule to have been followed. Only committed and `ready` entries can start."""
    plant, going = hours.plant, True
    clock: datetime | None = None
    recent: list[Run] = []
    for entry in entries:
        going = going and (entry.committed or entry.key in ready)
        runs: list[ScheduledRun] = []
        for x in entry.runs:
            if going and x.state != "done":
                start = x.start
                if x.state != "running":
                    changed = clock and hours.after(clock, change_minutes(plant, recent, x.run))
                    start = hours.opens(max(start, changed or start))
                end = hours.after(start, run_minutes(plant, x.run))
                if start < now:
                    x = replace(x, start=start, end=end, state="done" if end <= now else "running")
                going = end <= now
            clock, recent = max(x.end, clock or x.end), [*recent[-1:], x.run]
            runs.append(
                replace(x, state="frozen") if runs and x.state == "planned" != runs[0].state else x
            )
        yield entry if tuple(runs) == entry.runs else replace(entry, runs=tuple(runs), pulled=True)


def _reported(facts: Facts, run: ScheduledRun) -> bool:
    return run.run_id in facts.starts or run.run_id in facts.completions
