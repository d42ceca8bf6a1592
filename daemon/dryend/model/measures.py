"""A roll's length, weight and diameter, each from another."""

from math import pi

from dryend.model.plant import Plant
from dryend.model.units import Units

USUAL_CORE = {Units.METRIC: 100, Units.IMPERIAL: 4}

LONGEST = 1_000_000_000

SAME_GRAMMAGE = 0.06
"""A roll may differ by this share from its paper's grammage, and still be that paper."""


class MeasureError(ValueError):
    """The message says what is missing."""


def weight_per_length(plant: Plant, width: float, grammage: float) -> float:
    """Grammage is also kilograms for 1,000 m², as it is pounds for 1,000 sq ft."""
    return width / plant.units.scale * grammage / 1000


def weight_of(
    plant: Plant, paper: str, width: float, length: float, grammage: float | None = None
) -> float | None:
    """In whole kilograms or pounds; None if no grammage is known."""
    grammage = grammage or plant.grammage(paper)
    return round(length * weight_per_length(plant, width, grammage)) if grammage else None


def length_of(
    plant: Plant,
    paper: str,
    width: float,
    *,
    weight: float | None = None,
    diameter: float | None = None,
    grammage: float | None = None,
) -> float:
    """From the weight if it can be, and else from the diameter."""
    grammage, known = grammage or plant.grammage(paper), plant.papers.get(paper)
    if weight is not None and grammage:
        return _within_reason(weight / weight_per_length(plant, width, grammage))
    if diameter is not None and known and known.caliper:
        core = plant.warehouse.core_diameter or USUAL_CORE[plant.units]
        if 0 < diameter < core:
            size = plant.units.size
            raise MeasureError(f"a diameter of {size(diameter)} is below the core's {size(core)}")
        area = pi / 4 * max(0, diameter**2 - core**2)
        return _within_reason(area / known.caliper / plant.units.scale)
    table = f"[papers.{paper}] in the plant file"
    if weight is not None:
        raise MeasureError(f"a weight needs a grammage: give the roll one, or set it under {table}")
    if diameter is not None:
        raise MeasureError(f"a diameter needs the paper's caliper: set it under {table}")
    raise MeasureError("it needs a length, a weight or a diameter, as a number from 0")


def _within_reason(length: float) -> float:
    if length > LONGEST:
        raise MeasureError(f"it works out at a length of over {LONGEST:,}. Are the units right?")
    return round(length, 3)


def paper_of(plant: Plant, name: str, grammage: float | None, strength: str | None) -> str:
    """The plant's name for a paper that is given in parts, such as KL, 150 and 18 BF."""
    weight, strength = f"{grammage:g}" if grammage else "", strength or ""
    for parts in dict.fromkeys((weight + strength, strength + weight, weight, strength, "")):
        if (paper := plant.paper_spelled(name + parts)) is None:
            continue
        own = plant.grammage(paper)
        if not (own and grammage) or abs(grammage - own) <= SAME_GRAMMAGE * own:
            return paper
    return " ".join(filter(None, (name, weight if weight not in name else "", strength)))[:200]
