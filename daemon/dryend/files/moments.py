"""A column of dates or times. Each has its own order of day and month."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time
from itertools import repeat
from typing import cast

from dryend.files.cells import NOTHING, date_order, read_date
from dryend.files.dates import read_clock
from dryend.files.sheets import Cell, text_of, tidy
from dryend.files.table import Table
from dryend.model.conventions import DateColumn

_WITH_CLOCK = re.compile(r"\s*(\S{6,10}\d)[ T](\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?)\s*")


def read_moments(table: Table, name: str, *keys: DateColumn) -> list[date | None]:
    """Times are in UTC. `keys` are the column's in `date_order`, the most fitting first."""
    if name not in table.places:
        return [None] * len(table)
    day_cells, *others = table.parts(name)
    day_cells, clock_cells = (day_cells, others[0]) if others else _apart(day_cells)
    distinct = [tidy(cell) for cell in set(day_cells)]
    texts = [cell for cell in distinct if isinstance(cell, str)]
    order = table.plant.files.date_order_of(*keys) or date_order(texts)
    _warn_of_swaps(table, name, distinct)
    zone, keeps_days = table.plant.zone, table.columns[name].kind == "day_or_time"

    def read_day(cell: Cell) -> date | None:
        cell = tidy(cell)
        return None if table.is_empty(name, cell) else read_date(cell, order, keys[0])

    def read_time(cell: Cell) -> time | None:
        text = text_of(tidy(cell))
        return None if text.lower() in NOTHING else read_clock(text)

    def alone(day: date | None) -> date | None:
        if isinstance(day, datetime):
            return day.replace(tzinfo=day.tzinfo or zone).astimezone(UTC)
        if day is None or keeps_days:
            return day
        return datetime.combine(day, time(), zone).astimezone(UTC)

    if clock_cells is None:
        return table.convert(name, day_cells, lambda cell: alone(read_day(cell)))
    days = table.convert(name, day_cells, read_day)
    clocks = _plain_clocks(clock_cells) or table.convert(name, clock_cells, read_time)
    combine = datetime.combine
    return [
        combine(day, clock, clock.tzinfo or zone).astimezone(UTC) if day and clock else alone(day)
        for day, clock in zip(days, clocks, strict=True)
    ]


def _plain_clocks(cells: Sequence[Cell]) -> list[time] | None:
    """Times of day hardly repeat, so a column that is all like 9:30:00 is read in one go."""
    with suppress(TypeError, ValueError):
        texts = list(map(str.zfill, cast(Sequence[str], cells), repeat(len("09:30:00"))))
        joined = "".join(texts)
        if len(joined) == 8 * len(texts) and {*joined[2::8], *joined[5::8]} == {":"}:
            return list(map(time.fromisoformat, texts))
    return None


def _apart(cells: list[Cell]) -> tuple[list[Cell], list[Cell] | None]:
    """Days and times of day, since the days repeat where whole times do not."""
    found = {x: y for x in set(cells) if isinstance(x, str) and (y := _WITH_CLOCK.fullmatch(x))}
    if not found:
        return cells, None
    parts = [one.groups() if (one := found.get(cell)) else (cell, "") for cell in cells]  # type: ignore[arg-type]
    return [day for day, _ in parts], [clock for _, clock in parts]


def _warn_of_swaps(table: Table, name: str, cells: Sequence[Cell]) -> None:
    """A spreadsheet that expects the other order converts the dates that it can, and no others."""
    dates = [cell for cell in cells if isinstance(cell, date)]
    texts = [cell for cell in cells if isinstance(cell, str)]
    if len(dates) > 2 and all(day.day <= 12 for day in dates) and date_order(texts):
        table.warnings.append(
            f"column {table.places[name].label!r} has dates up to the 12th of a month as dates, "
            "and later ones as text. The spreadsheet may have swapped their day and month."
        )
