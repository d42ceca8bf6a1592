"""Finding paper for the elements that stand, and a run for each must that has none."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date

from dryend.model.days import urgency
from dryend.model.order import Order
from dryend.model.plan import Element, order_ids
from dryend.model.plant import Stock
from dryend.model.rules import run_faults
from dryend.planning.ledger import Entry, ScheduledRun
from dryend.planning.rack import Rack
from dryend.planning.situation import Situation, digest
from dryend.solver.reasons import shortage
from dryend.solver.solo import solo_run, solo_ways


@dataclass
class Layout:
    """Planned entries that all have their paper, and the reason for each must that is in none."""

    rack: Rack
    entries: list[Entry] = field(default_factory=list)
    reasons: dict[str, str] = field(default_factory=dict)

    def admit(self, entry: Entry) -> bool:
        earlier = tuple(run.draws for run in entry.runs)
        draws = self.rack.take(entry.element, earlier)
        if draws is None:
            return False
        if draws != earlier:
            runs = tuple(replace(x, draws=d) for x, d in zip(entry.runs, draws, strict=True))
            entry = replace(entry, runs=runs)
        self.entries.append(entry)
        return True


def new_entry(situation: Situation, day: date, element: Element) -> Entry:
    """A run that the standing schedule has already keeps its id and its rolls."""
    names, now = order_ids(element), situation.now
    runs = tuple(
        situation.standing_runs.get(run)
        or ScheduledRun("R" + digest(situation.revision, names, place, run), run, now, now)
        for place, run in enumerate(element)
    )
    return Entry(day, runs, tuple(situation.lots[name].order for name in names))


def still_wanted(situation: Situation) -> list[Entry]:
    """The planned entries that keep the rules for their orders as these read now."""
    plant = situation.plant
    same_plant = situation.ledger.head.plant == plant.fingerprint
    kept = []
    for entry in situation.planned:
        lots = [lot for order in entry.lots if (lot := situation.lots.get(order.order_id))]
        if len(lots) < len(entry.lots) or entry.day not in situation.days:
            continue
        if any(x.hindrance or x.day < entry.day for x in lots):
            continue
        if not entry.pin and any(
            x.day > entry.day and not x.optional_on(plant, entry.day) for x in lots
        ):
            continue
        if entry.stock in situation.barred:
            situation.notes["width_restricted"] += [x.order_id for x in entry.lots]
            continue
        orders = tuple(lot.order for lot in lots)
        if orders == entry.lots and same_plant:
            kept.append(entry)
        elif not run_faults(plant, {order.order_id: order for order in orders}, entry.element):
            kept.append(replace(entry, lots=orders, expedited=False))
    return kept


def lay_out(
    situation: Situation, entries: Sequence[Entry], *, alone: Order | None = None
) -> Layout:
    """Paper goes to what is pulled, then to today's entries and musts, and then to tomorrow's.

    An order given as `alone` gets a run today that the solver will leave as it is.
    """
    layout = Layout(situation.rack.branch())
    for entry in entries:
        if entry.pulled:
            layout.admit(entry)
    if alone and _add_alone(situation, layout, situation.today, alone, set()):
        layout.entries[-1] = replace(layout.entries[-1], expedited=True, solved=True)
    for day in situation.days:
        for entry in entries:
            if entry.day == day and not entry.pulled:
                layout.admit(entry)
        _add_musts(situation, layout, day)
    return layout


def _add_musts(situation: Situation, layout: Layout, day: date) -> None:
    plant, supply = situation.plant, layout.rack.supply
    placed = {order.order_id for entry in layout.entries for order in entry.lots}
    loaded = {entry.stock for entry in layout.entries if entry.day == day}
    lots = [lot for lot in situation.musts(day) if lot.order.order_id not in placed]
    left_out = []
    for lot in sorted(lots, key=lambda lot: (urgency(plant, lot.order), lot.order.order_id)):
        if lot.hindrance:
            layout.reasons[lot.order.order_id] = lot.hindrance
        elif not _add_alone(situation, layout, day, lot.order, loaded):
            left_out.append(lot.order)
    for order in left_out:
        layout.reasons[order.order_id] = (
            shortage(plant, order, supply, layout.rack.used, situation.barred)
            if supply
            else "no rolls are in stock; send roll.updated, or set warehouse.track_rolls = false"
        )


def _add_alone(
    situation: Situation, layout: Layout, day: date, order: Order, loaded: set[Stock]
) -> bool:
    plant = situation.plant
    for stock, length in solo_ways(plant, order, loaded, situation.barred):
        if layout.rack.may_have(stock, length):
            run = solo_run(plant, order, stock, length)
            if layout.admit(new_entry(situation, day, (run,))):
                loaded.add(stock)
                return True
    return False
