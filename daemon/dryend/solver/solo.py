"""Plans in which new orders run alone. They need no compiled code, so they come at once."""

from collections.abc import Container, Iterable, Iterator

from dryend.model.days import urgency
from dryend.model.order import Order
from dryend.model.plan import Element, Run, order_ids
from dryend.model.plant import Plant, Stock
from dryend.model.roll import PaperBalance
from dryend.model.setup import make_element
from dryend.model.substitutes import with_paper
from dryend.solver.problem import Problem


def solo_run(plant: Plant, order: Order, stock: Stock, length: float) -> Run:
    return make_element(plant, stock, [(length, [(order, plant.solo_outs(order, stock))])])[0]


def solo_ways(
    plant: Plant,
    order: Order,
    loaded: Container[Stock] = (),
    barred: Container[Stock] = (),
    *,
    frugal: bool = False,
) -> Iterator[tuple[Stock, float]]:
    """Stocks and lengths to run it alone: all that is sold, cheapest first, then `least`."""
    least, sold = plant.quantities(order).least, plant.sold(order)
    chop, change = order.length / plant.units.scale, plant.costs.stock_change
    rates = [rate for rate in plant.solo_rates(order) if rate[1] not in barred]
    rates = sorted(rates, key=lambda x: sold * chop * x[0] + change * (x[1] not in loaded))
    for blanks in (least,) if frugal else (sold, least):
        for _, stock in rates:
            yield stock, -(-blanks // plant.solo_outs(order, stock)) * chop


def fast_ways(
    plant: Plant, order: Order, loaded: Container[Stock], barred: Container[Stock], *, widest: bool
) -> Iterator[tuple[Stock, float]]:
    """Ways to run its `least` alone, quickest first. Of equals, the cheapest or the widest."""
    machine = plant.corrugator

    def minutes(way: tuple[Stock, float]) -> tuple[bool, float, float]:
        stock, length = way
        running = length / plant.speed(stock.grade, order.length)
        if widest:
            return stock.grade != order.grade, running, -stock.width
        return False, running + machine.stock_change_minutes * (stock not in loaded), 0

    return iter(sorted(solo_ways(plant, order, loaded, barred, frugal=True), key=minutes))


def complete(problem: Problem, kept: Iterable[Element], *, frugal: bool = False) -> list[Element]:
    """Those of `kept` that there is paper for, then each other must alone, most urgent first."""
    plant = problem.plant
    paper = PaperBalance(plant, problem.supply)
    elements = [element for element in kept if paper.take(element)]
    planned = set(order_ids(run for element in elements for run in element))
    loaded = {element[0].stock for element in elements} | problem.loaded
    musts = [o for o in problem.orders if o.order_id not in planned and problem.is_must(o)]
    for order in sorted(musts, key=lambda order: urgency(plant, order)):
        ways = solo_ways(plant, order, loaded, problem.barred, frugal=frugal)
        for stock, length in with_paper(paper, order, ways):
            if paper.take(element := (solo_run(plant, order, stock, length),)):
                elements.append(element)
                loaded.add(stock)
                break
    return elements
