"""Letting work go to the warehouse and to the floor as its time comes near."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from dryend.model.days import day_end
from dryend.planning.layout import lay_out
from dryend.planning.ledger import Entry
from dryend.planning.situation import DRIFT, Situation


def pulled(situation: Situation, entries: Sequence[Entry]) -> list[Entry]:
    """Entries that enter the lead time get the pick of the rolls, and keep theirs from then on."""
    due = {x.key for x in entries if not x.pulled and _pull_time(situation, x) <= situation.now}
    marked = [replace(x, pulled=True) if x.key in due else x for x in entries]
    if not due or not situation.plant.warehouse.track_rolls:
        return marked
    named = {run_id for pull in situation.ledger.pulls.values() for run_id in pull.run_ids}
    fresh = [
        replace(x, runs=tuple(r if r.run_id in named else replace(r, draws=()) for r in x.runs))
        if x.key in due
        else x
        for x in marked
    ]
    fresh.sort(key=lambda entry: entry.key in due)
    again = {entry.key: entry for entry in lay_out(situation, fresh).entries}
    same = all(x.key in again and again[x.key].element == x.element for x in marked)
    return [again[entry.key] for entry in marked] if same else marked


def frozen(situation: Situation, entries: Sequence[Entry]) -> list[Entry]:
    """The leading entries that are about to start, each whole."""
    horizon = situation.now + timedelta(minutes=situation.plant.planning.freeze_minutes)
    fixed = []
    for entry in entries:
        if entry.runs[0].start > horizon or situation.settles_at(entry) > situation.now:
            break
        fixed.append(replace(entry, runs=tuple(replace(x, state="frozen") for x in entry.runs)))
        situation.notes["run_frozen"] += [x.run_id for x in entry.runs]
    return fixed


def wake_at(situation: Situation, entries: Sequence[Entry]) -> datetime:
    """Soon while there is work at hand, since its times slide; else when there next will be."""
    plant, now = situation.plant, situation.now
    moments = [day_end(plant, situation.today)]
    pending = [x for entry in entries if not entry.done for x in entry.runs if x.state != "done"]
    moments += [_pull_time(situation, entry) for entry in entries if not entry.pulled]
    if any(entry.pulled and not entry.done for entry in entries):
        moments.append(now + DRIFT)
    if pending and plant.planning.progress == "clock":
        first, second = pending[0], pending[min(1, len(pending) - 1)]
        soon = first.state == "running" and first.end < second.start <= first.end + DRIFT
        moment = second.start if soon else first.end if first.state == "running" else first.start
        moments.append(max(moment, now) + timedelta(seconds=1))
    return min(moment for moment in moments if moment > now)


def _pull_time(situation: Situation, entry: Entry) -> datetime:
    lead = timedelta(minutes=situation.plant.planning.pull_lead_minutes)
    return max(entry.runs[0].start - lead, situation.settles_at(entry))
