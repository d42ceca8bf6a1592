"""Reading a rolls file."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from dryend.files.header import Column
from dryend.files.reading import Reading
from dryend.files.source import Source
from dryend.files.table import Line, read_table, with_headers
from dryend.model.names import suggest
from dryend.model.plant import Plant
from dryend.model.roll import Roll

COLUMNS = (
    Column(
        "roll_id",
        "text",
        "roll, roll no, roll nr, roll number, id, reel, reel id, reel no, reel number, barcode",
        required=True,
    ),
    Column("paper", "text", "paper code, paper grade, paper type, grade, material", required=True),
    Column("width", "size", "w, roll width, reel width, deckle", required=True),
    Column(
        "length",
        "length",
        "l, len, roll length, reel length, remaining, remaining length, length left",
        required=True,
    ),
    Column("measured", "time", "measured at"),
    Column("received", "time", "received at, received date, date received"),
    Column("at_machine", "flag"),
)


def read_rolls(source: Source, plant: Plant, *, skip_invalid: bool = False) -> list[Roll]:
    """The rolls in a CSV, TSV or xlsx file. Warnings are logged."""
    return scan_rolls(source, plant).accept(skip_invalid)


def scan_rolls(source: Source, plant: Plant) -> Reading[Roll]:
    """The rolls, the bad rows and the warnings, for a caller that shows them itself."""

    def check(line: Line) -> None:
        line.require("width", lambda x: x > 0, "should be greater than 0")
        line.require("width", lambda x: x <= 0 or 0.01 <= x <= 1e6, "is not 0.01 to 1,000,000")
        line.require("length", lambda x: x >= 0, "should not be negative")
        line.require("length", lambda x: x <= 1e9, "is over 1,000,000,000")

    def make(paper: str, width: float, **rest: Any) -> Roll:
        return Roll(paper=plant.paper_named(paper), width=plant.stocked(width), **rest)

    columns = with_headers(COLUMNS, plant.files.roll_columns)
    reading = read_table(source, plant, [columns], "files.roll_columns", check, make)
    unusable = _unusable(plant, list(plant.papers.values()), reading.records)
    return replace(reading, warnings=[*reading.warnings, *unusable])


def _unusable(plant: Plant, papers: Sequence[str], rolls: Sequence[Roll]) -> Iterator[str]:
    """A warehouse may hold rolls that no grade uses, but so does a typing mistake."""
    for paper, count in Counter(x.paper for x in rolls if x.paper not in papers).most_common(10):
        yield f"no grade uses paper {paper!r} ({count} of the rolls). {suggest(paper, papers)}"
    widths = Counter(x.width for x in rolls if x.width not in plant.corrugator.widths)
    for width, count in widths.most_common(10):
        yield f"{plant.units.size(width)} ({count} of the rolls) is not in corrugator.widths."
