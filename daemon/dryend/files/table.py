"""The one reader of tables: it gives each row's values, and gathers every bad cell."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import median_low
from typing import Any

from dryend.files.cells import AmbiguousError, CellReader, text_of
from dryend.files.header import Column
from dryend.files.layout import Layout, find_layout
from dryend.files.reading import BadCell, Reading, Record
from dryend.files.sheets import Cell
from dryend.files.source import Source, fetch
from dryend.model.errors import InputError
from dryend.model.plant import Plant

_NOTHING = ("-", "--", "\u2013", "\u2014", "n/a", "na", "null", "none", "nan", "\\n")
_TOTAL = re.compile(r"(grand |sub-? ?)?(totals?|totaal|totale|sum|summe|gesamt)($|[\s:(])", re.I)


@dataclass
class Line:
    """One row's values by column name. Empty and bad cells have none."""

    number: int
    cells: dict[str, Cell]
    layout: Layout
    values: dict[str, Any] = field(default_factory=dict)
    bad_cells: list[BadCell] = field(default_factory=list)
    ignored: dict[str, str] = field(default_factory=dict)
    """What is wrong with the cells of spare columns."""

    def fault(self, column: str, cause: str) -> BadCell:
        label = self.layout.places[column].label
        return BadCell(self.number, label, text_of(self.cells[column]), cause)

    def require(self, column: str, holds: Callable[[Any], bool], cause: str) -> None:
        if column in self.values and not holds(self.values[column]):
            self.bad_cells.append(self.fault(column, cause))


def with_headers(columns: Sequence[Column], headers: Mapping[Any, str]) -> list[Column]:
    return [replace(column, header=headers.get(column.name)) for column in columns]


def read_table(
    source: Source,
    plant: Plant,
    forms: Sequence[Sequence[Column]],
    setting: str,
    check: Callable[[Line], None],
    make: Callable[..., Record],
) -> Reading[Record]:
    """`check` adds a line's faults, and `make` takes its values. The first column is the id."""
    file = fetch(source)
    layout = find_layout(file, plant, forms, setting)
    columns = {x.name: x for form in forms for x in form if x.name in layout.places}
    warnings = list(layout.warnings)
    lines = list(_lines(layout, warnings))
    sound = [line for line in lines if not line.bad_cells]
    evidence = [(columns[name].kind, cell) for line in sound for name, cell in line.cells.items()]
    reader = CellReader(plant, evidence, layout.sheet.delimiter)
    for line in sound:
        _fill(file.name, line, columns, reader)
        check(line)
    key = forms[0][0].name
    bad_cells = [replace(cell, row_id=x.values.get(key)) for x in lines for cell in x.bad_cells]
    if repeats := list(_repeats(lines, key)):
        listing = "".join(f"\n  {x}" for x in sorted(repeats + bad_cells, key=lambda x: x.row))
        raise InputError(f"{file.name} repeats ids. Give each row its own:{listing}")
    warnings += _encoding_warning(layout, lines)
    records = [make(**line.values) for line in lines if not line.bad_cells]
    return Reading(file.name, records, bad_cells, warnings)


def _lines(layout: Layout, warnings: list[str]) -> Iterator[Line]:
    """The rows that stand for a record: not totals, remarks or the header of a next page."""
    usual = max(len(layout.header), median_low([len(row) for _, row in layout.rows] or [0]))
    for number, row in layout.rows:
        cells = {
            name: row[place.position] if place.position < len(row) else ""
            for name, place in layout.places.items()
        }
        texts = [text_of(cell) for cell in row if cell != ""]
        if row == layout.header or all(re.fullmatch(r"[-=_+% ]+", text) for text in texts):
            continue
        if _is_total(cells, texts, last=number == layout.rows[-1][0]):
            continue
        if len(texts) == 1 and re.match(r"#|[^,;\t|]+ [^,;\t|]+$", texts[0]):
            warnings.append(f"row {number} was taken for a remark: {texts[0][:60]!r}")
            continue
        line = Line(number, cells, layout)
        # An unquoted 1,200 shifts the cells after it, even where the last of them is empty.
        shifted = layout.sheet.delimiter == "," and len(row) > usual
        if shifted or (layout.sheet.delimiter and any(row[len(layout.header) :])):
            cause = f"has {len(row)} cells and the header {len(layout.header)}"
            advice = f"Put quotes around a value that holds {layout.sheet.delimiter!r}"
            line.bad_cells.append(BadCell(number, None, "", f"{cause}. {advice}"))
        yield line


def _is_total(cells: Mapping[str, Cell], texts: Sequence[str], last: bool) -> bool:
    if any(cell for name, cell in cells.items() if name.startswith(("grade", "paper", "layer"))):
        return bool(_TOTAL.match(texts[0])) and cells["width"] == ""
    unnamed = not (cells.get("order_id") or cells.get("roll_id"))
    only_figures = all(re.fullmatch(r"[\d\s.,']+", text) for text in texts)
    return bool(_TOTAL.match(texts[0])) or (last and unnamed and only_figures)


def _fill(name: str, line: Line, columns: Mapping[str, Column], reader: CellReader) -> None:
    for key, column in columns.items():
        cell = line.cells[key]
        try:
            if column.required and cell == "" and not column.may_be_empty:
                raise ValueError("is empty")
            if cell != "" and (column.required or text_of(cell).lower() not in _NOTHING):
                millimetres = line.layout.places[key].millimetres
                line.values[key] = reader.read(column.kind, cell, millimetres)
        except (ValueError, AmbiguousError) as error:
            if column.spare:
                line.ignored[key] = str(error)
            elif isinstance(error, ValueError):
                line.bad_cells.append(line.fault(key, str(error)))
            else:
                raise InputError(f"{name}, {line.fault(key, str(error))}") from None


def _repeats(lines: Sequence[Line], key: str) -> Iterator[BadCell]:
    first: dict[str, int] = {}
    for line in lines:
        if key in line.values and first.setdefault(line.values[key], line.number) != line.number:
            yield line.fault(key, f"is also in row {first[line.values[key]]}")


def _encoding_warning(layout: Layout, lines: Sequence[Line]) -> list[str]:
    if encoding := layout.sheet.assumed_encoding:
        for line in lines:
            for cell in line.cells.values():
                if any(x.isalpha() and not x.isascii() for x in text_of(cell)):
                    return [
                        f"this is not Unicode text. Read as {encoding}, row {line.number} has "
                        f"{cell!r}. If that is wrong, set encoding under [files] in the plant file."
                    ]
    return []
