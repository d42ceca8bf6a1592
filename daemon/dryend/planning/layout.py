"""Finding paper for the elements that stand, and a run for each must that has none."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

from dryend.model.days import urgency
from dryend.model.plan import Element, order_ids
from dryend.model.plant import Stock
from dryend.model.rules import run_faults
from dryend.planning.ledger import Entry, ScheduledRun
from dryend.planning.rack import Rack
from dryend.planning.situation import Situation, digest
from dryend.solver.reasons import impossible, shortage
from dryend.solver.solo import solo_run, solo_ways


@dataclass
class Layout:
    """Entries that all have their paper, and the reason for each must that is in none."""

    rack: Rack
    entries: list[Entry] = field(default_factory=list)
    reasons: dict[str, str] = field(default_factory=dict)

    def admit(self, entry: Entry) -> bool:
        earlier = tuple(run.draws for run in entry.runs) if entry.pulled else ()
        draws = self.rack.take(entry.element, earlier)
        if draws is None:
            return False
        if draws != earlier:
            runs = tuple(replace(x, draws=d) for x, d in zip(entry.runs, draws, strict=True))
            entry = replace(entry, runs=runs)
        self.entries.append(entry)
        return True


def new_entry(situation: Situation, day: date, element: Element, *, solved: bool = False) -> Entry:
    """A run that the standing schedule has already keeps its id and its rolls."""
    runs = tuple(
        situation.standing_runs.get(run)
        or ScheduledRun(
            "R" + digest(situation.revision, order_ids(element), place, run),
            run,
            situation.now,
            situation.now,
        )
        for place, run in enumerate(element)
    )
    lots = tuple(situation.lots[name].order for name in order_ids(element))
    return Entry(day, runs, lots, solved=solved)


def still_wanted(situation: Situation, entries: Iterable[Entry]) -> list[Entry]:
    """The entries that keep the rules for their orders as these read now."""
    plant = situation.plant
    same_plant = situation.ledger.head.plant == plant.fingerprint
    kept = []
    for entry in entries:
        lots = [lot for order in entry.lots if (lot := situation.lots.get(order.order_id))]
        day = max(entry.day, situation.today)
        if len(lots) < len(entry.lots) or any(lot.day != day for lot in lots):
            continue
        orders = tuple(lot.order for lot in lots)
        if orders == entry.lots and day == entry.day and same_plant:
            kept.append(entry)
        elif not run_faults(plant, {order.order_id: order for order in orders}, entry.element):
            kept.append(replace(entry, day=day, lots=orders))
    return kept


def lay_out(situation: Situation, rack: Rack, entries: Sequence[Entry]) -> Layout:
    """Paper goes to today before tomorrow, and to what is pulled before what is not."""
    layout = Layout(rack.branch())
    for day in situation.days:
        for entry in sorted(entries, key=lambda entry: not entry.pulled):
            if entry.day == day:
                layout.admit(entry)
        later = {order.order_id for x in entries if x.day > day for order in x.lots}
        _add_musts(situation, layout, day, later)
    return layout


def _add_musts(situation: Situation, layout: Layout, day: date, later: set[str]) -> None:
    plant = situation.plant
    placed = later | {order.order_id for entry in layout.entries for order in entry.lots}
    loaded: set[Stock] = {entry.runs[0].run.stock for entry in layout.entries if entry.day == day}
    orders = [lot.order for lot in situation.musts(day) if lot.order.order_id not in placed]
    left_out = []
    for order in sorted(orders, key=lambda order: (urgency(plant, order), order.order_id)):
        if reason := impossible(plant, order):
            layout.reasons[order.order_id] = reason
            continue
        for stock, length in solo_ways(plant, order, loaded):
            if not layout.rack.may_have(stock, length):
                continue
            if layout.admit(new_entry(situation, day, (solo_run(plant, order, stock, length),))):
                loaded.add(stock)
                break
        else:
            left_out.append(order)
    supply = layout.rack.supply
    for order in left_out:
        layout.reasons[order.order_id] = (
            shortage(plant, order, supply, layout.rack.used)
            if supply
            else "no rolls are in stock; send roll.updated, or set warehouse.track_rolls = false"
        )
