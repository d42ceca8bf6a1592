"""Which cell of a table's header is which column."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from typing import Any, Literal, NamedTuple

from dryend.files.numbers import number_readings, split_unit
from dryend.files.sheets import Cell, text_of
from dryend.files.unit_names import KILOGRAMS, MILLIMETRES, SQUARE_METRES, unit_name
from dryend.model.conventions import Heading, Headings, parts_of
from dryend.model.names import fold

Kind = Literal[
    "text", "remark", "size", "sizes", "amount", "count", "percent", "flag", "day_or_time", "time"
]
TIMES = ("day_or_time", "time")

_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
"""The full-width ones of East Asian keyboards."""
_MEASURES = MILLIMETRES | KILOGRAMS | SQUARE_METRES


@dataclass(frozen=True)
class Column:
    """`synonyms` is a comma-separated list. `headings` are the plant's own, which beat all."""

    name: str
    kind: Kind
    synonyms: str = ""
    required: bool = False
    headings: tuple[Heading, ...] = ()
    may_be_empty: bool = False
    spare: bool = False
    """A row may do without it, so a bad cell or a second such column is no fault by itself."""

    @cached_property
    def keys(self) -> set[str]:
        return {_key(x) for x in (self.name, *self.synonyms.split(",")) if x}

    @property
    def title(self) -> str:
        """What a message calls it while it has not been found."""
        own = [f"{self.name} in column {x}" if isinstance(x, int) else x for x in self.headings]
        return " and ".join(own) or self.name


class Place(NamedTuple):
    """Where a column is in a file, what the file calls it, and the unit that it may name."""

    positions: tuple[int, ...]
    """From 0. An id may be in several parts, and a time may be apart from its date."""
    label: str
    unit: str | None = None


def with_headings(columns: Sequence[Column], own: Mapping[Any, Headings]) -> list[Column]:
    """Without those that the plant gives as an empty list."""
    return [
        replace(column, headings=parts_of(own[column.name])) if column.name in own else column
        for column in columns
        if column.name not in own or parts_of(own[column.name])
    ]


class Header:
    """A row, taken as a header."""

    def __init__(self, cells: Sequence[Cell]) -> None:
        self.cells = cells
        self.labels = [
            (Place((position,), cell, unit), _key(bare), fold(cell))
            for position, cell in enumerate(cells[:1000])
            if isinstance(cell, str) and 0 < len(cell) < 200
            for bare, unit in [split_label(cell)]
        ]

    def match(self, columns: Sequence[Column]) -> dict[str, list[Place]]:
        """The best-matching places of each column that the row names."""
        found = {x.name: places for x in columns if (places := self._own(x.headings))}
        taken = {n for places in found.values() for place in places for n in place.positions}
        free = [(place, key) for place, key, _ in self.labels if place.positions[0] not in taken]
        for column in columns:
            if column.name not in found:
                name = _key(column.name)
                places = [place for place, key in free if key == name] or [
                    place for place, key in free if key in column.keys
                ]
                if places:
                    found[column.name] = places
            if column.name in found and column.kind in TIMES:
                found[column.name] = _with_clock(found[column.name], free)
        return found

    def _own(self, headings: Sequence[Heading]) -> list[Place]:
        parts = [self._headed(heading) for heading in headings]
        if not (parts and all(parts)):
            return []
        return parts[0] if len(parts) == 1 else [joined([places[0] for places in parts])]

    def _headed(self, heading: Heading) -> list[Place]:
        if isinstance(heading, int):
            if heading > len(self.cells) or is_figure(cell := self.cells[heading - 1]):
                return []
            label = text_of(cell)[:200] or str(heading)
            return [Place((heading - 1,), label, split_label(label)[1])]
        folded, own = fold(heading), _key(heading)
        return [place for place, _, whole in self.labels if whole == folded] or [
            place for place, key, _ in self.labels if key and key == own
        ]


def joined(parts: Sequence[Place]) -> Place:
    positions = tuple(position for part in parts for position in part.positions)
    return Place(positions, " + ".join(part.label for part in parts))


def is_figure(cell: Cell) -> bool:
    """Whether it is a number or a workbook's date, as no header is."""
    return not isinstance(cell, str) or bool(number_readings(split_unit(cell)[0]))


def near_misses(
    cells: Sequence[Cell], columns: Sequence[Column], found: Mapping[str, Place]
) -> Iterator[tuple[str, str]]:
    """Headers that were not used, each with the absent column that it nearly spells."""
    used = {position for place in found.values() for position in place.positions}
    absent = {_key(x.name): x.name for x in columns if x.name not in found}
    for position, cell in enumerate(cells[:1000]):
        if position not in used:
            for key in get_close_matches(_key(str(cell)[:100]), absent, n=1, cutoff=0.85):
                yield str(cell), absent[key]


def split_label(label: str) -> tuple[str, str | None]:
    """A header without its unit, and that unit. What is in brackets may be a remark instead."""
    label = " ".join(label.lower().translate(_BRACKETS).split())
    if found := re.fullmatch(r"(.+?) ?[(\[](?:(?:in|en|em) (?=\w))?(.*?)[)\]][ *:]*", label):
        return found[1], unit_name(found[2])
    found = re.fullmatch(r"(.+?)(?: in| en| em)?[ _,/]+(sq\.? ?\w+|\w+|\")\.?", label)
    if found and (unit := unit_name(found[2])) in _MEASURES:
        return found[1], unit
    return label, None


def _with_clock(places: Sequence[Place], free: Sequence[tuple[Place, str]]) -> list[Place]:
    """Order Time goes with Order Date, and is then no rival to it."""
    paired, clocks = [], set()
    for place in places:
        stem = _key(split_label(place.label)[0]).replace("date", "")
        own = [x for x, key in free if key in (f"{stem}time", f"time{stem}")]
        paired.append(joined([place, own[0]]) if own and len(place.positions) == 1 else place)
        clocks.update(own)
    return [place for place in paired if place not in clocks]


def _key(label: str) -> str:
    return re.sub(r"[\W_]", "", fold(label.replace("#", "no")))
