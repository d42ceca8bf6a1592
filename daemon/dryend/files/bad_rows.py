"""Every bad cell of some files, as a table for a spreadsheet."""

from collections.abc import Iterable
from typing import Any

from dryend.files.plan_tables import as_csv
from dryend.files.reading import BadCell, Reading


def bad_rows_csv(readings: Iterable[Reading[Any]]) -> bytes:
    cells = [(reading.name, *cell) for reading in readings for cell in reading.bad_cells]
    return as_csv([("file", *BadCell._fields), *cells])
