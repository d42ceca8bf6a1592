"""A day's schedule as it is published, once it has passed the rules."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date

from dryend.model.cost import price
from dryend.model.plan import Unscheduled
from dryend.model.rules import BrokenPlanError, run_faults, supply_faults
from dryend.planning.decision import Schedule
from dryend.planning.ledger import Entry
from dryend.planning.rack import Rack
from dryend.planning.situation import DRIFT, Situation, digest


def unscheduled_on(
    situation: Situation, day: date, reasons: Mapping[str, str]
) -> tuple[Unscheduled, ...]:
    names = sorted(name for name in reasons if situation.lots[name].day == day)
    return tuple(Unscheduled(name, reasons[name]) for name in names)


def fingerprint(entries: Sequence[Entry], unscheduled: Sequence[Unscheduled]) -> str:
    return digest([(run.run_id, run.state) for x in entries for run in x.runs], list(unscheduled))


def drifted(situation: Situation, entries: Sequence[Entry]) -> bool:
    before = situation.ledger.entries
    return any(abs(x.runs[-1].end - before[x.key].runs[-1].end) > DRIFT for x in entries)


def schedule_of(
    situation: Situation, day: date, entries: Sequence[Entry], unscheduled: tuple[Unscheduled, ...]
) -> Schedule:
    runs = tuple(run for entry in entries for run in entry.runs)
    orders = {order.order_id: order for entry in entries for order in entry.lots}
    cost = price(situation.plant, orders, [scheduled.run for scheduled in runs])
    return Schedule(day, situation.revision, runs, unscheduled, cost)


def check(
    situation: Situation, rack: Rack, entries: Sequence[Entry], reasons: Mapping[str, str]
) -> None:
    """Raises unless the entries keep every rule and account for each must once."""
    plant = situation.plant
    faults = []
    for entry in entries:
        faults += run_faults(plant, {x.order_id: x for x in entry.lots}, entry.element)
    if (supply := rack.supply) is not None:
        faults += supply_faults(plant, (x.run for entry in entries for x in entry.runs), supply)
    listed = Counter([*(order.order_id for entry in entries for order in entry.lots), *reasons])
    faults += [
        f"order {name} is listed {listed[name]} times"
        for name, lot in situation.lots.items()
        if listed[name] > 1 or (not listed[name] and lot.day in situation.days)
    ]
    if faults:
        raise BrokenPlanError(faults)
