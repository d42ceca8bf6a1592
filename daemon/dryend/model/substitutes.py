"""Making a stock from other rolls than its own: substitute papers, and wider rolls."""

from collections.abc import Iterable, Iterator, Mapping
from math import inf

from dryend.model.order import Order
from dryend.model.plant import Plant, Stock, Substitution
from dryend.model.roll import LENGTH_TOLERANCE, Paper, PaperBalance, Supply, needs
from dryend.model.units import SIZE_TOLERANCE

MOST_VARIANTS = 4
"""Of one stock, with substitutes and again without. Each does without one more scarce paper."""

Way = tuple[Stock, float]


def choices(
    plant: Plant, paper: Paper, widths: Mapping[str, Iterable[float]], *, substitutes: bool = True
) -> Iterator[Paper]:
    """What a layer may run on, its own paper first. `widths` are those on hand, by paper."""
    widest = paper.width + plant.warehouse.max_extra_width + SIZE_TOLERANCE
    for name in (paper.name, *(plant.substitutes(paper.name) if substitutes else ())):
        yield Paper(name, paper.width)
        yield from (Paper(name, x) for x in widths.get(name, ()) if paper.width < x <= widest)


def cheapest_variant(
    balance: PaperBalance,
    stock: Stock,
    length: float = 0,
    *,
    substitutes: bool = True,
    without: frozenset[Paper] = frozenset(),
) -> Stock | None:
    """The cheapest way to feed each stand for one run of this length, if there is any."""
    plant, stands = balance.plant, []
    web = length + plant.warehouse.pattern_change_loss if length else 0
    for stand, layer in plant.grades[stock.grade].stands.items():
        own, options = Paper(layer.paper, stock.width), []
        for paper in choices(plant, own, balance.widths, substitutes=substitutes):
            if paper not in without and (balance.supply is None or paper in balance.supply):
                swap = () if paper == own else (Substitution(stand, *paper),)
                options.append((plant.substitution_cost(stock.on(swap)), swap, paper))
        if not options:
            return None
        stands.append((web * layer.take_up, sorted(options)))
    best: tuple[float, tuple[Substitution, ...] | None] = inf, None

    def feed(cost: float, swaps: tuple[Substitution, ...], fed: list[tuple[Paper, float]]) -> None:
        nonlocal best
        rest = stands[len(fed) :]
        if cost + sum(options[0][0] for _, options in rest) >= best[0] - 1e-12:
            return
        if not rest:
            best = cost, swaps
        for wanted, options in rest[:1]:
            for extra, swap, paper in options:
                shares = [wanted, *(share for other, share in fed if other == paper)]
                if balance.holds(paper, sum(shares), len(shares)):
                    feed(cost + extra, swaps + swap, [*fed, (paper, wanted)])

    feed(0, (), [])
    return None if best[1] is None else stock.on(tuple(sorted(best[1])))


def variants(
    balance: PaperBalance, stock: Stock, wanted: Mapping[Paper, float], *, substitutes: bool
) -> Iterator[Stock]:
    """The cheapest that has rolls, then others for as long as one of its papers may run out."""
    without: frozenset[Paper] = frozenset()
    for _ in range(MOST_VARIANTS):
        variant = cheapest_variant(balance, stock, substitutes=substitutes, without=without)
        if variant is None:
            return
        yield variant
        supply: Supply = balance.supply or {}
        scarce = [
            (supply[paper].length / take_up, paper)
            for paper, take_up, _ in needs(balance.plant, variant)
            if paper in supply and supply[paper].length < wanted.get(paper, 0) - LENGTH_TOLERANCE
        ]
        # The shortest of them for which there is any other.
        for _, paper in sorted(scarce):
            if cheapest_variant(balance, stock, substitutes=substitutes, without=without | {paper}):
                without |= {paper}
                break
        else:
            return


def with_paper(balance: PaperBalance, order: Order, ways: Iterable[Way]) -> Iterator[Way]:
    """The ways to run an order alone for which there is paper: on its own rolls, then on others."""
    tried = []
    for stock, length in ways:
        tried.append((stock, length))
        if balance.has(stock, length):
            yield stock, length
    for stock, length in tried if balance.plant.may_substitute else ():
        variant = cheapest_variant(balance, stock, length, substitutes=not order.no_substitutes)
        if variant and variant != stock:
            yield variant, length
