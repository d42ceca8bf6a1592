"""The one reader of tables. It gives each column's values, and gathers every bad cell.

An export repeats most of its cells many times, so it goes column by column, and reads each
distinct cell once.
"""

import gc
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import compress, count
from operator import itemgetter
from typing import Any, TypeVar

from dryend.files.body import body_of
from dryend.files.cells import NOTHING, NUMBERS, AmbiguousError, decimal_mark
from dryend.files.header import Kind
from dryend.files.layout import Wanted, find_layout
from dryend.files.reading import BadCell
from dryend.files.sheets import Cell, text_of, tidy
from dryend.files.source import Source, fetch
from dryend.files.unit_names import PIECES
from dryend.model.conventions import DecimalMark
from dryend.model.errors import InputError
from dryend.model.plant import Plant

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")

_Fault = tuple[str | None, str, str]
"""The column, the value and the cause of a bad cell."""


class Table:
    """Rows are known by their index. The value of an empty or bad cell is None."""

    def __init__(self, source: Source, plant: Plant, wanted: Wanted) -> None:
        file = fetch(source)
        self.name, self.plant = file.name, plant
        self.layout = find_layout(file, plant, wanted)
        self.places = self.layout.places
        self.columns = {x.name: x for x in wanted.columns if x.name in self.places}
        self.numbers, self.rows, self._cells, shifted, remarks = body_of(self.layout)
        self.warnings = [*self.layout.warnings, *remarks]
        self._faults: list[tuple[int, _Fault]] = []
        """Each with its row's number."""
        self.shifted: list[list[Cell]] = []
        """The rows whose cells are not under their headers. They are bad, and not read."""
        if shifted:
            self._faults += [(number, (None, "", cause)) for number, cause in shifted.items()]
            self.shifted = list(compress(self.rows, map(shifted.__contains__, self.numbers)))
            self.keep([number not in shifted for number in self.numbers])

    def __len__(self) -> int:
        return len(self.rows)

    def keep(self, kept: Sequence[bool]) -> None:
        """Drops the other rows, before they are read."""
        self.numbers = list(compress(self.numbers, kept))
        self.rows = list(compress(self.rows, kept))
        self._cells = {place: list(compress(cells, kept)) for place, cells in self._cells.items()}

    def cells(self, name: str, part: int = 0) -> list[Cell]:
        """As the file has them, not yet cleaned."""
        return self._cells[self.places[name].positions[part]]

    def parts(self, name: str) -> list[list[Cell]]:
        return [self.cells(name, part) for part in range(len(self.places[name].positions))]

    def text(self, index: int, name: str) -> str:
        cells = (tidy(self.rows[index][position]) for position in self.places[name].positions)
        return " ".join(text_of(cell) for cell in cells if cell != "")

    def fault(self, index: int, name: str, cause: str) -> None:
        fault = (self.places[name].label, self.text(index, name), cause)
        self._faults.append((self.numbers[index], fault))

    def is_empty(self, name: str, cell: Cell) -> bool:
        """Raises ValueError if it may not be."""
        column = self.columns[name]
        if column.required and not column.may_be_empty:
            if cell == "":
                raise ValueError("is empty")
            return False
        return isinstance(cell, str) and cell.lower() in NOTHING

    def read(self, name: str, read_cell: Callable[[Cell], Value]) -> list[Value | None]:
        """A column in several parts is read as their texts, joined with hyphens."""
        if name not in self.places:
            return [None] * len(self)

        def read_one(cell: Cell) -> Value | None:
            return None if self.is_empty(name, cell := tidy(cell)) else read_cell(cell)

        first, *others = self.parts(name)
        if not others:
            return self.convert(name, first, read_one)
        rows = list(zip(first, *others, strict=True))
        return self.convert(name, rows, lambda cells: read_one(join(cells)))

    def convert(
        self,
        name: str,
        keys: Sequence[Key],
        convert: Callable[[Key], Value],
        shown: Callable[[Key], str] | None = None,
    ) -> list[Value | None]:
        """`convert` of each row's key. A ValueError is a fault of that row, in this column."""
        values: dict[Key, Any] = dict.fromkeys(keys)
        causes: dict[Key, str] = {}
        for key in values:
            try:
                values[key] = convert(key)
            except ValueError as error:
                causes[key] = str(error)
            except AmbiguousError as error:
                index, label = keys.index(key), self.places[name].label
                cell = BadCell(self.numbers[index], label, self.text(index, name), str(error))
                raise InputError(f"{self.name}, {cell}") from None
        faults: dict[Key, _Fault] = {}
        for index in compress(count(), map(causes.__contains__, keys)) if causes else ():
            if (key := keys[index]) not in faults:
                value = shown(key) if shown else self.text(index, name)
                faults[key] = (self.places[name].label, value, causes[key])
            self._faults.append((self.numbers[index], faults[key]))
        return list(map(values.__getitem__, keys))

    @cached_property
    def mark(self) -> DecimalMark | None:
        """The decimal mark that the plant file gives, or that all the numbers show."""
        if self.plant.files.decimal_mark:
            return self.plant.files.decimal_mark
        texts = [
            (self._kind(name), text_of(tidy(cell)))
            for name, column in self.columns.items()
            if column.kind in NUMBERS
            for cell in set(self.cells(name))
            if isinstance(cell, str) and not cell.isdigit()
        ]
        return decimal_mark(texts, self.layout.sheet.delimiter)

    def _kind(self, name: str) -> Kind:
        """A count in another unit than pieces need not be whole."""
        kind, unit = self.columns[name].kind, self.places[name].unit
        return "amount" if kind == "count" and unit and PIECES.get(unit) != 1 else kind

    def good(self) -> list[bool]:
        """For each row, whether it has no fault so far."""
        bad = {fault[0] for fault in self._faults}
        return [number not in bad for number in self.numbers]

    def bad_cells(self, ids: Iterable[str | None]) -> list[BadCell]:
        """By row. `ids` has each row's."""
        named: Mapping[int, str | None] = dict(zip(self.numbers, ids, strict=True))
        faults = sorted(self._faults, key=itemgetter(0))
        return [BadCell(number, *fault, named.get(number)) for number, fault in faults]

    def encoding_warning(self) -> list[str]:
        if not self.layout.sheet.assumed:
            return []
        positions = [position for place in self.places.values() for position in place.positions]
        for number, row in zip(self.numbers, self.rows, strict=True):
            for text in (text_of(row[position]) for position in positions):
                if not text.isascii() and any(x.isalpha() and not x.isascii() for x in text):
                    return [
                        f"this is not Unicode text. Read as {self.layout.sheet.code_page}, row "
                        f"{number} has {text.strip()[:60]!r}. If that is wrong, set encoding "
                        "under [files] in the plant file."
                    ]
        return []


def join(cells: Iterable[Cell], between: str = "-") -> str:
    """The parts of one value. An empty part is left out."""
    return between.join(filter(None, (text_of(tidy(cell)) for cell in cells)))


def within(
    read_cell: Callable[[Cell], Value], holds: Callable[[Value], bool], cause: str
) -> Callable[[Cell], Value]:
    def read(cell: Cell) -> Value:
        if not holds(value := read_cell(cell)):
            raise ValueError(cause)
        return value

    return read


@contextmanager
def collector_paused() -> Iterator[None]:
    """A table is a million objects without a cycle. Searching them for one doubles the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
