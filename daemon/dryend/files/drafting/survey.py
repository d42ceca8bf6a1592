"""Finding the table in an export about which nothing is known."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from statistics import median_low

from dryend.files.cells import decimal_mark
from dryend.files.dates import date_readings
from dryend.files.drafting.fields import Field, is_size_pair
from dryend.files.drafting.vocabulary import fits, telling_words
from dryend.files.header import Column, Header, is_figure, split_label
from dryend.files.layout import MAX_TITLE_ROWS
from dryend.files.sheets import BrokenTextError, Cell, Row, Sheet, filled, sheets_of, text_of, tidy
from dryend.files.source import Upload
from dryend.files.unit_names import KNOWN_UNITS, unit_name
from dryend.model.conventions import DecimalMark
from dryend.model.errors import InputError
from dryend.model.names import fold

MOST_FIELDS = 200
FEWEST_CELLS = 3
"""A row with fewer is a title, a remark or a total."""


@dataclass(frozen=True)
class Survey:
    name: str
    sheet: Sheet
    has_other_sheets: bool
    header: Sequence[Cell]
    """Empty if there is none."""
    fields: Sequence[Field]
    mark: DecimalMark | None


@dataclass(frozen=True)
class Outline:
    """What the top of a sheet shows."""

    sheet: Sheet
    header: Row | None
    units: Sequence[Cell]
    """The row under the header, if that gives units."""
    first: int
    """The number of the first row with figures."""
    known: int
    """How many different columns the header seems to name."""
    width: int


def outlines(
    file: Upload, columns: Sequence[Column], vocabulary: Mapping[str, str]
) -> list[Outline]:
    """Of each sheet that holds a table, the likeliest first. Text has one at most."""
    found, broken = [], None
    for sheet in sheets_of(file, None, list(telling_words())):
        try:
            top = list(islice(filled(file.name, sheet.rows()), 2 * MAX_TITLE_ROWS))
        except BrokenTextError as error:
            broken = broken or error
            continue
        if outline := _outline(sheet, top, columns, vocabulary):
            found.append(outline)
    if not found:
        cause = "no table was found: no row near the top has several cells with figures among them"
        raise broken or InputError(f"{file.name}: {cause}. Export it as CSV, TSV or xlsx.")
    if found[0].sheet.delimiter:
        # Decimal commas split a row too, so any other delimiter that gives a table comes first.
        return [max(found, key=lambda x: (x.known, x.sheet.delimiter != ",", x.width))]
    return sorted(found, key=lambda x: -x.known)


def survey(file: Upload, outline: Outline, has_other_sheets: bool) -> Survey:
    header = outline.header[1] if outline.header else []
    numbers, rows = outline.sheet.grid()
    body = [
        row[: min(len(header), MOST_FIELDS) or MOST_FIELDS]
        for number, row in zip(numbers, rows, strict=True)
        if number >= outline.first and len(row) - row.count("") >= FEWEST_CELLS and row != header
    ]
    if not body:
        raise InputError(f"{file.name} has no rows below its header. Export some with it.")
    labels = [text_of(cell) for cell in header]
    repeats = Counter(map(fold, labels))
    fields = []
    for position, raw in enumerate(zip_longest(*body, fillvalue="")):
        label = labels[position] if position < len(labels) else ""
        below = unit_name(text_of(outline.units[position])) if outline.units[position:] else None
        unit = next((x for x in (below, split_label(label)[1]) if x in KNOWN_UNITS), None)
        is_name = 0 < len(label) < 200 and repeats[fold(label)] == 1 and label == header[position]
        tidied = {cell: tidy(cell) for cell in set(raw)}
        cells = list(map(tidied.__getitem__, raw))
        fields.append(Field(position, label, label if is_name else position + 1, unit, cells))
    texts = [cell for x in fields for cell in x.sample if isinstance(cell, str)]
    mark = decimal_mark([("size", x) for x in texts if is_figure(x)], outline.sheet.delimiter)
    for field in fields:
        field.mark = mark
    return Survey(file.name, outline.sheet, has_other_sheets, header, fields, mark)


def _outline(
    sheet: Sheet, top: Sequence[Row], columns: Sequence[Column], vocabulary: Mapping[str, str]
) -> Outline | None:
    """The header is the row that names most columns, among the full rows above the figures."""
    counts = [len(cells) - cells.count("") for _, cells in top]
    figures = [sum(map(_is_value, cells[:MOST_FIELDS])) for _, cells in top]
    records = [n for n, count in enumerate(counts) if count >= FEWEST_CELLS and figures[n] >= 2]
    if not records:
        return None
    width = median_low(counts[n] for n in records)
    full = [n for n in records if counts[n] > 0.6 * width]
    first = next(n for n in full if figures[n] >= 0.5 * median_low(figures[m] for m in full))
    above = [n for n in range(min(first, MAX_TITLE_ROWS + 1)) if counts[n] >= max(3, 0.6 * width)]
    if not above:
        return Outline(sheet, None, (), top[first][0], 0, width)
    known = {n: _known(top[n][1], columns, vocabulary) for n in above}
    best = max(above, key=lambda n: (known[n], not _gives_units(top[n][1]), n))
    units = top[best + 1][1] if best + 1 < first and _gives_units(top[best + 1][1]) else []
    return Outline(sheet, top[best], units, top[first][0], known[best], width)


def _known(cells: Sequence[Cell], columns: Sequence[Column], vocabulary: Mapping[str, str]) -> int:
    names = set(Header(cells).match(columns))
    for cell in cells[:MOST_FIELDS]:
        if fitting := fits(text_of(cell), vocabulary):
            names.add(max(fitting, key=fitting.__getitem__))
    return len(names) + sum(column.required for column in columns if column.name in names)


def _gives_units(cells: Sequence[Cell]) -> bool:
    texts = [unit_name(text_of(cell)) for cell in cells if cell != ""]
    return 2 * sum(text in KNOWN_UNITS for text in texts) > len(texts)


def _is_value(cell: Cell) -> bool:
    text = text_of(cell)[:60]
    return cell != "" and (is_figure(cell) or is_size_pair(text) or bool(date_readings(text)))
