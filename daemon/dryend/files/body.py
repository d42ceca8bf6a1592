"""Which rows below a header stand for a record: not totals, remarks or a next page's header."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, compress, count
from operator import itemgetter
from statistics import median_low
from typing import NamedTuple

from dryend.files.layout import Layout
from dryend.files.sheets import Cell, text_of, tidy

MOST_REMARKS = 3
"""That get a warning each."""

_TOTAL = re.compile(
    r"(grand |sub-? ?)?"
    r"(totals?|totaal|totale|totales|totais|totalt|sum|summe|summa|suma|somme|gesamt|razem|toplam"
    r"|итого|รวม|合计)"
    r"($|[\s:(])",
    re.I,
)
_DIGIT = re.compile(r"\d")
_BOARD = ("grade", "paper", "layer")


class Body(NamedTuple):
    numbers: Sequence[int]
    rows: list[list[Cell]]
    """Each is long enough for every column."""
    columns: dict[int, list[Cell]]
    """The same cells by position, for the columns that are read."""
    shifted: dict[int, str]
    """The cause, by the number of each row whose cells are not under their headers."""
    warnings: list[str]


def body_of(layout: Layout) -> Body:
    numbers, rows = layout.body
    lengths = list(map(len, rows))
    needed = 1 + max(max(place.positions) for place in layout.places.values())
    if min(lengths, default=needed) < needed:
        for row in rows:
            row += [""] * (needed - len(row))
    columns = _columns(layout, rows)
    passed_over, remarks = set(), []
    last = next((n for n in reversed(range(len(rows))) if any(map(tidy, rows[n]))), -1)
    for index in sorted({*_doubtful(layout, columns), last} - {-1}):
        row = [tidy(cell) for cell in rows[index]]
        texts = [text_of(cell) for cell in row if cell != ""]
        cells = {name: row[place.positions[0]] for name, place in layout.places.items()}
        is_rule = all(re.fullmatch(r"[-=_+% ]+", text) for text in texts)
        is_header = layout.header and row[: len(layout.header)] == layout.header
        if is_rule or is_header or _is_total(cells, texts, last=index == last):
            passed_over.add(index)
        elif len(texts) == 1 and re.match(r"#|[^,;\t|]+ [^,;\t|]+$", texts[0][:1000]):
            passed_over.add(index)
            remarks.append(f"row {numbers[index]} was taken for a remark: {texts[0][:60]!r}")
    if more := len(remarks[MOST_REMARKS:]):
        remarks[MOST_REMARKS:] = [f"{more:,} more rows were taken for remarks."]
    if passed_over:
        kept = [index not in passed_over for index in range(len(rows))]
        numbers, rows = list(compress(numbers, kept)), list(compress(rows, kept))
        lengths = list(compress(lengths, kept))
        columns = {position: list(compress(cells, kept)) for position, cells in columns.items()}
    shifted = {numbers[index]: cause for index, cause in _shifted(layout, rows, lengths)}
    return Body(numbers, rows, columns, shifted, remarks)


def _columns(layout: Layout, rows: Sequence[Sequence[Cell]]) -> dict[int, list[Cell]]:
    """Equal cells become one object. Later passes then stay within the processor's cache."""
    positions = [position for place in layout.places.values() for position in place.positions]
    cells = list(chain.from_iterable(map(itemgetter(*positions), rows)))
    first: dict[Cell, Cell] = {}
    cells = list(map(first.setdefault, cells, cells))
    return {position: cells[n :: len(positions)] for n, position in enumerate(positions)}


def _doubtful(layout: Layout, columns: Mapping[int, Sequence[Cell]]) -> Iterator[int]:
    """A row with a width and a board is a record, so only the others need a closer look."""

    def where(name: str, is_odd: Callable[[str], bool]) -> Iterator[int]:
        cells = columns[layout.places[name].positions[0]]
        if odd := {cell for cell in set(cells) if is_odd(text_of(cell))}:
            yield from compress(count(), map(odd.__contains__, cells))

    yield from where("width", lambda text: not _DIGIT.match(text.lstrip()))
    board = next((name for name in layout.places if name.startswith(_BOARD)), None)
    yield from where(board, lambda text: not text.strip()) if board else where("width", bool)


def _is_total(cells: Mapping[str, Cell], texts: Sequence[str], last: bool) -> bool:
    if any(cell for name, cell in cells.items() if name.startswith(_BOARD)):
        return bool(_TOTAL.match(texts[0])) and cells["width"] == ""
    named = cells.keys() & {"order_id", "roll_id", "grade", "paper", "layer 1"}
    unnamed = not any(cells[name] for name in named) if named else cells["width"] == ""
    only_figures = all(re.fullmatch(r"[\d\s.,']+", text) for text in texts)
    return bool(_TOTAL.match(texts[0])) or (last and unnamed and only_figures)


def _shifted(
    layout: Layout, rows: Sequence[Sequence[Cell]], lengths: Sequence[int]
) -> Iterator[tuple[int, str]]:
    """An unquoted 1,200 shifts the cells after it, even where the last of them is empty."""
    if not (delimiter := layout.sheet.delimiter) or not rows:
        return
    usual = max(len(layout.header), median_low(lengths))
    headed = len(layout.header) or usual
    others = "the header" if layout.header else "most rows"
    advice = f"Put quotes around a value that holds {delimiter!r}"
    for index in compress(count(), map(headed.__lt__, lengths)):
        if (delimiter == "," and lengths[index] > usual) or any(map(tidy, rows[index][headed:])):
            yield index, f"has {lengths[index]} cells and {others} {headed}. {advice}"
