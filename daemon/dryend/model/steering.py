"""What a planner arranges by hand."""

from dataclasses import dataclass
from typing import NamedTuple


class PatternRun(NamedTuple):
    cuts: tuple[tuple[str, int], ...]
    """Each order's id with its outs."""
    length: float | None = None


@dataclass(frozen=True, slots=True)
class Pattern:
    """Runs in a row on one stock."""

    grade: str
    width: float
    runs: tuple[PatternRun, ...]
    replaces_run_id: str | None = None
    """A run of the element whose place it takes."""

    @property
    def order_ids(self) -> list[str]:
        return list(dict.fromkeys(name for run in self.runs for name, _ in run.cuts))


@dataclass(frozen=True, slots=True)
class Move:
    run_ids: tuple[str, ...]
    """A run of each element to move, in their new order."""
    after_run_id: str | None = None
    """None is the head of their day."""
    keep: bool = True
    """If not, planning may move them again."""
