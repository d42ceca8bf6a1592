"""Finding paper for the elements that stand, and a run for each must that has none."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Literal

from dryend.model.days import urgency
from dryend.model.plan import Element, order_ids
from dryend.model.plant import Stock
from dryend.model.rules import run_faults
from dryend.model.setup import set_up
from dryend.model.substitutes import with_paper
from dryend.planning.context import RoundContext
from dryend.planning.horizon.lots import Lot
from dryend.planning.observe.setups import set_up_again
from dryend.planning.state.causes import Cause, about
from dryend.planning.state.fingerprints import digest
from dryend.planning.state.records import LotId, ScheduledElement, ScheduledRun
from dryend.solver.by_hand import as_pattern, fitted
from dryend.solver.reasons import shortage, too_little_of
from dryend.solver.solo import fast_ways, solo_run, solo_ways

Pace = Literal["cheap", "fast", "widest"]
"""How a lot runs alone. The last two make only its `least`, at the most outs or on one width."""

NO_ROLLS = "no rolls are in stock; load a stock list, or turn off track_rolls in the plant file"


def new_element(
    context: RoundContext, day: date, runs: Element, lot_number: int = 0
) -> ScheduledElement:
    """A run that the standing schedule has already keeps its id and its rolls."""
    names, now, revision = order_ids(runs), context.now, context.state.next_revision
    standing = {} if lot_number else context.standing_runs
    scheduled = tuple(
        standing.get(run)
        or ScheduledRun("R" + digest(revision, names, lot_number, place, run), run, now, now)
        for place, run in enumerate(runs)
    )
    orders = tuple(context.lots[name, lot_number].order for name in names)
    return ScheduledElement(day, scheduled, orders, lot_number=lot_number)


def still_wanted(
    context: RoundContext, planned: Sequence[ScheduledElement]
) -> tuple[list[ScheduledElement], list[Cause]]:
    """The planned elements that keep the rules for their lots as these read now.

    One that holds a lot which has become a must for an earlier day moves there whole.
    """
    kept = []
    restricted: list[str] = []
    forward: list[str] = []
    taken: set[LotId] = set()
    for element in _renumbered(context, planned):
        lots = [lot for key in element.lot_ids if (lot := context.lots.get(key))]
        if len(lots) < len(element.orders) or not taken.isdisjoint(element.lot_ids):
            continue
        must_day = min(map(context.must_day, lots))
        day = min(must_day, element.day) if element.day in context.days else must_day
        day = element.day if element.moved and element.day in context.days else day
        if day not in context.days or any(lot.hindrance for lot in lots):
            continue
        if element.stock.plain in context.barred:
            restricted += element.by_id
        elif checked := _as_amended(context, element, lots, day):
            if day != element.day:
                checked = replace(checked, day=day, solved=False)
                forward += element.by_id if day < element.day else ()
            kept.append(checked)
            taken.update(element.lot_ids)
    return kept, about("width_restricted", restricted) + about("order_brought_forward", forward)


def _renumbered(
    context: RoundContext, elements: Sequence[ScheduledElement]
) -> Iterator[ScheduledElement]:
    """An order's early lots are all alike, so its elements take those that are left, in turn."""
    left: dict[str, list[int]] = {
        element.orders[0].order_id: [] for element in elements if element.lot_number
    }
    if left:
        last_lots = {
            key for element in elements if not element.lot_number for key in element.lot_ids
        }
        for key in context.lots:
            if key[0] in left and key not in last_lots:
                left[key[0]].append(key[1])
    for element in elements:
        if not element.lot_number:
            yield element
        elif numbers := left[element.orders[0].order_id]:
            number = numbers.pop(0)
            yield element if number == element.lot_number else replace(element, lot_number=number)


def _as_amended(
    context: RoundContext, element: ScheduledElement, lots: Sequence[Lot], day: date
) -> ScheduledElement | None:
    orders = tuple([lot.order for lot in lots])
    if orders == element.orders and context.same_plant:
        return element
    wanted = all(context.must_day(lot) <= day or context.may_run_early(lot, day) for lot in lots)
    amended = replace(element, orders=orders, expedited=False)
    if element.stock.grade not in context.plant.grades:
        return None
    if any(old.blank != new.blank for old, new in zip(element.orders, orders, strict=True)):
        # Another setup is another run, so that a printed one cannot be taken for it.
        runs = set_up(context.plant, amended.by_id, element.plain)
        fresh = new_element(context, element.day, runs, element.lot_number)
        amended = replace(amended, runs=fresh.runs)
    elif not context.same_plant:
        amended = set_up_again(context.plant, amended)
    if (wanted or element.pin) and not run_faults(context.plant, amended.by_id, element.plain):
        return amended
    return _refitted(context, amended) if element.pattern_id else None


