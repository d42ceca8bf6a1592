"""Turning one cell into a value. A ValueError ends a sentence that begins with the cell."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from fractions import Fraction
from typing import NamedTuple, TypeVar

from dryend.files.dates import date_readings
from dryend.files.header import Kind
from dryend.files.numbers import number_readings, split_unit
from dryend.files.sheets import Cell, text_of
from dryend.files.unit_names import MILLIMETRES, PIECES
from dryend.model.conventions import DateOrder, DecimalMark
from dryend.model.names import plain
from dryend.model.order import LONGEST_LABEL, LONGEST_NOTE, as_label

Convention = TypeVar("Convention")
Value = TypeVar("Value")

NUMBERS = ("size", "sizes", "amount", "count", "percent")
NOTHING = frozenset(
    {"", "-", "--", "\u2013", "\u2014", "n/a", "#n/a", "na", "null", "none", "nan", "nat", "\\n"}
    | {"0000-00-00", "00/00/0000", "00.00.0000", "00000000"}
)
"""What exports write in a cell that has no value."""

_YES: tuple[str, ...]
_NO: tuple[str, ...]
_YES = ("true", "yes", "y", "t", "1", "x", "on", "rush", "urgent", "si", "sim", "ja", "oui")
_YES += ("tak", "evet", "да", "ใช่", "是")
_NO = ("false", "no", "n", "f", "0", "off", "normal", "nao", "nein", "non")
_NO += ("nee", "nej", "nei", "nie", "hayir", "нет", "ไม่", "否")
FLAGS = dict.fromkeys(map(plain, _YES), True) | dict.fromkeys(map(plain, _NO), False)

_CONTROL = re.compile("[\0-\x1f]")


class Amount(NamedTuple):
    """A number whose unit decides what it measures, with the unit that its cell names."""

    value: float
    unit: str | None


class AmbiguousError(Exception):
    """A cell has two meanings, and neither the file nor the plant says which."""


def read_text(cell: Cell) -> str:
    text = text_of(cell)
    if len(text) > LONGEST_LABEL or _CONTROL.search(text):
        raise ValueError(f"has a control character or more than {LONGEST_LABEL} characters")
    return text


def read_remark(cell: Cell, longest: int = LONGEST_NOTE) -> str:
    text = text_of(cell)
    is_label = len(text) <= longest and text.isprintable() and "  " not in text
    return text if is_label else as_label(text, longest)


def read_flag(cell: Cell) -> bool:
    if (flag := FLAGS.get(plain(text_of(cell)))) is None:
        raise ValueError("is neither yes nor no. Write one of those, or 1 or 0")
    return flag


def read_amount(cell: Cell, mark: DecimalMark | None) -> Amount:
    if isinstance(cell, date):
        raise ValueError("is a date. Format the column as numbers and type it again")
    if isinstance(cell, float):
        value, unit = cell, None
    elif len(cell) < 20 and cell.isascii() and cell.isdigit():
        value, unit = float(cell), None
    else:
        text, unit = split_unit(cell)
        if not (readings := number_readings(text)):
            raise ValueError("is not a number")
        if mark and mark not in readings:
            raise ValueError(f"is not a number where the decimal mark is {mark!r}")
        value = float(_settle(readings, mark, 'decimal_mark = "." or ","'))
    if abs(value) > 10**12:
        raise ValueError("is too large")
    return Amount(value, unit)


def read_count(cell: Cell, mark: DecimalMark | None) -> int:
    value, unit = read_amount(cell, mark)
    if unit and PIECES.get(unit) != 1:
        raise ValueError("is not a number")
    if not value.is_integer():
        raise ValueError("is not a whole number")
    return int(value)


def read_percent(cell: Cell, mark: DecimalMark | None) -> float:
    value, unit = read_amount(cell, mark)
    if unit not in (None, "%"):
        raise ValueError("is not a number")
    return value


def read_size(cell: Cell, mark: DecimalMark | None, unit: str | None, to: str) -> float:
    """In the unit `to`. `unit` is the cell's if it names none."""
    value, own = read_amount(cell, mark)
    if own and own not in MILLIMETRES:
        raise ValueError("is not a number")
    return converted(value, own or unit, to, MILLIMETRES)


