"""The cells of a CSV, TSV or xlsx file, before anything is known about its columns."""

import csv
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import chain
from typing import NamedTuple, cast

from dryend.files.source import Upload, unicode_text
from dryend.model.errors import InputError
from dryend.model.names import fold

MAX_ROWS = 100_000

Cell = str | float | date
"""Text is stripped, and an empty cell is "". Only a workbook has numbers and dates."""
Row = tuple[int, list[Cell]]
"""A row's number as an editor shows it, and its cells."""

_CODE_PAGES = (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874, 932, 936, 949, 950, 850, 437)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))


class Grid(NamedTuple):
    """Many rows at once. For speed, their text has not been cleaned, and some may be empty."""

    numbers: Sequence[int]
    rows: list[list[Cell]]


@dataclass(frozen=True)
class Sheet:
    """One way to see a file as rows: a workbook's sheet, or text split at one delimiter."""

    rows: Callable[[], Iterator[Row]]
    """One at a time from the top, for a look at the first few."""
    grid: Callable[[], Grid]
    title: str | None = None
    delimiter: str | None = None
    code_page: str | None = None
    assumed: bool = False
    """Nothing showed the code page to be the right one."""


def sheets_of(file: Upload, encoding: str | None, names: Collection[str]) -> list[Sheet]:
    """Any of `names` that the file holds shows its code page."""
    if file.content.startswith(b"\xd0\xcf\x11\xe0"):
        cause = "this is an old (xls) or password-protected workbook"
        raise InputError(f"{file.name}: {cause}. Save it as plain xlsx or CSV.")
    if file.content.startswith(b"PK\x03\x04"):
        from dryend.files.workbook import workbook_sheets  # openpyxl is slow to import

        return workbook_sheets(file)
    return _text_sheets(file, encoding, names)


def _text_sheets(file: Upload, encoding: str | None, names: Collection[str]) -> list[Sheet]:
    text, page, assumed = unicode_text(file), None, False
    if text is None:
        text, page, assumed = _code_page_text(file, encoding, names)
    if "\r" in text:
        text = text.replace("\r\n", "\n") if "\r\r" not in text else re.sub(r"\r+\n", "\n", text)
        text = text.replace("\r", "\n")
    text = text.rstrip("\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        cause = "a NUL byte shows that this is not text"
        raise InputError(f"{file.name}, line {line}: {cause}. Save it as CSV, TSV or xlsx.")
    lines = text.split("\n")
    return [
        Sheet(
            partial(_split, file.name, lines, delimiter),
            partial(_split_all, file.name, lines, delimiter),
            delimiter=delimiter,
            code_page=page,
            assumed=assumed,
        )
        for delimiter in ",;\t|"
    ]


def tidy(cell: Cell) -> Cell:
    return clean(cell) if isinstance(cell, str) else cell


def text_of(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def grid_of(name: str, rows: Iterable[Row]) -> Grid:
    kept = list(filled(name, rows))
    return Grid([number for number, _ in kept], [cells for _, cells in kept])


def clean(text: str) -> str:
    text = text.strip() if text.isascii() and "\x1a" not in text else _visible(text)
    # Exports guard leading zeros from Excel by writing ="007".
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def filled(name: str, rows: Iterable[Row]) -> Iterator[Row]:
    """The rows that hold anything, up to the limit."""
    for count, row in enumerate(x for x in rows if x[1].count("") < len(x[1])):
        if count > MAX_ROWS:
            raise InputError(f"{name}: more than {MAX_ROWS:,} rows. Split the file.")
        yield row


def _visible(text: str) -> str:
    return text.translate(_INVISIBLE).strip()


def _code_page_text(
    file: Upload, encoding: str | None, names: Collection[str]
) -> tuple[str, str, bool]:
    """The text, its code page, and whether that is only assumed."""
    if encoding:
        try:
            return file.content.decode(encoding), encoding, False
        except UnicodeError:
            raise InputError(
                f"{file.name}: this is not {encoding} text. Correct files.encoding in the plant "
                "file, or save the file as UTF-8."
            ) from None
    telling = {fold(name) for name in names if not name.isascii()}

    def names_found(page: int) -> int:
        text = fold(file.content[:200_000].decode(f"cp{page}", "replace")) if telling else ""
        return sum(name in text for name in telling)

    page = max(_CODE_PAGES, key=names_found)
    try:
        return file.content.decode(f"cp{page}"), f"cp{page}", not names_found(page)
    except UnicodeError:
        # Every byte keeps a character of its own, so that distinct ids stay distinct.
        return file.content.decode("latin-1"), "latin-1", True


def _split_all(name: str, lines: Sequence[str], delimiter: str) -> Grid:
    """Where each line is a row, the csv module can do it all in one call."""
    if len(lines) <= MAX_ROWS:
        # An empty line at the end is swallowed by a quote that the last row leaves open.
        reader = csv.reader(chain(lines, [""]), delimiter=delimiter, skipinitialspace=True)
        with suppress(csv.Error):
            rows = cast(list[list[Cell]], list(reader))
            if len(rows) == len(lines) + 1:
                while rows and not rows[-1]:
                    rows.pop()
                return Grid(range(1, len(rows) + 1), rows)
    return grid_of(name, _split(name, lines, delimiter))


def _split(name: str, lines: Sequence[str], delimiter: str) -> Iterator[Row]:
    ended, start = False, 1

    def each_line() -> Iterator[str]:
        nonlocal ended
        yield from (line + "\n" for line in lines)
        ended = True

    reader = csv.reader(each_line(), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            # A quote that is left open swallows the rows after it, and they would be lost.
            swallowed = any(x.count(delimiter) >= 4 and "\n" in x and _rows_in(x) for x in cells)
            if ended or swallowed:
                raise csv.Error
            yield start, [clean(cell) for cell in cells]
            start = reader.line_num + 1
    except csv.Error:
        cause = "a quotation mark is not closed, or a cell is too long"
        raise BrokenTextError(f"{name}, row {start}: {cause}. Correct that row.") from None


def _rows_in(cell: str) -> bool:
    """Whether a later line of the cell has sizes between delimiters, as a row does."""
    return bool(re.search(r"\n.*[,;\t|][\d.]+[,;\t|]\d", cell[:2000]))


class BrokenTextError(InputError):
    """The text cannot be split at one delimiter. Another may still do."""
