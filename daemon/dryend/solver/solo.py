"""Plans in which new orders run alone. They need no compiled code, so they come at once."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator

from dryend.model.cost import element_cost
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

    def take(self, element: Element) -> bool:
        """Takes the element's paper, or nothing if any of it is short."""
        if self.supply is None:
            return True
        length = sum(run.length for run in element)
        wanted = needs(self.plant, element[0].stock)
        for paper, take_up, stands in wanted:
            on_hand = self.supply.get(paper, OnHand())
            left = on_hand.length - self.used[paper]
            if on_hand.rolls < stands or length * take_up > left + LENGTH_TOLERANCE:
                return False
        for paper, take_up, _ in wanted:
            self.used[paper] += length * take_up
        return True


def solo_run(plant: Plant, order: Order, stock: Stock, blanks: int) -> Run:
    """The shortest run of the order alone that makes so many blanks."""
    outs = plant.most_outs(order, stock.width)
    chops = -(-blanks // outs)
    return make_run(plant, stock, chops * order.length / plant.units.scale, [(order, outs)])


def solo_runs(
    plant: Plant, order: Order, loaded: Container[Stock] = (), *, frugal: bool = False
) -> Iterator[Run]:
    """Ways to run the order alone: `most` from the cheapest stock on, then `least` likewise."""
    least, most = plant.quantities(order)
    lane = most * order.length / plant.units.scale

    def cost(stock: Stock) -> float:
        running = lane / plant.most_outs(order, stock.width) * plant.running_cost(*stock)
        return running + (0 if stock in loaded else plant.costs.stock_change)

    stocks = sorted(plant.stocks_for(order), key=cost)
    for blanks in (least,) if frugal else (most, least):
        for stock in stocks:
            yield solo_run(plant, order, stock, blanks)


def complete(problem: Problem, kept: Iterable[Element], *, frugal: bool = False) -> list[Element]:
    """Those of `kept` that there is paper for, then each other must alone, most urgent first."""
    plant = problem.plant
    store = Store(plant, problem.supply)
    elements = [element for element in kept if store.take(element)]
    planned = set(order_ids(run for element in elements for run in element))
    loaded = {element[0].stock for element in elements} | problem.loaded
    musts = [x for x in problem.orders if x.order_id not in planned and problem.is_must(x)]
    for order in sorted(musts, key=lambda order: urgency(plant, order)):
        for run in solo_runs(plant, order, loaded, frugal=frugal):
            if store.take((run,)):
                elements.append((run,))
                loaded.add(run.stock)
                break
    return elements


def solo_cost(plant: Plant, order: Order) -> float:
    """What the order costs in a run of its own, apart from the change to its stock."""
    return element_cost(plant, {order.order_id: order}, [next(solo_runs(plant, order))])