def read_sizes(
    cell: Cell, mark: DecimalMark | None, unit: str | None, to: str
) -> tuple[float, ...]:
    """A unit after the last is that of all."""
    if not isinstance(cell, str):
        return (read_size(cell, mark, unit, to),)
    text, own = split_unit(cell)
    if own and own not in MILLIMETRES:
        raise ValueError(f"has the unknown unit {own!r}")
    try:
        return tuple(read_size(part, mark, own or unit, to) for part in _parts(text))
    except ValueError:
        raise ValueError("is not a list of sizes such as 130/305/130") from None


def size_pair(cell: Cell) -> tuple[str, str] | None:
    """The two sizes of a cell such as 660 x 1200. A unit after the last is that of both."""
    parts = re.split(r" ?[xX\u00d7*] ?", text_of(cell)[:100])
    if len(parts) != 2:
        return None
    unit = None if split_unit(parts[0])[1] else split_unit(parts[1])[1]
    return f"{parts[0]} {unit or ''}".strip(), parts[1].strip()


def converted(value: float, unit: str | None, to: str, sizes: Mapping[str, Fraction]) -> float:
    """Through the decimal text, so that 0.41 m is exactly 410 mm."""
    if unit in (None, to):
        return value
    return float(Fraction(str(value)) * sizes[unit or to] / sizes[to])


def read_date(cell: Cell, order: DateOrder | None, column: str) -> date:
    """A date, or a time as it is written. `column` is its key in `date_order`."""
    if not isinstance(cell, date):
        if not (readings := date_readings(text_of(cell))):
            raise ValueError("is not a date. Write it like 2026-03-31 or 2026-03-31 14:00")
        if order and order not in readings:
            raise ValueError(f"is not a date where dates are {order}")
        setting = f'date_order = {{ {column} = "day-first" }} or "month-first"'
        cell = _settle(readings, order, setting, "column")
    if not 1990 <= cell.year < 2200:
        raise ValueError("is not between the years 1990 and 2199")
    return cell


def decimal_mark(cells: Sequence[tuple[Kind, str]], delimiter: str | None) -> DecimalMark | None:
    """The one that a file's numbers show, if any."""
    numbers = [(kind, text) for kind, text in cells if kind != "sizes"]
    numbers += [("size", part) for kind, text in cells if kind == "sizes" for part in _parts(text)]
    with_comma = {kind for kind, text in numbers if "," in text}
    if delimiter == "," and not with_comma:
        return "."
    votes = []
    for kind, text in numbers:
        readings = number_readings(split_unit(text)[0])
        if kind == "count" and len(readings) == 2:
            readings = {mark: x for mark, x in readings.items() if x.denominator == 1}
        votes.append(readings)
    # Between commas, a count of 3,000 is three thousand.
    return _winner(votes) or ("." if delimiter == "," and with_comma == {"count"} else None)


def date_order(dates: Sequence[str]) -> DateOrder | None:
    """The one that a column's dates show, if any."""
    votes = [date_readings(text) for text in dates]
    unsure = [text for text, x in zip(dates, votes, strict=True) if len(set(x.values())) > 1]
    # No country writes the month first with dots.
    dotted = unsure and all("." in text[:3] for text in unsure)
    return _winner(votes) or ("day-first" if dotted else None)


def _parts(text: str) -> list[str]:
    """Of 130/305/130, 130 x 305 x 130 and the like. Fractions stay whole in 5 1/8/12/5 1/8."""
    marks, text = r"[x\u00d7*+;|]|\s/\s", text[:1000]
    if re.search(marks, text, re.I):
        return [part.strip() for part in re.split(marks, text, flags=re.I)]
    return [part.strip() for part in re.findall(r"[^/]*\d[ -]\d+/\d+|[^/]+", text)]


def _settle(
    readings: Mapping[Convention, Value],
    known: Convention | None,
    setting: str,
    evidence: str = "file",
) -> Value:
    if known:
        return readings[known]
    first, *others = dict.fromkeys(readings.values())
    if others:
        one, other = (
            f"{float(x):.10g}" if isinstance(x, Fraction) else x for x in (first, *others)
        )
        raise AmbiguousError(
            f"could be {one} or {other}, and nothing else in the {evidence} says which. "
            f"Set {setting} under [files] in the plant file."
        )
    return first


def _winner(cells: Iterable[Mapping[Convention, object]]) -> Convention | None:
    """The convention of the cells that only one can read. A few slips do not overturn it."""
    votes = Counter(next(iter(readings)) for readings in cells if len(readings) == 1)
    for convention, count in votes.most_common(1):
        if count >= 0.8 * votes.total():
            return convention
    return None
