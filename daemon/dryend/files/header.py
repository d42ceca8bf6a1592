"""Finding a table's header, and which of its cells is which column."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple

from dryend.files.numbers import KILOGRAMS, MILLIMETRES
from dryend.files.sheets import Cell
from dryend.model.names import fold

Kind = Literal[
    "text", "remark", "size", "sizes", "amount", "count", "percent", "flag", "day_or_time", "time"
]


_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
"""The full-width ones of East Asian keyboards."""


@dataclass(frozen=True)
class Column:
    """`synonyms` is a comma-separated list. `header` is the plant's own word, which beats all."""

    name: str
    kind: Kind
    synonyms: str = ""
    required: bool = False
    header: str | None = None
    may_be_empty: bool = False
    spare: bool = False
    """A row may do without it, so a bad cell or a second such column is no fault by itself."""

    @cached_property
    def keys(self) -> set[str]:
        return {_key(x) for x in (self.name, *self.synonyms.split(",")) if x}


class Place(NamedTuple):
    """Where a column is in a file, what the file calls it, and the unit that it names."""

    position: int
    label: str
    unit: str | None

    @property
    def millimetres(self) -> Fraction | None:
        return MILLIMETRES.get(self.unit or "")


def match_header(cells: Sequence[Cell], columns: Sequence[Column]) -> dict[str, list[Place]]:
    """The best-matching places of each column that the row names."""
    labels = [
        (Place(position, cell, unit), _key(bare))
        for position, cell in enumerate(cells[:1000])
        if isinstance(cell, str) and 0 < len(cell) < 200
        for bare, unit in [_split_label(cell)]
    ]
    claimed = {fold(column.header) for column in columns if column.header}
    found = {}
    for column in columns:
        own = fold(column.header or "")
        free = [(place, key) for place, key in labels if fold(place.label) not in claimed]
        places = (
            [place for place, _ in labels if fold(place.label) == own]
            or [place for place, key in labels if own and key and key == _key(own)]
            or [place for place, key in free if key == _key(column.name)]
            or [place for place, key in free if key in column.keys]
        )
        if places:
            found[column.name] = places
    return found


def near_misses(
    cells: Sequence[Cell], columns: Sequence[Column], found: dict[str, Place]
) -> Iterator[tuple[str, str]]:
    """Headers that were not used, each with the absent column that it nearly spells."""
    used = {place.position for place in found.values()}
    absent = {_key(x.name): x.name for x in columns if x.name not in found}
    for position, cell in enumerate(cells):
        if position not in used:
            for key in get_close_matches(_key(str(cell)[:100]), absent, n=1, cutoff=0.8):
                yield str(cell), absent[key]


def _key(label: str) -> str:
    return re.sub(r"[\W_]", "", fold(label.replace("#", "no")))


def _split_label(label: str) -> tuple[str, str | None]:
    label = " ".join(label.lower().translate(_BRACKETS).split())
    if found := re.fullmatch(r"(.+?) ?[(\[](?:in (?=\w))?(.*?)\.?[)\]][ *:]*", label):
        return found[1], found[2].strip()
    found = re.fullmatch(r"(.+?)(?: in)?[ _,/]+(\w+|\")\.?", label)
    return (found[1], found[2]) if found and found[2] in MILLIMETRES | KILOGRAMS else (label, None)
