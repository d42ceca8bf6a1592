"""Reading a rolls file."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache, partial
from typing import Any

from dryend.files.cells import read_flag, read_remark, read_size, read_text
from dryend.files.header import Column, with_headings
from dryend.files.ids import id_in, read_ids, refuse_repeats
from dryend.files.layout import Wanted
from dryend.files.moments import read_moments
from dryend.files.reading import BadCell, Reading
from dryend.files.records import records_of
from dryend.files.roll_amounts import AMOUNTS, read_grammages, read_lengths
from dryend.files.sizes import ROLL, middle, wrong_units
from dryend.files.source import Source
from dryend.files.table import Table, collector_paused, within
from dryend.files.unit_names import unit_name
from dryend.model.errors import InputError
from dryend.model.measures import paper_of
from dryend.model.names import suggest
from dryend.model.order import LONGEST_LABEL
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


def read_rolls(
    source: Source,
    plant: Plant,
    *,
    skip_invalid: bool = False,
    on_bad_cell: Callable[[BadCell], None] | None = None,
) -> list[Roll]:
    """The rolls in a CSV, TSV or xlsx file. Warnings are logged."""
    return scan_rolls(source, plant).telling(on_bad_cell).accept(skip_invalid)


@collector_paused()
def scan_rolls(source: Source, plant: Plant) -> Reading[Roll]:
    """The rolls, the bad rows and the warnings, for a caller that shows them itself."""
    table = Table(source, plant, _wanted(plant))
    has_ids = "roll_id" in table.places
    ids = read_ids(table, "roll_id") if has_ids else [None] * len(table)
    repeats = refuse_repeats(table, "roll_id", ids)
    values, now = {"roll_id": ids, **_values(table)}, datetime.now(UTC)
    rolls = [_on_order_if_ahead(roll, now) for roll in records_of(Roll, values, table.good())]
    warnings = [*table.warnings, *table.encoding_warning()]
    if rolls and not has_ids:
        rolls = _totals(rolls)
        warnings.append(
            "there is no column for roll_id, so each row is a total for its paper and width."
        )
    warnings += _unusable(plant, plant.paper_names, rolls)
    bad_cells = table.bad_cells(ids)
    bad_ids = [*(x.row_id for x in bad_cells), *(id_in(table, "roll_id", x) for x in table.shifted)]
    return Reading(
        table.name,
        rolls,
        bad_cells,
        warnings,
        bad_ids=frozenset(filter(None, bad_ids)),
        repeats="Give each row its own." if repeats else None,
    )


def _wanted(plant: Plant) -> Wanted:
    """A file needs one of the amounts, and may do without ids."""
    files = plant.files
    columns = with_headings(COLUMNS, files.roll_columns)
    totals = [column for column in columns if column.name != "roll_id"]
    forms = [
        [replace(x, required=True) if x.name == amount else x for x in form]
        for form in ([columns] if "roll_id" in files.roll_columns else [columns, totals])
        for amount in AMOUNTS
        if any(column.name == amount for column in form)
    ]
    units: dict[str, str] = {name: unit_name(unit) for name, unit in files.roll_units.items()}
    return Wanted(forms, "roll", files.roll_sheet, units)


def _values(table: Table) -> dict[str, Sequence[Any]]:
    """Each field of the rolls but their ids."""
    grammages, paper = read_grammages(table), cache(partial(paper_of, table.plant))
    parts = table.read("paper", read_text), grammages, table.read("strength", read_remark)
    papers = [name and paper(name, *rest) for name, *rest in zip(*parts, strict=True)]
    widths = _widths(table)
    return {
        "paper": papers,
        "width": table.convert("width", widths, lambda x: x and table.plant.stocked(x)),
        "grammage": grammages,
        "length": read_lengths(table, papers, widths, grammages),
        "location": table.read("location", partial(read_remark, longest=LONGEST_LABEL)),
        "measured": read_moments(table, "measured", "measured"),
        "received": read_moments(table, "received", "roll_received", "received"),
        "arrives": read_moments(table, "arrives", "arrives"),
        "at_machine": list(map(bool, table.read("at_machine", read_flag))),
    }


def _widths(table: Table) -> list[float | None]:
    unit, to = table.places["width"].unit, table.plant.units.size_unit
    size = partial(read_size, mark=table.mark, unit=unit, to=to)
    positive = within(size, lambda x: x > 0, "should be greater than 0")
    widths = table.read(
        "width", within(positive, lambda x: 0.01 <= x <= 1e6, "is not 0.01 to 1,000,000")
    )
    usual = middle(widths)
    is_bare = not unit and usual and table.plant.stocked(usual) not in table.plant.corrugator.widths
    if usual and is_bare and (cause := wrong_units({"width": usual}, ROLL, to, "roll_units")):
        raise InputError(f"{table.name}: a usual roll's width is {cause}")
    return widths


def _on_order_if_ahead(roll: Roll, now: datetime) -> Roll:
    ahead = roll.received and roll.received > now + CLOCK_SKEW
    return replace(roll, arrives=roll.arrives or roll.received) if ahead else roll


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
