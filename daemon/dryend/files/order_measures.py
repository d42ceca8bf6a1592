"""The sizes and quantities of an orders file, in whichever units it gives them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from math import ceil
from typing import NamedTuple, TypeVar

from dryend.files.cells import (
    AmbiguousError,
    Amount,
    read_amount,
    read_size,
    read_sizes,
    read_text,
    size_pair,
)
from dryend.files.sheets import Cell, text_of, tidy
from dryend.files.sizes import BLANK, likely_units, middle, wrong_units
from dryend.files.table import Table, within
from dryend.files.unit_names import (
    KILOGRAMS,
    KNOWN_UNITS,
    MILLIMETRES,
    PIECES,
    RUNNING,
    SQUARE_METRES,
    unit_name,
)
from dryend.model.errors import InputError
from dryend.model.order import panels_fault
from dryend.model.plant import Plant
from dryend.model.units import Units

Value = TypeVar("Value")

MAX_SIZE = 100_000
MAX_QUANTITY = 100_000_000
LONGEST_SIZE_UNIT = MILLIMETRES["in"]
"""Nobody counts a quantity in this or a shorter one."""


class Measures(NamedTuple):
    """For each row, in the plant's units."""

    widths: Sequence[float | None]
    lengths: Sequence[float | None]
    quantities: Sequence[int | None]
    panels: Sequence[tuple[float, ...] | None]


class _RowUnits(NamedTuple):
    """What the columns of units say for each row. None is for a file that has no such column."""

    of_sizes: Sequence[str | None] | None
    of_quantity: Sequence[str | None] | None


def read_measures(table: Table, grades: Sequence[str | None]) -> Measures:
    units = _row_units(table)
    widths, lengths = (_blank_sizes(table, name, units) for name in BLANK)
    quantities = _quantities(table, units, grades, widths, lengths)
    return Measures(widths, lengths, quantities, _panels(table, units, widths))


def _row_units(table: Table) -> _RowUnits:
    def known(cell: Cell) -> str:
        if (unit := unit_name(read_text(cell))) not in KNOWN_UNITS:
            raise ValueError("is not a known unit. To pass over the column, give it as []")
        return unit

    of_size = within(known, MILLIMETRES.__contains__, "is not a unit of size. Use mm, cm, m or in")
    sizes = table.read("size_unit", of_size) if "size_unit" in table.places else None
    quantity = table.read("quantity_unit", known) if "quantity_unit" in table.places else None
    if "unit" in table.places and not _is_department(table):
        either = table.read("unit", known)
        of_sizes = {x for x in set(either) if x and not sizes and _is_of_sizes(table, x, either)}
        sizes = sizes or [x if x in of_sizes else None for x in either]
        quantity = quantity or [None if x in of_sizes else x for x in either]
    if not (sizes and any(sizes)):
        _check_usual_unit(table)
        sizes = None
    return _RowUnits(sizes, quantity)


def _is_department(table: Table) -> bool:
    """A column that is headed just Unit, and names no known one, is about something else."""
    label, cells = table.places["unit"].label, set(table.cells("unit"))
    names = {unit_name(text_of(cell)) for cell in cells} - {""}
    if table.columns["unit"].headings or label.lower() != "unit" or names & KNOWN_UNITS:
        return False
    if names:
        table.warnings.append(f"column {label!r} is not used, since it names no known unit.")
    return True


def _is_of_sizes(table: Table, unit: str, units: Sequence[str | None]) -> bool:
    """Metres and feet are the quantity's, unless the blanks make sense in them."""
    if unit not in MILLIMETRES or unit in RUNNING:
        return False
    if MILLIMETRES[unit] <= LONGEST_SIZE_UNIT:
        return True
    cells = [x for x, own in zip(_size_cells(table, "width"), units, strict=True) if own == unit]
    width = _middle(table, cells)
    return bool(width and BLANK["width"].holds(width, unit))


