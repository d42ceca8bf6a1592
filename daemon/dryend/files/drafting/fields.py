"""One column of an export whose meaning is not known yet, and what its cells look like."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from dryend.files.cells import FLAGS, NOTHING, size_pair
from dryend.files.dates import date_readings
from dryend.files.numbers import number_readings, split_unit
from dryend.files.sheets import Cell, text_of
from dryend.files.sizes import middle
from dryend.files.unit_names import KNOWN_UNITS, unit_name
from dryend.model.conventions import DecimalMark, Heading

MOST_SAMPLED = 400
MOSTLY = 0.8

PAPER_NAME = re.compile(r"[^\W\d]{1,6}[ -]?\d{2,3}[^\W\d]{0,2}|\d{2,3}[ -]?[^\W\d]{1,4}")
"""Such as KL150, CM 127 or 42K."""


@dataclass(eq=False)
class Field:
    position: int
    """From 0."""
    label: str
    """Its header, or nothing."""
    heading: Heading
    """What a setting has to call it."""
    unit: str | None
    """The known unit that its header or the row below gives."""
    cells: Sequence[Cell]
    mark: DecimalMark | None = None

    @cached_property
    def texts(self) -> Counter[str]:
        """Each value with its count. Cells that say `nothing` are left out."""
        counts: Counter[str] = Counter()
        for cell, count in Counter(self.cells).items():
            if (text := text_of(cell)).lower() not in NOTHING:
                counts[text] += count
        return counts

    @cached_property
    def sample(self) -> list[Cell]:
        filled = [cell for cell in self.cells if text_of(cell) in self.texts]
        return filled[:: len(filled) // MOST_SAMPLED + 1]

    @property
    def filled(self) -> float:
        """The share of the rows that have a value."""
        return self.texts.total() / len(self.cells)

    @property
    def variety(self) -> float:
        """1 if every row has its own value."""
        return len(self.texts) / len(self.cells)

    def read_with(self, mark: DecimalMark | None) -> None:
        """Forgets the figures that were read with another decimal mark."""
        self.mark = mark
        for name in ("figures", "middle"):
            self.__dict__.pop(name, None)

    @cached_property
    def figures(self) -> list[float]:
        """Of the sample. One that could be read in two ways counts as the larger."""
        return [x for cell in self.sample if (x := figure_in(cell, self.mark)) is not None]

    @cached_property
    def middle(self) -> float | None:
        return middle(self.figures)

    @cached_property
    def is_number(self) -> bool:
        return len(self.figures) > len(self.sample) / 2

    @cached_property
    def has_units(self) -> bool:
        return self.mostly(lambda cell: split_unit(text_of(cell))[1] in KNOWN_UNITS)

    @cached_property
    def is_unit(self) -> bool:
        return self.mostly(lambda cell: unit_name(text_of(cell)) in KNOWN_UNITS)

    @cached_property
    def is_date(self) -> bool:
        """A bare number is not, though the reader would take it for Excel's day number."""
        return self.mostly(lambda x: isinstance(x, date) or _is_written_date(text_of(x)))

    @cached_property
    def may_be_date(self) -> bool:
        return self.mostly(lambda x: isinstance(x, date) or bool(date_readings(text_of(x))))

    @cached_property
    def is_clock(self) -> bool:
        return self.matches(re.compile(r"\d\d?[:h]\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?", re.I))

    @cached_property
    def is_flag(self) -> bool:
        return self.mostly(lambda cell: text_of(cell).lower() in FLAGS)

    @cached_property
    def is_text(self) -> bool:
        return bool(self.texts) and not (self.is_number or self.is_date or self.is_clock)

    def mostly(self, holds: Callable[[Cell], object]) -> bool:
        return sum(bool(holds(cell)) for cell in self.sample) >= MOSTLY * len(self.sample) > 0

    def matches(self, pattern: re.Pattern[str]) -> bool:
        return self.mostly(lambda cell: cell in ("0", 0) or pattern.fullmatch(text_of(cell)))

    def examples(self, count: int = 4) -> str:
        return "  ".join(" ".join(text[:24].split()) for text in list(self.texts)[:count])

    def __str__(self) -> str:
        return repr(self.label[:60]) if self.label else f"column {self.position + 1}"


def figure_in(cell: Cell, mark: DecimalMark | None) -> float | None:
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) else None
    text, unit = split_unit(cell)
    readings = number_readings(text) if unit in (None, "%") or unit in KNOWN_UNITS else {}
    value = readings.get(mark) if mark else max(readings.values(), default=None)
    return None if value is None else float(value)


def is_size_pair(cell: Cell) -> bool:
    return all(figure_in(part, None) for part in size_pair(cell) or [""])


def _is_written_date(text: str) -> bool:
    is_bare = re.fullmatch(r"\d+([.,]\d+)?", text) and not re.fullmatch(r"20[1-4]\d{5}", text)
    return not is_bare and bool(date_readings(text))
