"""Why an order is not in a plan, in words that a planner can act on."""

from collections.abc import Container
from typing import NamedTuple

from dryend.model.order import Order
from dryend.model.plant import Plant, Stock
from dryend.model.roll import LENGTH_TOLERANCE, Need, OnHand, PaperBalance, needs
from dryend.solver.solo import solo_ways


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
    widest = max(plant.corrugator.widths)
    if order.width > plant.usable(widest):
        size = plant.units.size
        return (
            f"{size(order.width)} with edge trim is wider than the widest roll ({size(widest)})."
            " Is it in the plant's units?"
        )
    return None


def shortage(balance: PaperBalance, order: Order, barred: Container[Stock] = ()) -> str:
    """What is lacking on the stock that comes nearest to making the order."""
    plant = balance.plant
    if not (ways := list(solo_ways(plant, order, (), barred, frugal=True))):
        return "every stock that it fits is barred"
    nearest = min((_lacks(balance, *way) for way in ways), key=_share_missing)
    texts = (_in_words(plant, lack) for lack in nearest)
    return ", and ".join(texts) or "its rolls are too short to feed every stand at once"


def _lacks(balance: PaperBalance, stock: Stock, length: float) -> list[Lack]:
    lacks = []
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
