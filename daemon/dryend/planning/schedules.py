"""Each day's schedule as it is published, once it has passed the rules."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

from dryend.model.cost import price
from dryend.model.days import day_end
from dryend.model.order import Order
from dryend.model.plan import Cost, Run, Unscheduled
from dryend.model.plant import Plant
from dryend.model.rules import BrokenPlanError, run_faults, supply_faults
from dryend.planning.causes import Cause, causes_of
from dryend.planning.decision import Late, Schedule
from dryend.planning.ledger import Entry
from dryend.planning.situation import DRIFT, Situation, digest
from dryend.planning.tasks import mark
from dryend.planning.timeline import finishes


def publish(
    situation: Situation, timed: Sequence[Entry], reasons: Mapping[str, str], saving: float
) -> tuple[dict[str, Entry], dict[date, str], list[Schedule]]:
    """The entries to keep, each day's fingerprint, and the schedules that have to go out.

    A day that is over goes out once more, with only what it finished.
    """
    before, standing = situation.ledger.head.published, situation.ledger.entries
    kept: dict[str, Entry] = {}
    published, fresh = {}, []
    for day in sorted({*before, *situation.days}):
        own = [entry for entry in timed if entry.day == day]
        names = sorted(name for name in reasons if situation.lots[name].day == day)
        unscheduled = tuple(Unscheduled(name, reasons[name]) for name in names)
        if not own and not unscheduled and day not in before:
            continue
        late = _late(situation, own)
        states = [(x.run_id, x.state) for entry in own for x in entry.runs]
        priced = situation.plant.fingerprint, sum(mark(x) for entry in own for x in entry.lots)
        fingerprint = digest(states, unscheduled, [x.order_id for x in late], priced)
        if fingerprint != before.get(day) or any(_drifted(standing[x.key], x) for x in own):
            fresh.append(_schedule(situation, day, own, unscheduled, late, saving))
        else:
            own = [_as_published(standing[entry.key], entry) for entry in own]
        if day in situation.days:
            published[day] = fingerprint
            kept |= {entry.key: entry for entry in own}
    return {x.key: kept[x.key] for x in timed if x.key in kept}, published, fresh


def check(situation: Situation, planned: Sequence[Entry], reasons: Mapping[str, str]) -> None:
    """Raises unless the entries that this round decided keep the rules and hold each must once."""
    plant, faults = situation.plant, []
    for entry in planned:
        faults += run_faults(plant, {x.order_id: x for x in entry.lots}, entry.element)
    if (supply := situation.rack.supply) is not None:
        faults += supply_faults(plant, (x.run for entry in planned for x in entry.runs), supply)
    listed = Counter([*(order.order_id for entry in planned for order in entry.lots), *reasons])
    faults += [
        f"order {name} is listed {listed[name]} times"
        for name, lot in situation.lots.items()
        if listed[name] > 1 or (not listed[name] and lot.day in situation.days)
    ]
    if faults:
        raise BrokenPlanError(faults)


def _drifted(old: Entry, new: Entry) -> bool:
    return abs(new.runs[-1].end - old.runs[-1].end) > DRIFT


def _as_published(old: Entry, new: Entry) -> Entry:
    if new.done or new.runs == old.runs:
        return new
    pairs = zip(old.runs, new.runs, strict=False)
    runs = (b if b.state == "done" else replace(b, start=a.start, end=a.end) for a, b in pairs)
    return replace(new, runs=tuple(runs)) if len(old.runs) == len(new.runs) else new


def _late(situation: Situation, entries: Sequence[Entry]) -> tuple[Late, ...]:
    late = []
    for name, finish in finishes(entries).items():
        order = situation.facts.orders.get(name)
        if order and finish > (deadline := situation.deadlines.of(order)[1]):
            late.append(Late(name, deadline, round((finish - deadline).total_seconds() / 60, 1)))
    return tuple(late)


def _schedule(
    situation: Situation,
    day: date,
    entries: Sequence[Entry],
    unscheduled: tuple[Unscheduled, ...],
    late: tuple[Late, ...],
    saving: float,
) -> Schedule:
    runs = tuple(run for entry in entries for run in entry.runs)
    before = [x.run_id for entry in situation.ledger.in_order(day) for x in entry.runs]
    now = [x.run_id for x in runs]
    added, removed = set(now).difference(before), set(before).difference(now)
    other = (
        "stock_changed"
        if added or removed or unscheduled
        else "resequenced"
        if now != before
        else "times_moved"
    )
    end = day_end(situation.plant, day)
    return Schedule(
        day,
        situation.revision,
        runs,
        unscheduled,
        cost_of(situation.plant, entries),
        late,
        round(situation.hours.minutes(end, max((x.end for x in runs), default=end)), 1),
        causes_of(situation.notes) or (Cause(other),),  # type: ignore[arg-type]
        tuple(x for x in now if x in added),
        tuple(x for x in before if x in removed),
        round(saving, 2),
    )


def cost_of(plant: Plant, entries: Sequence[Entry]) -> Cost:
    """An order that is made in several lots is priced as so many orders."""
    lots: dict[str, Order] = {}
    runs: list[Run] = []
    for entry in entries:
        again = {x.order_id: f"{x.order_id}\0{entry.key}" for x in entry.lots if x.order_id in lots}
        lots |= {again.get(x.order_id, x.order_id): x for x in entry.lots}
        for run in entry.element:
            if again:
                cuts = (replace(x, order_id=again.get(x.order_id, x.order_id)) for x in run.cuts)
                run = replace(run, cuts=tuple(cuts))
            runs.append(run)
    return price(plant, lots, runs)
