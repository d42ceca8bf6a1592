"""The sheets of an xlsx file."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from functools import lru_cache, partial
from typing import Any

from openpyxl import load_workbook

from dryend.files.sheets import Cell, Row, Sheet, clean, grid_of
from dryend.files.source import Upload
from dryend.model.errors import InputError

MAX_UNPACKED_BYTES = 100_000_000
MAX_CELLS = 3_000_000


def workbook_sheets(file: Upload) -> list[Sheet]:
    """The visible sheets, the one that was open when the file was saved first."""
    with _reading(file):
        # zipfile stops at the declared sizes, so they can be trusted.
        parts = zipfile.ZipFile(io.BytesIO(file.content)).infolist()
        if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            limit = MAX_UNPACKED_BYTES // 10**6
            raise InputError(f"{file.name}: unpacks to more than {limit} MB. Split the file.")
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(io.BytesIO(file.content), read_only=True, data_only=True)
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        visible.sort(key=lambda sheet: sheet is not book.active)
        return [_sheet(file, sheet) for sheet in visible]


def _sheet(file: Upload, sheet: Any) -> Sheet:
    rows = partial(_rows, file, sheet)
    return Sheet(rows, lambda: grid_of(file.name, rows()), title=sheet.title)


@contextmanager
def _reading(file: Upload) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error type of its own for a damaged file
        cause = "this is not an xlsx workbook, or it is damaged"
        raise InputError(f"{file.name}: {cause}. Save it again as xlsx or CSV.") from error


def _rows(file: Upload, sheet: Any) -> Iterator[Row]:
    seen = 0
    with _reading(file):
        sheet.reset_dimensions()  # some exporters declare too few rows
        for number, cells in enumerate(sheet.iter_rows(), 1):
            seen += len(cells) or 1
            if seen > MAX_CELLS:
                raise InputError(f"{file.name}: more than {MAX_CELLS:,} cells. Split the file.")
            yield number, ["" if x.value is None else _cell(x) for x in cells]


def _cell(cell: Any) -> Cell:
    """The value, with what its format adds to its meaning."""
    value = cell.value
    if isinstance(value, str):
        return clean(value)
    digits, is_percent, has_hours = _meaning(cell.number_format or "")
    if isinstance(value, datetime):
        return value.date() if value.time() == time() and not has_hours else value
    if isinstance(value, date):
        return value
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        return clean(str(value))
    if digits and value == int(value):
        return str(int(value)).zfill(digits)
    if is_percent:
        return round(float(value) * 100, 9)
    return float(value) if isinstance(value, int) else float(f"{value:.15g}")


@lru_cache(maxsize=256)
def _meaning(form: str) -> tuple[int, bool, bool]:
    """Of a number format: the digits that it pads to, and whether it shows percent or hours."""
    digits = len(form) if re.fullmatch("00+", form) else 0
    return digits, "%" in re.sub(r'".*?"|\\.', "", form), "h" in form.lower()
