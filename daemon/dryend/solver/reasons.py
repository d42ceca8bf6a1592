"""Why an order is not in a plan, in words that a planner can act on."""

from collections import defaultdict
from collections.abc import Container, Iterable
from math import ceil, inf
from typing import NamedTuple

from dryend.model.order import Order
from dryend.model.plant import Plant, Stock
from dryend.model.roll import (
    LENGTH_TOLERANCE,
    Need,
    OnHand,
    PaperBalance,
    Supply,
    needs,
    web_length,
)
from dryend.model.substitutes import with_paper
from dryend.solver.solo import solo_ways

NOT_FOUND = (
    "no place found yet: the orders that are planned take the rolls that it could use."
    " There may be enough for all, and a longer search may show it"
)


class Lack(NamedTuple):
    need: Need
    wanted: float
    missing: float
    on_hand: OnHand
    taken: float


def impossible(plant: Plant, order: Order) -> str | None:
    """Why no amount of paper would do, if that is so."""
    if order.grade not in plant.grades:
        return f"grade {order.grade} is not in the plant file"
    return (
        _too_wide(plant, order) or _beyond_the_tools(plant, order) or _no_waste_knife(plant, order)
    )


def unpriceable(plant: Plant, order: Order) -> bool:
    """Whether the order has no cost of running alone, by which its shortfall is priced."""
    return order.grade not in plant.grades or plant.solo_blank_cost(order) == inf


def _too_wide(plant: Plant, order: Order) -> str | None:
    widest, size = max(plant.corrugator.widths), plant.units.size
    if order.width <= plant.usable(widest, order.grade):
        return None
    return (
        f"{size(order.width)} with edge trim is wider than the widest roll ({size(widest)})."
        " Is it in the plant's units?"
    )


def _beyond_the_tools(plant: Plant, order: Order) -> str | None:
    machine, size = plant.corrugator, plant.units.size
    if order.width < machine.min_slit:
        count = ceil(machine.min_slit / order.width - 1e-9)
        fits = count * order.width <= plant.usable(max(machine.widths), order.grade)
        advice = f"; {count} across as one blank ({size(count * order.width)}) would fit" * fits
        return f"{size(order.width)} is narrower than min_slit ({size(machine.min_slit)}){advice}"
    if machine.max_scores is not None and order.scores > machine.max_scores:
        return f"its {order.scores} scores are more than max_scores ({machine.max_scores})"
    if plant.knives_for(order):
        return None
    limits = plant.chop_limits.values()
    if not (longer := [(low, high) for low, high in limits if low > order.length]):
        longest = max(high for _, high in limits)
        return f"{size(order.length)} is longer than max_chop ({size(longest)})"
    counts = ((ceil(low / order.length - 1e-9), high) for low, high in longer)
    count = min((count for count, high in counts if count * order.length <= high), default=0)
    advice = f"; {count} in a row as one blank ({size(count * order.length)}) would fit" * bool(
        count
    )
    reason = f"{size(order.length)} is shorter than min_chop ({size(min(longer)[0])})"
    return reason + ", and too long for the other knives" * (len(longer) < len(limits)) + advice


def _no_waste_knife(plant: Plant, order: Order) -> str | None:
    if plant.corrugator.knives > 1 or plant.solo_rates(order):
        return None
    most = plant.units.size(plant.corrugator.max_edge_trim or 0)
    return f"every roll leaves more than max_edge_trim ({most}), and no knife is free for the waste"


def shortage(
    balance: PaperBalance,
    order: Order,
    barred: Container[Stock] = (),
    too_little: Container[str] = (),
) -> str:
    """What is lacking on the stock that comes nearest to making the order.

    It calls paper short only if that is certain: for the order alone, or because a paper that it
    cannot do without is one of which there is `too_little`. Else a better plan may yet have room.
    """
    plant = balance.plant
    if not (ways := list(solo_ways(plant, order, (), barred, frugal=True))):
        return "every stock that it fits is barred"
    nearest = min((_lacks(balance, *way) for way in ways), key=_share_missing)
    wanted = (need.paper for stock, _ in ways for need in needs(plant, stock))
    if not nearest and not any(map(balance.used.get, wanted)):
        return "its rolls are too short to feed every stand at once"
    untouched = PaperBalance(plant, balance.supply)
    certain = any(name in too_little for name in _area_needed(plant, order))
    if not nearest or (not certain and next(with_paper(untouched, order, ways), None)):
        return NOT_FOUND
    texts = (_in_words(plant, lack) for lack in nearest)
    advice = ""
    if any(plant.substitutes(lack.need.paper.name) for lack in nearest):
        advice = "; it allows no substitute" if order.no_substitutes else "; no substitute will do"
    return ", and ".join(texts) + advice


def too_little_of(plant: Plant, supply: Supply, orders: Iterable[Order]) -> set[str]:
    """The papers that would not do for all these orders, even without any trim."""
    left: dict[str, float] = defaultdict(float)
    for paper, on_hand in supply.items():
        left[paper.name] += paper.width * on_hand.length
    for order in orders:
        for name, area in _area_needed(plant, order).items():
            left[name] -= area
    return {name for name, area in left.items() if area < 0}


def _area_needed(plant: Plant, order: Order) -> dict[str, float]:
    """The least of each paper that the order takes, whatever it runs on."""
    area = plant.quantities(order).least * order.width * order.length / plant.units.scale
    ways = []
    for grade in plant.grades_for(order.grade):
        take_ups: dict[str, float] = defaultdict(float)
        for layer in plant.grades[grade].layers:
            if order.no_substitutes or not plant.substitutes(layer.paper):
                take_ups[layer.paper] += layer.take_up
        ways.append(take_ups)
    common = set.intersection(*map(set, ways))
    return {name: area * min(way[name] for way in ways) for name in common}


def _lacks(balance: PaperBalance, stock: Stock, length: float) -> list[Lack]:
    lacks, length = [], web_length(balance.plant, length)
    for need in needs(balance.plant, stock):
        on_hand, taken = balance.on_hand(need.paper), balance.used.get(need.paper, 0)
        missing = length * need.take_up - on_hand.length + taken
        if missing > LENGTH_TOLERANCE or on_hand.rolls < need.stands:
            lacks.append(Lack(need, length * need.take_up, missing, on_hand, taken))
    return lacks


def _share_missing(lacks: list[Lack]) -> float:
    return sum(max(x.missing / x.wanted, 1 - x.on_hand.rolls / x.need.stands) for x in lacks)


def _in_words(plant: Plant, lack: Lack) -> str:
    need, wanted, missing, on_hand, taken = lack
    name, length = f"{need.paper.name} at {plant.units.size(need.paper.width)}", plant.units.length
    if missing <= LENGTH_TOLERANCE:
        return f"needs {need.stands} rolls of {name} at once; {on_hand.rolls} on hand"
    others = f", of which other orders take {length(taken)}" if taken else ""
    return f"needs {length(wanted)} of {name}; {length(on_hand.length)} on hand{others}"
