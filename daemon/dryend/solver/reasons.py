"""Why an order is not in a plan, in words that a planner can act on."""

from collections.abc import Mapping

from dryend.model.order import Order
from dryend.model.plan import Run
from dryend.model.plant import Plant
from dryend.model.roll import LENGTH_TOLERANCE, OnHand, Paper, Supply, needs
from dryend.solver.solo import solo_runs


def impossible(plant: Plant, order: Order) -> str | None:
    """Why no amount of paper would do, if that is so."""
    if order.grade not in plant.grades:
        return f"grade {order.grade} is not in the plant file"
    widest = max(plant.corrugator.widths)
    if not plant.most_outs(order, widest):
        size = plant.units.size
        return (
            f"{size(order.width)} with edge trim is wider than the widest roll ({size(widest)})."
            " Is it in the plant's units?"
        )
    return None


def shortage(plant: Plant, order: Order, supply: Supply, used: Mapping[Paper, float]) -> str:
    """What is lacking on the stock that comes nearest to making the order."""
    lacks = [_lacks(plant, run, supply, used) for run in solo_runs(plant, order, frugal=True)]
    nearest = min(lacks, key=lambda lack: sum(lack.values()))
    return ", and ".join(nearest) or "its rolls are too short to feed every stand at once"


def _lacks(plant: Plant, run: Run, supply: Supply, used: Mapping[Paper, float]) -> dict[str, float]:
    """Each lack in words, with the share of the need that is missing."""
    lacks = {}
    length = plant.units.length
    for paper, take_up, stands in needs(plant, run.stock):
        on_hand, taken = supply.get(paper, OnHand()), used.get(paper, 0)
        name, wanted = f"{paper.name} at {plant.units.size(paper.width)}", run.length * take_up
        missing = wanted - on_hand.length + taken
        if missing > LENGTH_TOLERANCE:
            text = f"needs {length(wanted)} of {name}; {length(on_hand.length)} on hand"
            if taken:
                text += f", of which other orders take {length(taken)}"
            lacks[text] = missing / wanted
        elif on_hand.rolls < stands:
            text = f"needs {stands} rolls of {name} at once; {on_hand.rolls} on hand"
            lacks[text] = 1 - on_hand.rolls / stands
    return lacks
