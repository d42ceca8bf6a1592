"""What is left of a roll, from whichever of its length, weight and diameter a row gives."""

from collections.abc import Mapping
from fractions import Fraction

from dryend.files.numbers import KILOGRAMS, MILLIMETRES
from dryend.files.table import Line
from dryend.model.measures import MeasureError, length_of
from dryend.model.plant import Plant
from dryend.model.units import Units

AMOUNTS = ("length", "weight", "diameter", "quantity")
"""The first that a row has is the one that counts. A quantity is nothing without its unit."""

GSM_IN_A_POUND = 4.88243
"""For each 1,000 sq ft."""
METRIC_GRAMMAGE = ("gsm", "g/m2", "g/m²", "g")
IMPERIAL_GRAMMAGE = ("lb", "lbs", "lb/msf", "#/msf", "#")


def grammage_in(plant: Plant, line: Line) -> float | None:
    """In the plant's units, unless the cell or the header names others."""
    amount = line.values.pop("grammage", None)
    if not amount or not amount.value > 0:
        return None
    place = line.layout.places["grammage"]
    unit = amount.unit or place.unit or ("gsm" if "gsm" in place.label.lower() else None)
    if plant.units is Units.IMPERIAL:
        return float(amount.value / (GSM_IN_A_POUND if unit in METRIC_GRAMMAGE else 1))
    return float(amount.value * (GSM_IN_A_POUND if unit in IMPERIAL_GRAMMAGE else 1))


def settle_length(plant: Plant, line: Line) -> None:
    """Puts the length in the line's values, or a bad cell that says what is missing."""
    values, units = line.values, plant.units
    amounts = {name: values.pop(name) for name in AMOUNTS if name in values}
    row_unit = values.pop("unit", "").lower().rstrip(".")
    present = [name for name in AMOUNTS if name in line.cells]
    column = next((name for name in present if name in amounts or name in line.ignored), None)
    if column is None or column not in amounts:
        cause = line.ignored.get(column or "", "is empty")
        if not any(cell.column == line.layout.places[present[0]].label for cell in line.bad_cells):
            line.bad_cells.append(line.fault(column or present[0], cause))
        return
    value, unit = amounts[column]
    measured = "quantity" if "quantity" in present else present[0]
    # A unit column is about the quantity on hand, so it does not apply to a second measure.
    unit = unit or line.layout.places[column].unit or (row_unit if column == measured else None)
    try:
        if value < 0:
            raise MeasureError("should not be negative")
        if column == "quantity" and not unit:
            raise MeasureError("could be a length or a weight. Put its unit in the header")
        given: dict[str, float]
        if (unit in KILOGRAMS and column != "diameter") or (column == "weight" and not unit):
            given = {"weight": _converted(value, unit, units.weight_unit, KILOGRAMS)}
        elif unit and (unit not in MILLIMETRES or column == "weight"):
            raise MeasureError(f"has the unit {unit!r}. Use m, ft, yd, kg, t or lb")
        elif column == "diameter":
            given = {"diameter": _converted(value, unit, units.size_unit, MILLIMETRES)}
        else:
            values["length"] = _converted(value, unit, units.length_unit, MILLIMETRES)
            line.require("length", lambda x: x <= 1e9, "is over 1,000,000,000")
            return
    except MeasureError as error:
        line.bad_cells.append(line.fault(column, str(error)))
        return
    if "paper" in values and values.get("width", 0) > 0:
        try:
            grammage = values.get("grammage")
            values["length"] = length_of(
                plant, values["paper"], values["width"], grammage=grammage, **given
            )
        except MeasureError as error:
            line.bad_cells.append(line.fault(column, f"gives no length, since {error}"))


def _converted(value: float, unit: str | None, to: str, sizes: Mapping[str, Fraction]) -> float:
    return float(Fraction(str(value)) * sizes[unit or to] / sizes[to])