def _middle(table: Table, cells: Sequence[Cell]) -> float | None:
    """Of a sample of the figures that name no unit."""
    figures = []
    for cell in cells[:: len(cells) // 200 + 1]:
        with suppress(ValueError, AmbiguousError):
            value, unit = read_amount(tidy(cell), table.mark)
            figures.append(None if unit else value)
    return middle(figures)


def _check_usual_unit(table: Table) -> None:
    bare = [name for name in BLANK if not table.places[name].unit]
    sizes = {name: size for name in bare if (size := _middle(table, _size_cells(table, name)))}
    if cause := wrong_units(sizes, BLANK, table.plant.units.size_unit, "units"):
        raise InputError(f"{table.name}: a usual blank is {cause}")


def _in_units(
    table: Table, name: str, units: _RowUnits, read: Callable[[Cell, str | None], Value]
) -> list[Value | None]:
    """`read` takes a cell, and the unit that its row or its column gives."""
    place = table.places[name]
    own = place.unit or (table.places["width"].unit if name.startswith("panel") else None)
    settings = {(key, unit_name(unit)) for key, unit in table.plant.files.units.items()}
    stated = place.unit and ("panels" if name.startswith("panel") else name, own) not in settings

    def read_row(row: tuple[Cell, str | None]) -> Value | None:
        cell, unit = tidy(row[0]), row[1]
        if unit and own and stated and MILLIMETRES[unit] != MILLIMETRES[own]:
            raise ValueError(f"is in {own} by its header, but in {unit} by its row")
        return None if table.is_empty(name, cell) else read(cell, unit or own)

    cells = _size_cells(table, name)
    if units.of_sizes is None:
        return table.convert(name, cells, lambda cell: read_row((cell, None)))
    return table.convert(name, list(zip(cells, units.of_sizes, strict=True)), read_row)


def _size_cells(table: Table, name: str) -> Sequence[Cell]:
    """The width and the length may share a column."""
    if name not in BLANK or table.places["width"].positions != table.places["length"].positions:
        return table.cells(name)
    part = 0 if table.plant.files.size_order.startswith(name) else 1
    pairs = (size_pair(tidy(cell)) for cell in table.cells(name))
    return [pair[part] if pair else "?" for pair in pairs]


def _blank_sizes(table: Table, name: str, units: _RowUnits) -> list[float | None]:
    to = table.plant.units.size_unit
    least = BLANK[name].least / float(MILLIMETRES[to])

    def read(cell: Cell, unit: str | None) -> float:
        size = read_size(cell, table.mark, unit, to)
        if size <= 0:
            raise ValueError("should be greater than 0")
        if not least <= size <= MAX_SIZE:
            figure = read_amount(cell, table.mark).value
            likely = likely_units({name: figure}, BLANK)[name]
            raise ValueError(f"is a {name} that no corrugator makes. Is it in {likely}?")
        return size

    return _in_units(table, name, units, read)


def _quantities(
    table: Table,
    units: _RowUnits,
    grades: Sequence[str | None],
    widths: Sequence[float | None],
    lengths: Sequence[float | None],
) -> list[int | None]:
    amounts = table.read("quantity", partial(read_amount, mark=table.mark))
    usual, plant = table.places["quantity"].unit, table.plant
    named = {usual, *(units.of_quantity or ()), *(x.unit for x in set(amounts) if x)}
    if all(unit is None or PIECES.get(unit) == 1 for unit in named):
        return table.convert("quantity", amounts, lambda x: x and _counted(x.value))

    def blanks(
        row: tuple[Amount | None, str | None, str | None, float | None, float | None],
    ) -> int | None:
        amount, unit, grade, width, length = row
        if not (amount and grade and width and length):
            return None
        unit = amount.unit or unit or usual
        if unit is None or unit in PIECES:
            return _counted(float(Fraction(str(amount.value)) * PIECES[unit or "pcs"]))
        each = _in_a_blank(plant, unit, grade, width, length)
        return _counted(float(ceil(round(amount.value / each, 6))))

    of_rows = units.of_quantity or [None] * len(table)
    rows = zip(amounts, of_rows, grades, widths, lengths, strict=True)
    return table.convert("quantity", list(rows), blanks)


def _counted(blanks: float) -> int:
    if not blanks.is_integer():
        raise ValueError("is not a whole number")
    if not 1 <= blanks <= MAX_QUANTITY:
        raise ValueError(f"is not 1 to {MAX_QUANTITY:,}")
    return int(blanks)


def _in_a_blank(plant: Plant, unit: str, grade: str, width: float, length: float) -> float:
    """How much one blank is, in a unit of area, length or weight."""
    scale = float(MILLIMETRES[plant.units.size_unit])
    if unit in SQUARE_METRES:
        return width * length * scale**2 / 1e6 / float(SQUARE_METRES[unit])
    if unit == "m" and plant.units is Units.IMPERIAL:
        raise ValueError("is in M, which could be thousands or metres. Write thousand or lm")
    if MILLIMETRES.get(unit, 0) > LONGEST_SIZE_UNIT:
        return length * scale / float(MILLIMETRES[unit])
    if unit not in KILOGRAMS:
        raise ValueError(f"is in {unit!r}, which gives no number of blanks. Use pcs, m2, m or kg")
    if not (grammage := plant.board_grammage(grade)):
        raise ValueError(f"is a weight, which needs the papers of {grade!r} under [papers]")
    weight = width * length / plant.units.scale**2 * grammage / 1000
    return weight * float(KILOGRAMS[plant.units.weight_unit] / KILOGRAMS[unit])


def _panels(
    table: Table, units: _RowUnits, widths: Sequence[float | None]
) -> Sequence[tuple[float, ...] | None]:
    """Empty cells and zeros are no panels."""
    to = table.plant.units.size_unit
    names = [name for name in table.columns if name.startswith("panel ")]
    panels: Sequence[tuple[float, ...] | None] = [()] * len(table)

    def checked(row: tuple[Sequence[float | None] | None, float | None]) -> tuple[float, ...]:
        sizes = tuple(filter(None, row[0] or ()))
        if row[1] and (fault := panels_fault(sizes, row[1])):
            raise ValueError(fault)
        return sizes

    def shown(row: tuple[Sequence[float | None] | None, float | None]) -> str:
        return "/".join(text_of(size) for size in row[0] or () if size)

    if "panels" in table.places:
        lists = _in_units(
            table, "panels", units, lambda x, unit: read_sizes(x, table.mark, unit, to)
        )
        panels = table.convert("panels", list(zip(lists, widths, strict=True)), checked, shown)
    if names:
        columns = [
            _in_units(table, name, units, lambda x, unit: read_size(x, table.mark, unit, to))
            for name in names
        ]
        sizes = (
            own or apart for own, apart in zip(panels, zip(*columns, strict=True), strict=True)
        )
        panels = table.convert(names[0], list(zip(sizes, widths, strict=True)), checked, shown)
    return panels
