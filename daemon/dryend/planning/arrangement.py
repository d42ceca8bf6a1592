"""A layout put in order and in time, and what it then costs with lateness counted."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

from dryend.model.cost import element_cost
from dryend.model.days import day_end
from dryend.planning.layout import Layout, lay_out
from dryend.planning.ledger import Entry
from dryend.planning.lots import solo_minutes
from dryend.planning.prices import change_price, deferral_price, lateness_price, valued_for
from dryend.planning.sequence import in_sequence
from dryend.planning.situation import Situation
from dryend.planning.timeline import entry_minutes, finishes, with_times

EXPEDITING_TRIALS = 3
MANY_LATE = 10
LEAST_GAIN_MINUTES = 5


@dataclass
class Arrangement:
    layout: Layout
    committed: list[Entry]
    planned: list[Entry]


def arrange(situation: Situation, layout: Layout) -> Arrangement:
    arranged = _in_order(situation, layout)
    for day in situation.days:
        arranged = _within_hours(situation, arranged, day)
    return arranged


def _within_hours(situation: Situation, arranged: Arrangement, day: date) -> Arrangement:
    """Optional orders that do not fit the day are put back, the least pressing first."""
    end = day_end(situation.plant, day)
    while entries := [x for x in arranged.planned if x.day == day]:
        over = situation.hours.minutes(end, entries[-1].runs[-1].end)
        spare = sorted(
            (x for x in entries if _optional(situation, x) and not x.pin),
            key=lambda x: _pressure(situation, x),
        )
        if not over or not spare:
            break
        gone = set()
        while spare and over > 0:
            entry = spare.pop(0)
            over -= entry_minutes(situation.plant, entry) * _optional(situation, entry)
            gone.add(entry.key)
        arranged = _in_order(
            situation, lay_out(situation, [x for x in arranged.planned if x.key not in gone])
        )
    return arranged


def expedite(situation: Situation, arranged: Arrangement) -> Arrangement:
    """Takes a late or rush order out of its chain where the time gained is worth the cost."""
    today = situation.today
    for name in _worth_expediting(situation, arranged.planned):
        others = [x for x in arranged.planned if all(lot.order_id != name for lot in x.lots)]
        trial = arrange(situation, lay_out(situation, others, alone=situation.lots[name].order))
        gain = steering_cost(situation, arranged, today) - steering_cost(situation, trial, today)
        gain += lateness(situation, arranged, today) - lateness(situation, trial, today)
        whole = trial.layout.reasons.keys() <= arranged.layout.reasons.keys()
        if whole and gain > disturbance(situation, arranged, trial):
            situation.notes["order_expedited"].append(name)
            arranged = trial
    return arranged


def _worth_expediting(situation: Situation, planned: Sequence[Entry]) -> list[str]:
    """When many orders are late the day is short of hours, and splitting chains only takes more."""
    plant = situation.plant
    pressing = set() if overloaded(situation, planned) else _late(situation, planned)
    chained = [
        (not order.rush, situation.lots[order.order_id].deadline, order.order_id)
        for entry in planned
        if entry.day == situation.today and len(entry.lots) > 1 and not entry.pin
        for order in entry.lots
        if (order.rush or order.order_id in pressing)
        and entry_minutes(plant, entry) - solo_minutes(plant, order) > LEAST_GAIN_MINUTES
    ]
    return (
        [name for *_, name in sorted(chained)[:EXPEDITING_TRIALS]] if plant.costs.late_hour else []
    )


def steering_cost(situation: Situation, arranged: Arrangement, day: date) -> float:
    """Of the day's planned entries, less what its optional orders would cost on another day."""
    plant, backlogs = valued_for(situation, day), situation.facts.backlogs
    entries = [entry for entry in arranged.planned if entry.day == day]
    stocks = {x.stock for x in entries} - {x.stock for x in arranged.committed[-1:]}
    cost = len(stocks) * plant.costs.stock_change
    for entry in entries:
        cost += element_cost(plant, {order.order_id: order for order in entry.lots}, entry.element)
        early = (x for x in entry.lots if situation.lots[x.order_id].day > day)
        cost -= sum(deferral_price(plant, x, situation.company[x.grade], backlogs) for x in early)
    return cost


