"""Reading a rolls file."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from dryend.files.header import Column
from dryend.files.numbers import KILOGRAMS
from dryend.files.reading import Reading
from dryend.files.roll_amounts import AMOUNTS, grammage_in, settle_length
from dryend.files.source import Source
from dryend.files.table import Line, read_table, with_headers
from dryend.model.measures import paper_of
from dryend.model.names import suggest
from dryend.model.order import LONGEST_LABEL, as_label
from dryend.model.plant import Plant
from dryend.model.roll import CLOCK_SKEW, Roll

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
        "amount",
        "l, len, roll length, reel length, remaining, remaining length, length left",
        may_be_empty=True,
    ),
    Column(
        "weight",
        "amount",
        "net weight, roll weight, reel weight, remaining weight, weight left,"
        "wt, net wt, kg, kgs, lb, lbs, tonnes",
        may_be_empty=True,
        spare=True,
    ),
    Column(
        "diameter", "amount", "dia, roll diameter, reel diameter, od", may_be_empty=True, spare=True
    ),
    Column("quantity", "amount", "qty, on hand, balance, stock", may_be_empty=True, spare=True),
    Column("unit", "text", "uom, units, unit of measure", spare=True),
    Column("grammage", "amount", "gsm, basis weight, g/m2", spare=True),
    Column("strength", "remark", "bf, burst factor"),
    Column("location", "remark", "bin, bay, position, storage location"),
    Column("measured", "time", "measured at"),
    Column("received", "time", "received at, received date, date received"),
    Column("arrives", "time", "arrival, arrival date, eta, expected"),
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
        values, place = line.values, line.layout.places.get("weight")
        values["grammage"], strength = grammage_in(plant, line), values.pop("strength", None)
        if "paper" in values:
            values["paper"] = paper_of(plant, values["paper"], values["grammage"], strength)
        if place and not place.unit and place.label.strip().lower() in KILOGRAMS:
            line.layout.places["weight"] = place._replace(unit=place.label.strip().lower())
        settle_length(plant, line)

    def make(width: float, roll_id: str = "", location: str = "", **rest: Any) -> Roll:
        where = as_label(location, LONGEST_LABEL) or None
        roll = Roll(roll_id, width=plant.stocked(width), location=where, **rest)
        ahead = roll.received and roll.received > now + CLOCK_SKEW
        return replace(roll, arrives=roll.arrives or roll.received) if ahead else roll

    now, columns = datetime.now(UTC), with_headers(COLUMNS, plant.files.roll_columns)
    forms = [
        [replace(x, required=True) if x.name == amount else x for x in form]
        for form in ([columns] if "roll_id" in plant.files.roll_columns else [columns, columns[1:]])
        for amount in AMOUNTS
    ]
    reading = read_table(source, plant, forms, "files.roll_columns", check, make)
    rolls, warnings = reading.records, [*reading.warnings]
    if rolls and not rolls[0].roll_id:
        rolls = _totals(rolls)
        warnings.append(
            "there is no column for roll_id, so each row is a total for its paper and width."
        )
    warnings += _unusable(plant, plant.paper_names, rolls)
    return replace(reading, records=rolls, warnings=warnings)


def _totals(rows: Sequence[Roll]) -> list[Roll]:
    """Each has the same id in every list, so that a later list replaces it."""
    totals: dict[str, Roll] = {}
    for row in rows:
        name = f"{row.paper[:150]} at {row.width:g}"
        name += f" due {row.arrives:%Y-%m-%d}" if row.arrives else ""
        first = totals.get(name, replace(row, length=0))
        totals[name] = replace(first, roll_id=name, length=first.length + row.length, is_total=True)
    return list(totals.values())


def _unusable(plant: Plant, papers: Sequence[str], rolls: Sequence[Roll]) -> Iterator[str]:
    """A warehouse may hold rolls that no grade uses, but so does a typing mistake."""
    for paper, count in Counter(x.paper for x in rolls if x.paper not in papers).most_common(10):
        yield f"no grade uses paper {paper!r} ({count} of the rolls). {suggest(paper, papers)}"
    widths = Counter(x.width for x in rolls if x.width not in plant.corrugator.widths)
    for width, count in widths.most_common(10):
        yield f"{plant.units.size(width)} ({count} of the rolls) is not in corrugator.widths."
