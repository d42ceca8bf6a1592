"""What is left of a roll, from whichever of its length, weight and diameter a row gives."""

from collections.abc import Sequence
from contextlib import suppress

from dryend.files.cells import AmbiguousError, Amount, converted, read_amount
from dryend.files.sheets import Cell, text_of, tidy
from dryend.files.table import Table
from dryend.files.unit_names import KILOGRAMS, MILLIMETRES, SQUARE_METRES, unit_name
from dryend.model.measures import LONGEST, MeasureError, length_of
from dryend.model.plant import Plant
from dryend.model.units import Units

AMOUNTS = ("length", "weight", "diameter", "quantity")
"""The first that a row has is the one that counts. A quantity is nothing without its unit."""

GSM_IN_A_POUND = 4.88243
"""For each 1,000 sq ft."""
METRIC_GRAMMAGE = ("gsm", "g/m2", "g")
IMPERIAL_GRAMMAGE = ("lb", "lbs", "lb/msf", "#/msf", "#")


def read_grammages(table: Table) -> list[float | None]:
    """In the plant's units, unless the cell or the header names others. A bad one is none."""
    place = table.places.get("grammage")
    usual = place and (place.unit or ("gsm" if "gsm" in place.label.lower() else None))

    def read(cell: Cell) -> float | None:
        with suppress(ValueError, AmbiguousError):
            value, unit = read_amount(cell, table.mark)
            if value > 0 and table.plant.units is Units.IMPERIAL:
                return value / (GSM_IN_A_POUND if (unit or usual) in METRIC_GRAMMAGE else 1)
            if value > 0:
                return value * (GSM_IN_A_POUND if (unit or usual) in IMPERIAL_GRAMMAGE else 1)
        return None

    return table.read("grammage", read)


def read_lengths(
    table: Table,
    papers: Sequence[str | None],
    widths: Sequence[float | None],
    grammages: Sequence[float | None],
) -> list[float | None]:
    """A row without one gets a bad cell that says what is missing."""
    present = [name for name in AMOUNTS if name in table.places]
    amounts = {name: _amounts(table, name) for name in present}
    row_units = table.read("unit", lambda cell: unit_name(text_of(cell)))
    # A unit column is about the quantity on hand, so it does not apply to a second measure.
    measured = "quantity" if "quantity" in present else present[0]
    lengths: list[float | None] = []
    for index, roll in enumerate(zip(papers, widths, grammages, strict=True)):
        column = next((name for name in present if amounts[name][index]), present[0])
        amount, length = amounts[column][index] or "is empty", None
        if isinstance(amount, str):
            table.fault(index, column, amount)
        else:
            of_row = row_units[index] if column == measured else None
            unit = amount.unit or _header_unit(table, column, of_row)
            try:
                length = _length(table.plant, column, Amount(amount.value, unit), *roll)
            except MeasureError as error:
                table.fault(index, column, str(error))
        lengths.append(length)
    return lengths


def _amounts(table: Table, name: str) -> list[Amount | str | None]:
    """A bad cell gives its cause, which counts only if the row has no earlier amount."""

    def read(cell: Cell) -> Amount | str:
        try:
            return read_amount(tidy(cell), table.mark)
        except ValueError as error:
            return str(error)
        except AmbiguousError as error:
            if table.columns[name].spare:
                return str(error)
            raise

    return table.read(name, read)


def _header_unit(table: Table, column: str, of_row: str | None) -> str | None:
    """The header's own unit comes before the row's, and the row's before the plant file's."""
    place = table.places[column]
    if (label := place.label.strip().lower()) in KILOGRAMS:
        return label
    settings = {name: unit_name(unit) for name, unit in table.plant.files.roll_units.items()}
    is_setting = any(column == name and place.unit == unit for name, unit in settings.items())
    return (of_row if is_setting else None) or place.unit or of_row


def _length(
    plant: Plant,
    column: str,
    amount: Amount,
    paper: str | None,
    width: float | None,
    grammage: float | None,
) -> float | None:
    """None if it depends on a paper or a width that is itself bad."""
    (value, unit), units = amount, plant.units
    if value < 0:
        raise MeasureError("should not be negative")
    if column == "quantity" and not unit:
        raise MeasureError("could be a length or a weight. Put its unit in the header")
    if (unit in KILOGRAMS and column != "diameter") or (column == "weight" and not unit):
        given = {"weight": converted(value, unit, units.weight_unit, KILOGRAMS)}
    elif unit in SQUARE_METRES and column in ("length", "quantity"):
        if not width:
            return None
        area = converted(value, unit, "m2" if units is Units.METRIC else "ft2", SQUARE_METRES)
        return _within_reason(area / width * units.scale)
    elif unit and (unit not in MILLIMETRES or column == "weight"):
        raise MeasureError(f"has the unit {unit!r}. Use m, ft, yd, m2, kg, t or lb")
    elif column == "diameter":
        given = {"diameter": converted(value, unit, units.size_unit, MILLIMETRES)}
    else:
        return _within_reason(converted(value, unit, units.length_unit, MILLIMETRES))
    try:
        return (
            length_of(plant, paper, width, grammage=grammage, **given) if paper and width else None
        )
    except MeasureError as error:
        raise MeasureError(f"gives no length, since {error}") from None


def _within_reason(length: float) -> float:
    if length > LONGEST:
        raise MeasureError(f"is over {LONGEST:,}")
    return length
