"""The stocks among which a search chooses."""

from collections import Counter
from collections.abc import Iterable, Iterator

from dryend.model.plant import Stock
from dryend.model.roll import Paper, PaperBalance, feeds
from dryend.model.substitutes import cheapest_variant, variants
from dryend.solver.families import demand
from dryend.solver.problem import Problem


def plain_stocks(problem: Problem) -> Iterator[Stock]:
    """Those that the orders may use and that can be fed, from their own rolls or from others."""
    balance, substitutes = PaperBalance(problem.plant, problem.supply), problem.plant.may_substitute
    allowed = not all(order.no_substitutes for order in problem.orders)
    for stock in _allowed(problem):
        if balance.has(stock, 0, 0) or (
            substitutes and cheapest_variant(balance, stock, substitutes=allowed)
        ):
            yield stock


def stocks_in(problem: Problem) -> list[Stock]:
    """Those that have their own rolls for every stand, and the variants that are worth a look."""
    balance, allowed = PaperBalance(problem.plant, problem.supply), _allowed(problem)
    stocks = dict.fromkeys(allowed)
    if problem.plant.may_substitute:
        in_use = sorted({*problem.loaded, *(element[0].stock for element in problem.standing)})
        stocks |= dict.fromkeys(
            [*_variants(problem, allowed), *(x for x in in_use if x.plain in stocks)]
        )
    return [stock for stock in stocks if balance.has(stock, 0, 0)]


def _allowed(problem: Problem) -> list[Stock]:
    plant, grades = problem.plant, dict.fromkeys(order.grade for order in problem.orders)
    stocks = (
        stock for grade in grades for stock in plant.stocks_of(grade, plant.corrugator.widths)
    )
    return [stock for stock in dict.fromkeys(stocks) if stock not in problem.barred]


def _variants(problem: Problem, stocks: Iterable[Stock]) -> Iterator[Stock]:
    balance, wanted = PaperBalance(problem.plant, problem.supply), Counter[Paper]()
    for papers in demand(problem.plant, problem.orders, problem.supply or {}).values():
        wanted.update(papers)
    for substitutes in sorted({not order.no_substitutes for order in problem.orders}):
        for stock in stocks:
            found = variants(balance, stock, wanted, substitutes=substitutes)
            yield from (one for one in found if not _is_needlessly_narrow(problem, one))


def _is_needlessly_narrow(problem: Problem, stock: Stock) -> bool:
    """Whether the same rolls would feed a wider web, which costs the same and holds more."""
    plant = problem.plant
    narrowest = min(feed.paper.width for feed in feeds(plant, stock).values())
    wider = narrowest > stock.width and narrowest in plant.corrugator.widths
    lanes_matter = plant.corrugator.knives == 1 and plant.corrugator.max_edge_trim is not None
    return wider and not lanes_matter and Stock(stock.grade, narrowest) not in problem.barred
