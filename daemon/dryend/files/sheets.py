"""The cells of a CSV, TSV or xlsx file, before anything is known about its columns."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import date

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


@dataclass(frozen=True)
class Sheet:
    """One way to see a file as rows: a workbook's sheet, or text split at one delimiter."""

    rows: Iterator[Row]
    title: str | None = None
    delimiter: str | None = None
    assumed_encoding: str | None = None


def text_sheets(file: Upload, encoding: str | None, names: Collection[str]) -> list[Sheet]:
    """The text at each usual delimiter. Any of `names` that it holds shows its code page."""
    text, assumed = unicode_text(file), None
    if text is None:
        text, assumed = _code_page_text(file, encoding, names)
    text = re.sub(r"\r+\n|\r", "\n", text).rstrip("\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        cause = "a NUL byte shows that this is not text"
        raise InputError(f"{file.name}, line {line}: {cause}. Save it as CSV, TSV or xlsx.")
    return [Sheet(_split(file.name, text, x), None, x, assumed) for x in ",;\t|"]


def clean(text: str) -> str:
    text = text.strip() if text.isascii() and "\x1a" not in text else _visible(text)
    # Exports guard leading zeros from Excel by writing ="007".
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def filled(name: str, rows: Iterable[Row]) -> Iterator[Row]:
    """The rows that hold anything, up to the limit."""
    for count, row in enumerate(x for x in rows if any(cell != "" for cell in x[1])):
        if count > MAX_ROWS:
            raise InputError(f"{name}: more than {MAX_ROWS:,} rows. Split the file.")
        yield row


def _visible(text: str) -> str:
    return text.translate(_INVISIBLE).strip()


def _code_page_text(
    file: Upload, encoding: str | None, names: Collection[str]
) -> tuple[str, str | None]:
    """The text, and the code page if nothing showed it to be the right one."""
    if encoding:
        try:
            return file.content.decode(encoding), None
        except UnicodeError:
            raise InputError(
                f"{file.name}: this is not {encoding} text. Correct files.encoding in the plant "
                "file, or save the file as UTF-8."
            ) from None
    telling = {fold(name) for name in names if not name.isascii()}

    def names_found(page: int) -> int:
        text = fold(file.content[:200_000].decode(f"cp{page}", "replace"))
        return sum(name in text for name in telling)

    page = max(_CODE_PAGES, key=names_found)
    try:
        return file.content.decode(f"cp{page}"), None if names_found(page) else f"cp{page}"
    except UnicodeError:
        # Every byte keeps a character of its own, so that distinct ids stay distinct.
        return file.content.decode("latin-1"), "latin-1"


def _split(name: str, text: str, delimiter: str) -> Iterator[Row]:
    ended, start = False, 1

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from io.StringIO(text)
        ended = True

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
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
