"""What came of reading a table: its good rows, its bad ones, and what the user should know."""

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Generic, NamedTuple, Self, TypeVar

from dryend.model.errors import InputError

Record = TypeVar("Record")

MOST_LISTED = 10
"""More bad cells than this are summed up by cause."""
MOST_CAUSES = 10
MOST_EXAMPLES = 3

log = logging.getLogger(__name__)


class BadCell(NamedTuple):
    row: int
    column: str | None
    """As the file heads it; None where the fault is the whole row's."""
    value: str
    cause: str
    row_id: str | None = None
    """The row's order or roll, if it names one."""

    def __str__(self) -> str:
        column = f", column {self.column!r}" if self.column else ""
        value = f"{self.value[:60]!r} " if self.value else ""
        stop = "" if self.cause.endswith((".", "?")) else "."
        name = f" (id {self.row_id[:60]!r})" if self.row_id else ""
        return f"row {self.row}{column}: {value}{self.cause}{stop}{name}"


@dataclass(frozen=True)
class Reading(Generic[Record]):
    name: str
    records: list[Record]
    bad_cells: Sequence[BadCell]
    warnings: Sequence[str]
    cancelled_ids: frozenset[str] = frozenset()
    closed_ids: frozenset[str] = frozenset()
    """Of rows that the file marks so. An id that also has an open row is in neither."""
    bad_ids: frozenset[str] = frozenset()
    """Of the bad rows that name one. The file still lists these."""
    numbered: bool = False
    """Some ids come from a row's place in the file, so the next export may give it another."""
    repeats: str | None = None
    """If ids repeat, which no skipping mends: what to do about it."""

    def telling(self, on_bad_cell: Callable[[BadCell], None] | None) -> Self:
        """Itself, once each bad cell has been handed over."""
        if on_bad_cell:
            for cell in self.bad_cells:
                on_bad_cell(cell)
        return self

    def accept(
        self,
        skip_invalid: bool = False,
        warn: Callable[[str], None] = log.warning,
        to_list_all: str = "",
    ) -> list[Record]:
        """The records. Bad rows are an InputError, or a warning if they may be skipped.

        `to_list_all` is a sentence on how to get them all, for when they are summed up.
        """
        count = len({cell.row for cell in self.bad_cells})
        rows = f"{count:,} bad {'row' if count == 1 else 'rows'}"
        listing = listed(self.bad_cells, to_list_all)
        for warning in self.warnings:
            warn(f"{self.name}: {warning}")
        if self.repeats:
            raise InputError(f"{self.name} repeats ids:{listing}\n{self.repeats}")
        if count and not self.records:
            raise InputError(f"{self.name} has {rows} and no good one:{listing}")
        if count and not skip_invalid:
            advice = "Correct the file, or have these rows skipped (--skip-invalid)."
            raise InputError(f"{self.name} has {rows}:{listing}\n{advice}")
        if count:
            warn(f"{self.name}: skipped {rows}:{listing}")
        return self.records


def listed(cells: Sequence[BadCell], to_list_all: str = "") -> str:
    """Lines to follow a colon."""
    if len(cells) <= MOST_LISTED:
        return "".join(f"\n  {cell}" for cell in cells)
    return "".join(f"\n  {line}" for line in (*_by_cause(cells), to_list_all) if line)


def _by_cause(cells: Sequence[BadCell]) -> Iterator[str]:
    groups: dict[tuple[str | None, str], list[BadCell]] = {}
    gist = cache(_gist)
    for cell in cells:
        groups.setdefault((cell.column, gist(cell.cause)), []).append(cell)
    ranked = sorted(groups.items(), key=lambda group: -len(group[1]))
    for (column, cause), group in ranked[:MOST_CAUSES]:
        if len(group) == 1:
            yield str(group[0])
            continue
        if len({cell.cause for cell in group}) == 1:
            cause = group[0].cause.split(". ")[0].rstrip(".")
        yield f"{len(group):,} rows{f', column {column!r}' if column else ''}: {cause}"
        yield from (f"  {cell}" for cell in group[:MOST_EXAMPLES])
    if others := ranked[MOST_CAUSES:]:
        yield f"{sum(len(group) for _, group in others):,} more, of {len(others):,} other causes"


def _gist(cause: str) -> str:
    """Its first sentence, without the figures and names that differ from row to row."""
    return re.sub(r"'[^']*'|\d+(?:[.,]\d+)*", "...", cause.split(". ")[0].rstrip("."))
