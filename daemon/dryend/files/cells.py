"""Turning cells into values, by the conventions that the whole file shows."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, date, datetime, time
from fractions import Fraction
from typing import NamedTuple, TypeVar

from dryend.files.dates import date_readings
from dryend.files.header import Kind
from dryend.files.numbers import MILLIMETRES, number_readings, split_unit
from dryend.files.sheets import Cell
from dryend.model.conventions import DateOrder, DecimalMark
from dryend.model.order import LONGEST_NOTE, as_label
from dryend.model.plant import Plant

Convention = TypeVar("Convention")
Value = TypeVar("Value")

_NUMBERS = ("size", "amount", "count", "percent")
_TIMES = ("day_or_time", "time")
_PIECES = ("pcs", "pc", "ea", "pieces", "sheets", "blanks")
_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "t", "1", "x", "on", "rush", "urgent"), True),
    **dict.fromkeys(("false", "no", "n", "f", "0", "off", "normal"), False),
}


class Amount(NamedTuple):
    """A number whose unit decides what it measures, with the unit that its cell names."""

    value: float
    unit: str | None


class AmbiguousError(Exception):
    """A cell has two meanings, and neither the file nor the plant says which."""


class CellReader:
    """Raises ValueError with the end of a sentence that begins with the cell's value."""

    def __init__(
        self, plant: Plant, cells: Sequence[tuple[Kind, Cell]], delimiter: str | None
    ) -> None:
        self.plant = plant
        texts = [(kind, cell) for kind, cell in cells if isinstance(cell, str) and cell]
        numbers = [(kind, text) for kind, text in texts if kind in _NUMBERS]
        numbers += [
            ("size", part) for kind, text in texts if kind == "sizes" for part in _parts(text)
        ]
        dates = [text for kind, text in texts if kind in _TIMES]
        self.mark = plant.files.decimal_mark or _decimal_mark(numbers, delimiter)
        self.order = plant.files.date_order or _date_order(dates)

    def read(self, kind: Kind, cell: Cell, millimetres: Fraction | None) -> object:
        if kind == "amount":
            return self._amount(cell)
        if kind in _NUMBERS:
            return self._number(kind, cell, millimetres)
        text = text_of(cell)
        if kind == "sizes":
            return self._sizes(cell, millimetres)
        if kind == "remark":
            return as_label(text, LONGEST_NOTE)
        if kind in _TIMES:
            return self._moment(kind, cell if isinstance(cell, date) else self._date(text))
        if kind == "flag":
            if text.lower() not in _FLAGS:
                raise ValueError("is neither yes nor no")
            return _FLAGS[text.lower()]
        if len(text) > 200 or any(x < " " for x in text):
            raise ValueError("has a control character or more than 200 characters")
        return text

    def _number(self, kind: Kind, cell: Cell, millimetres: Fraction | None) -> float:
        if isinstance(cell, date):
            raise ValueError("is a date. Format the column as numbers and type it again")
        text, unit = split_unit(cell) if isinstance(cell, str) else ("", None)
        readings = number_readings(text) if text else {}
        if isinstance(cell, float):
            value = Fraction(str(cell))
        elif not readings or (unit and unit not in _units(kind)):
            raise ValueError("is not a number")
        elif self.mark and self.mark not in readings:
            raise ValueError(f"is not a number where the decimal mark is {self.mark!r}")
        else:
            value = _settle(readings, self.mark, 'decimal_mark = "." or ","')
        if kind == "count":
            if value.denominator != 1:
                raise ValueError("is not a whole number")
            return int(value)
        if kind != "percent" and (given := MILLIMETRES.get(unit or "", millimetres)):
            value *= given / MILLIMETRES[self.plant.units.size_unit]
        if abs(value) > 10**12:
            raise ValueError("is too large")
        return float(value)

    def _amount(self, cell: Cell) -> Amount:
        text, unit = split_unit(cell) if isinstance(cell, str) else (cell, None)
        return Amount(self._number("amount", text, None), unit)

    def _sizes(self, cell: Cell, millimetres: Fraction | None) -> tuple[float, ...]:
        """A unit after the last is that of all."""
        if not isinstance(cell, str):
            return (self._number("size", cell, millimetres),)
        text, unit = split_unit(cell)
        if unit and unit not in MILLIMETRES:
            raise ValueError(f"has the unknown unit {unit!r}")
        scale = MILLIMETRES.get(unit or "", millimetres)
        try:
            return tuple(self._number("size", part, scale) for part in _parts(text))
        except ValueError:
            raise ValueError("is not a list of sizes such as 130/305/130") from None

    def _date(self, text: str) -> date:
        readings = date_readings(text)
        if not readings:
            raise ValueError("is not a date. Write it like 2026-03-31 or 2026-03-31 14:00")
        if self.order and self.order not in readings:
            raise ValueError(f"is not a date where dates are {self.order}")
        return _settle(readings, self.order, 'date_order = "day-first" or "month-first"')

    def _moment(self, kind: Kind, moment: date) -> date:
        if not 1990 <= moment.year < 2200:
            raise ValueError("is not between the years 1990 and 2199")
        if not isinstance(moment, datetime):
            if kind == "day_or_time":
                return moment
            moment = datetime.combine(moment, time())
        return moment.replace(tzinfo=moment.tzinfo or self.plant.zone).astimezone(UTC)


def text_of(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _parts(text: str) -> list[str]:
    """Of 130/305/130, 130 x 305 x 130 and the like. Fractions stay whole in 5 1/8/12/5 1/8."""
    marks = r"[x\u00d7*+;|]|\s/\s"
    if re.search(marks, text, re.I):
        return [part.strip() for part in re.split(marks, text, flags=re.I)]
    return [part.strip() for part in re.findall(r"[^/]*\d[ -]\d+/\d+|[^/]+", text)]


def _units(kind: Kind) -> Iterable[str]:
    return {"count": _PIECES, "percent": ("%",)}.get(kind, MILLIMETRES)


def _settle(readings: Mapping[Convention, Value], known: Convention | None, setting: str) -> Value:
    if known:
        return readings[known]
    first, *others = dict.fromkeys(readings.values())
    if others:
        one, other = (
            f"{float(x):.10g}" if isinstance(x, Fraction) else x for x in (first, *others)
        )
        raise AmbiguousError(
            f"could be {one} or {other}, and nothing else in the file says which. "
            f"Set {setting} under [files] in the plant file."
        )
    return first


def _decimal_mark(numbers: Sequence[tuple[Kind, str]], delimiter: str | None) -> DecimalMark | None:
    if delimiter == "," and not any("," in text for _, text in numbers):
        return "."
    votes = []
    for kind, text in numbers:
        readings = number_readings(split_unit(text)[0])
        if kind == "count" and len(readings) == 2:
            readings = {mark: x for mark, x in readings.items() if x.denominator == 1}
        votes.append(readings)
    return _winner(votes)


def _date_order(dates: Sequence[str]) -> DateOrder | None:
    votes = [date_readings(text) for text in dates]
    unsure = [text for text, x in zip(dates, votes, strict=True) if len(set(x.values())) > 1]
    # No country writes the month first with dots.
    dotted = unsure and all("." in text[:3] for text in unsure)
    return _winner(votes) or ("day-first" if dotted else None)


def _winner(cells: Iterable[Mapping[Convention, object]]) -> Convention | None:
    """The convention of the cells that only one can read. A few slips do not overturn it."""
    votes = Counter(next(iter(readings)) for readings in cells if len(readings) == 1)
    for convention, count in votes.most_common(1):
        if count >= 0.8 * votes.total():
            return convention
    return None
