"""Making a stock from other rolls than its own: substitute papers, and wider rolls."""

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import accumulate
from math import inf
from typing import NamedTuple

from dryend.model.order import Order
from dryend.model.plant import Plant, Stock, Substitution
from dryend.model.roll import LENGTH_TOLERANCE, Paper, PaperBalance, needs, widths_by_paper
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


class _Option(NamedTuple):
    """A way to feed one stand."""

    extra: float
    swap: tuple[Substitution, ...]
    paper: Paper


Stands = list[tuple[float, list[_Option]]]
"""For each stand, its take-up and its options, the cheapest first."""


def cheapest_variant(
    balance: PaperBalance, stock: Stock, length: float = 0, *, substitutes: bool = True
) -> Stock | None:
    """The cheapest way to feed each stand for one run of this length, if there is any."""
    web = length + balance.plant.warehouse.pattern_change_loss if length else 0
    return _cheapest(balance, stock, _stands(balance, stock, substitutes), web)


def _stands(balance: PaperBalance, stock: Stock, substitutes: bool) -> Stands:
    """It ends with the first stand that has no option."""
    return _stands_from(balance.plant, balance.papers, stock, substitutes)


@lru_cache(maxsize=1 << 12)
def _stands_from(
    plant: Plant, papers: frozenset[Paper] | None, stock: Stock, substitutes: bool
) -> Stands:
    widths, stands = _widths(papers), []
    for stand, layer in plant.grades[stock.grade].stands.items():
        own, options = Paper(layer.paper, stock.width), []
        for paper in choices(plant, own, widths, substitutes=substitutes):
            if papers is None or paper in papers:
                swap = () if paper == own else (Substitution(stand, *paper),)
                extra = plant.substitution_cost(stock.on(swap)) if swap else 0
                options.append(_Option(extra, swap, paper))
        stands.append((layer.take_up, sorted(options)))
        if not options:
            break
    return stands


@lru_cache(maxsize=16)
def _widths(papers: frozenset[Paper] | None) -> dict[str, list[float]]:
    return widths_by_paper(papers or ())


def _cheapest(balance: PaperBalance, stock: Stock, stands: Stands, web: float) -> Stock | None:
    if not all(options for _, options in stands):
        return None
    least = [*accumulate((options[0].extra for _, options in reversed(stands)), initial=0.0)][::-1]
    best: tuple[float, tuple[Substitution, ...] | None] = inf, None

    def feed(cost: float, swaps: tuple[Substitution, ...], fed: list[tuple[Paper, float]]) -> None:
        nonlocal best
        if len(fed) == len(stands):
            best = cost, swaps
            return
        take_up, options = stands[len(fed)]
        for extra, swap, paper in options:
            if cost + extra + least[len(fed) + 1] >= best[0] - 1e-12:
                return
            shares = [web * take_up, *[share for other, share in fed if other == paper]]
            if balance.holds(paper, sum(shares), len(shares)):
                feed(cost + extra, swaps + swap, [*fed, (paper, web * take_up)])

    feed(0, (), [])
    return None if best[1] is None else stock.on(tuple(sorted(best[1])))


def variants(
    balance: PaperBalance, stock: Stock, wanted: Mapping[Paper, float], *, substitutes: bool
) -> Iterator[Stock]:
    """The cheapest that has rolls, then others for as long as one of its papers may run out."""
    stands, supply = _stands(balance, stock, substitutes), balance.supply or {}
    variant = _cheapest(balance, stock, stands, 0)
    for turn in range(1, MOST_VARIANTS + 1):
        if variant is None:
            return
        yield variant
        scarce = [
            (supply[paper].length / take_up, paper)
            for paper, take_up, _ in (needs(balance.plant, variant) if turn < MOST_VARIANTS else ())
            if paper in supply and supply[paper].length < wanted.get(paper, 0) - LENGTH_TOLERANCE
        ]
        variant = None
        for _, paper in sorted(scarce):  # The shortest of them for which there is any other.
            fewer = [(x, [one for one in options if one.paper != paper]) for x, options in stands]
            if variant := _cheapest(balance, stock, fewer, 0):
                stands = fewer
                break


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
