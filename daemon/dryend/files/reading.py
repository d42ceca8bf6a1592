"""What came of reading a table: its good rows, its bad ones, and what the user should know."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from dryend.model.errors import InputError

Record = TypeVar("Record")

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class BadCell:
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

    def accept(
        self, skip_invalid: bool = False, warn: Callable[[str], None] = log.warning
    ) -> list[Record]:
        """The records. Bad rows are an InputError, or a warning if they may be skipped."""
        count = len({cell.row for cell in self.bad_cells})
        rows = f"{count} bad {'row' if count == 1 else 'rows'}"
        listing = "".join(f"\n  {cell}" for cell in self.bad_cells)
        for warning in self.warnings:
            warn(f"{self.name}: {warning}")
        if count and not self.records:
            raise InputError(f"{self.name} has {rows} and no good one:{listing}")
        if count and not skip_invalid:
            advice = "Correct the file, or have these rows skipped (--skip-invalid)."
            raise InputError(f"{self.name} has {rows}:{listing}\n{advice}")
        if count:
            warn(f"{self.name}: skipped {rows}:{listing}")
        return self.records