def lateness(situation: Situation, arranged: Arrangement, day: date) -> float:
    return lateness_price(situation, finishes(x for x in arranged.planned if x.day == day))


def overloaded(situation: Situation, planned: Sequence[Entry]) -> bool:
    return len(_late(situation, planned)) > MANY_LATE


def _late(situation: Situation, planned: Sequence[Entry]) -> set[str]:
    """Those that could still be on time."""
    ends = finishes(planned).items()
    return {name for name, end in ends if end > situation.lots[name].deadline > situation.now}


def disturbance(situation: Situation, before: Arrangement, after: Arrangement) -> float:
    """The price of the runs that would go. Tomorrow's give way to today's for nothing."""
    kept = {x.run_id for entry in after.planned for x in entry.runs}
    today = {lot.order_id for x in after.planned if x.day == situation.today for lot in x.lots}
    return sum(
        change_price(situation, entry) * sum(x.run_id not in kept for x in entry.runs)
        for entry in before.planned
        if entry.day == situation.today
        or entry.pulled
        or today.isdisjoint(x.order_id for x in entry.lots)
    )


def _in_order(situation: Situation, layout: Layout) -> Arrangement:
    committed = with_times(situation.hours, situation.now, situation.committed)
    planned: list[Entry] = []
    for day in situation.days:
        own = [entry for entry in layout.entries if entry.day == day]
        planned += _best_order(situation, own, [*committed, *planned])
    return Arrangement(layout, committed, planned)


def _best_order(
    situation: Situation, entries: Sequence[Entry], after: Sequence[Entry]
) -> list[Entry]:
    """The standing order stays while nothing is new, unless lateness is worth changing it."""
    places = {
        entry.key: (place, entry.lots, entry.day) for place, entry in enumerate(situation.planned)
    }
    steady = situation.facts.backlogs == situation.ledger.head.backlogs
    ahead = [
        x
        for x in entries
        if x.pin == "next" and (old := situation.ledger.entries.get(x.key)) and old.pin != "next"
    ]
    if ahead:
        situation.notes["run_next"] = [x.key for x in ahead]
    if steady and not ahead and all(places.get(x.key, ())[1:] == (x.lots, x.day) for x in entries):
        usual = sorted(entries, key=lambda entry: places[entry.key][0])
        inertia = max((change_price(situation, entry) for entry in entries), default=0)
    else:
        usual, inertia = in_sequence(situation, entries, after, by_deadline=False), 0
    usual = with_times(situation.hours, situation.now, usual, after)
    ends = finishes(usual)
    deadlines = {max(situation.now, situation.lots[name].deadline) for name in ends}
    if len(deadlines) < 2 or all(end <= situation.lots[x].deadline for x, end in ends.items()):
        return usual
    timely = in_sequence(situation, entries, after, by_deadline=True)
    timely = with_times(situation.hours, situation.now, timely, after)
    better = _order_cost(situation, timely, after) + inertia < _order_cost(situation, usual, after)
    return timely if better else usual


def _order_cost(situation: Situation, entries: Sequence[Entry], after: Sequence[Entry]) -> float:
    """Changes and lateness. An order that is overdue already pays for each hour that it waits."""
    costs, now, ends = situation.plant.costs, situation.now, finishes(entries)
    changes = sum(a.stock != b.stock for a, b in pairwise([*after[-1:], *entries]))
    overdue = [end for name, end in ends.items() if situation.lots[name].deadline <= now]
    waiting = (max(overdue, default=now) - now).total_seconds() / 3600
    return (
        changes * costs.stock_change + waiting * costs.late_hour + lateness_price(situation, ends)
    )


def _optional(situation: Situation, entry: Entry) -> float:
    """The share of the entry's orders that could wait."""
    return sum(situation.lots[x.order_id].day > entry.day for x in entry.lots) / len(entry.lots)


def _pressure(situation: Situation, entry: Entry) -> tuple[bool, float, float]:
    first = min(situation.lots[order.order_id].deadline for order in entry.lots)
    return entry.pulled, -_optional(situation, entry), -first.timestamp()
