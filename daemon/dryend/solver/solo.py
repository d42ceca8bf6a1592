"""Plans in which new orders run alone. They need no compiled code, so they come at once."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator

from dryend.model.days import urgency
from dryend.model.order import Order
from dryend.model.plan import Element, Run, make_run, order_ids
from dryend.model.plant import Plant, Stock
from dryend.model.roll import LENGTH_TOLERANCE, OnHand, Paper, Supply, needs
from dryend.solver.problem import Problem


class Store:
    """The paper that is left as runs take from a supply."""

    def __init__(self, plant: Plant, supply: Supply | None) -> None:
        self.plant = plant
        self.supply = supply
        self.used: dict[Paper, float] = defaultdict(float)

    def has(self, stock: Stock, length: float) -> bool:
        for paper, take_up, stands in () if self.supply is None else needs(self.plant, stock):
            on_hand = (self.supply or {}).get(paper, OnHand())
            left = on_hand.length - self.used.get(paper, 0)
            if on_hand.rolls < stands or length * take_up > left + LENGTH_TOLERANCE:
                return False
        return True

    def take(self, element: Element) -> bool:
        """Takes the element's paper, or nothing if any of it is short."""
        if self.supply is None:
            return True
        stock, length = element[0].stock, sum(run.length for run in element)
        if not self.has(stock, length):
            return False
        for paper, take_up, _ in needs(self.plant, stock):
            self.used[paper] += length * take_up
        return True


def solo_run(plant: Plant, order: Order, stock: Stock, length: float) -> Run:
    return make_run(plant, stock, length, [(order, plant.most_outs(order, stock.width))])


def solo_ways(
    plant: Plant,
    order: Order,
    loaded: Container[Stock] = (),
    barred: Container[Stock] = (),
    *,
    frugal: bool = False,
) -> Iterator[tuple[Stock, float]]:
    """Stocks and lengths to run the order alone: `most` from the cheapest on, then `least`."""
    least, most = plant.quantities(order)
    chop, change = order.length / plant.units.scale, plant.costs.stock_change
    rates = [rate for rate in plant.solo_rates(order) if rate[1] not in barred]
    rates = sorted(rates, key=lambda x: most * chop * x[0] + change * (x[1] not in loaded))
    for blanks in (least,) if frugal else (most, least):
        for _, stock in rates:
            yield stock, -(-blanks // plant.most_outs(order, stock.width)) * chop


def complete(problem: Problem, kept: Iterable[Element], *, frugal: bool = False) -> list[Element]:
    """Those of `kept` that there is paper for, then each other must alone, most urgent first."""
    plant = problem.plant
    store = Store(plant, problem.supply)
    elements = [element for element in kept if store.take(element)]
    planned = set(order_ids(run for element in elements for run in element))
    loaded = {element[0].stock for element in elements} | problem.loaded
    musts = [o for o in problem.orders if o.order_id not in planned and problem.is_must(o)]
    for order in sorted(musts, key=lambda order: urgency(plant, order)):
        for stock, length in solo_ways(plant, order, loaded, problem.barred, frugal=frugal):
            if store.has(stock, length) and store.take(
                x := (solo_run(plant, order, stock, length),)
            ):
                elements.append(x)
                loaded.add(stock)
                break
    return elements
