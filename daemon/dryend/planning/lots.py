"""What there is still to make, and on which day."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

from dryend.model.days import day_end, day_of, deadline
from dryend.model.hours import DAY, Hours
from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.planning.facts import Facts
from dryend.planning.ledger import Entry, Work
from dryend.planning.steering import objection
from dryend.solver.reasons import impossible

LONGEST_DAYS = 30


@dataclass(frozen=True, slots=True)
class Lot:
    """An order, or what remains of it, that no committed run makes."""

    order: Order
    day: date
    """The day for which it is a must."""
    deadline: datetime
    """Without a due time, the end of that day."""
    hindrance: str | None = None
    """Why it cannot be planned, whatever the paper."""

    def optional_on(self, plant: Plant, day: date) -> bool:
        return not self.hindrance and 0 < (self.day - day).days <= plant.planning.optional_days


class Deadlines:
    """Works out each due date once."""

    def __init__(self, hours: Hours, today: date) -> None:
        self.hours, self.today = hours, today
        self._known: dict[date | None, tuple[date, datetime]] = {}

    def of(self, order: Order) -> tuple[date, datetime]:
        """The day for which the order is a must, and its deadline."""
        if order.due not in self._known:
            self._known[order.due] = self._work_out(order)
        day, moment = self._known[order.due]
        return self.today if order.rush else day, moment

    def _work_out(self, order: Order) -> tuple[date, datetime]:
        plant, due = self.hours.plant, deadline(self.hours.plant, order)
        if due is None:
            return self.today, day_end(plant, self.today)
        # A deadline on the stroke of a day's start belongs to the day before.
        day = day_of(plant, due - timedelta(microseconds=1))
        while day > self.today and not any(start < due for start, _ in self.hours.periods(day)):
            day -= DAY
        return max(day, self.today), due


def lot_of(deadlines: Deadlines, order: Order) -> Lot:
    return Lot(order, *deadlines.of(order), _hindrance(deadlines.hours.plant, order))


def _hindrance(plant: Plant, order: Order) -> str | None:
    if reason := impossible(plant, order):
        return reason
    lane = order.quantity * order.length / plant.units.scale
    days = lane / plant.speed(order.grade) / 1440
    if days > LONGEST_DAYS and (days := solo_minutes(plant, order) / 1440) > LONGEST_DAYS:
        return f"it would run for {days:,.0f} days. Are its quantity and length right?"
    return None


def solo_minutes(plant: Plant, order: Order) -> float:
    """Alone on the widest roll, with its pattern change."""
    machine = plant.corrugator
    lane = plant.quantities(order).most * order.length / plant.units.scale
    length = lane / plant.most_outs(order, max(machine.widths))
    return length / plant.speed(order.grade) + machine.pattern_change_minutes


def first_in_line(plant: Plant, lots: Iterable[Lot], minutes: float) -> list[Order]:
    """The orders that fit so many minutes, the earliest due and then the shortest first."""
    chosen = []
    for _, needed, _, order in sorted(
        (x.day, solo_minutes(plant, x.order), x.order.order_id, x.order) for x in lots
    ):
        if needed <= minutes:
            chosen.append(order)
            minutes -= needed
    return chosen


def good_blanks(plant: Plant, facts: Facts, order: Order, works: Iterable[Work]) -> int:
    """Those that are of the order's size, in a grade that it may have."""
    grades = plant.grades_for(order.grade) if order.grade in plant.grades else (order.grade,)
    size = order.width, order.length
    fit = (x for x in works if (x.width, x.length) == size and x.grade in grades)
    return counted(facts, order.order_id, fit)


def counted(facts: Facts, order_id: str, works: Iterable[Work]) -> int:
    total = 0
    for work in works:
        report = facts.completions.get(work.run_id)
        total += report.good_blanks.get(order_id, work.blanks) if report else work.blanks
    return total


def work_in(entry: Entry, *, done: bool) -> Iterable[tuple[str, Work]]:
    """For each order, what the entry's finished runs have made, or what its others will."""
    lots = {order.order_id: order for order in entry.lots}
    for x in entry.runs:
        for cut in x.run.cuts if (x.state == "done") == done else ():
            lot = lots[cut.order_id]
            yield (
                cut.order_id,
                Work(x.run_id, x.run.grade, lot.width, lot.length, cut.blanks, x.end),
            )


def open_lots(
    deadlines: Deadlines,
    facts: Facts,
    work: Mapping[str, Sequence[Work]],
    committed: Iterable[Entry],
) -> dict[str, Lot]:
    plant = deadlines.hours.plant
    promised: dict[str, list[Work]] = defaultdict(list)
    for entry in committed:
        for name, pending in () if entry.done else work_in(entry, done=False):
            promised[name].append(pending)
    lots = {}
    for name, order in facts.orders.items():
        if order and (name in work or name in promised):
            made = good_blanks(plant, facts, order, [*work.get(name, ()), *promised.get(name, ())])
            if made >= plant.quantities(order).least:
                continue
            order = replace(order, quantity=order.quantity - made)
        if order:
            lot = lots[name] = lot_of(deadlines, order)
            if (facts.held or facts.widths) and not lot.hindrance:
                lots[name] = replace(lot, hindrance=objection(plant, facts, order))
    return lots