def _refitted(context: RoundContext, element: ScheduledElement) -> ScheduledElement | None:
    """A planner's pattern with lengths for its orders as they now read, if there are any."""
    runs = fitted(context.plant, element.by_id, element.stock, as_pattern(element.plain).runs)
    if run_faults(context.plant, element.by_id, runs):
        return None
    return replace(element, runs=new_element(context, element.day, runs, element.lot_number).runs)


class Placement:
    """Paper goes to what is pulled, then to today's elements and musts, and then to tomorrow's."""

    def __init__(
        self,
        context: RoundContext,
        elements: Sequence[ScheduledElement],
        paces: Mapping[LotId, Pace] | None = None,
        expedited: Lot | None = None,
        loaded: Collection[Stock] = (),
    ) -> None:
        """A must without an element runs alone, cheaply unless `paces` says otherwise.

        `loaded` are the stocks of today's elements that are not given.
        """
        self.context, self._paces, self._loaded = context, paces or {}, loaded
        self._allocator = context.floor.allocator.branch()
        self.elements: list[ScheduledElement] = []
        self.unplaced: dict[LotId, str] = {}
        self.lost_paper: list[str] = []
        """The orders of the given elements for which there is no longer paper."""
        self._admit_all(element for element in elements if element.pulled)
        if expedited and self._add_alone(context.today, expedited, set()):
            self.elements[-1] = replace(self.elements[-1], expedited=True, solved=True)
        for day in context.days:
            own = [element for element in elements if element.day == day]
            own.sort(key=lambda element: not element.pattern_id)
            self._admit_all(element for element in own if not element.pulled)
            self._add_musts(day)

    def _admit_all(self, elements: Iterable[ScheduledElement]) -> None:
        for element in elements:
            if not self._admit(element):
                self.lost_paper += element.by_id

    def _admit(self, element: ScheduledElement) -> bool:
        earlier = tuple([run.draws for run in element.runs])
        draws = self._allocator.take(element.plain, earlier)
        if draws is None:
            return False
        if draws != earlier:
            pairs = zip(element.runs, draws, strict=True)
            element = replace(element, runs=tuple(replace(run, draws=own) for run, own in pairs))
        self.elements.append(element)
        return True

    def _add_musts(self, day: date) -> None:
        context, balance = self.context, self._allocator.balance
        placed = {key for element in self.elements for key in element.lot_ids}
        loaded = {element.stock for element in self.elements if element.day == day}
        loaded.update(self._loaded if day == context.today else ())
        lots = [lot for lot in context.musts(day) if lot.lot_id not in placed]
        lots.sort(key=lambda lot: (urgency(context.plant, lot.order), lot.lot_id[0]))
        left_out = [lot for lot in lots if lot.hindrance or not self._add_alone(day, lot, loaded)]
        too_little: set[str] = set()
        if left_out and balance.supply:
            needed = (lot for lot in context.lots.values() if context.must_day(lot) <= day)
            orders = (lot.order for lot in needed if not lot.hindrance)
            too_little = too_little_of(
                context.plant, context.floor.allocator.balance.left() or {}, orders
            )
        for lot in left_out:
            self.unplaced[lot.lot_id] = lot.hindrance or (
                shortage(balance, lot.order, context.barred, too_little)
                if balance.supply
                else NO_ROLLS
            )

    def _add_alone(self, day: date, lot: Lot, loaded: set[Stock]) -> bool:
        context, plant, order = self.context, self.context.plant, lot.order
        if (pace := self._paces.get(lot.lot_id, "cheap")) == "cheap":
            ways = solo_ways(plant, order, loaded, context.barred)
        else:
            ways = fast_ways(plant, order, loaded, context.barred, widest=pace == "widest")
        for stock, length in with_paper(self._allocator.balance, order, ways):
            runs = (solo_run(plant, order, stock, length),)
            if self._admit(new_element(context, day, runs, lot.lot_id[1])):
                loaded.add(stock)
                return True
        return False
