"""Reading an orders file."""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from functools import partial
from typing import Any

from dryend.files.cells import read_count, read_flag, read_percent, read_remark, read_text
from dryend.files.header import Column, Header, Kind, with_headings
from dryend.files.ids import id_in, number_repeats, read_ids, refuse_repeats, telling_column
from dryend.files.layout import Wanted
from dryend.files.moments import read_moments
from dryend.files.order_grades import read_grades
from dryend.files.order_measures import read_measures
from dryend.files.reading import BadCell, Reading
from dryend.files.records import records_of
from dryend.files.rolls import COLUMNS as ROLL_COLUMNS
from dryend.files.source import Source
from dryend.files.statuses import read_statuses
from dryend.files.table import Table, collector_paused, within
from dryend.files.unit_names import unit_name
from dryend.model.conventions import Headings, Status, parts_of
from dryend.model.days import day_end
from dryend.model.errors import InputError
from dryend.model.order import LONGEST_LABEL, Order
from dryend.model.plant import Plant

USUAL_PANELS = 9
"""So many are found by their usual headers."""

COLUMNS = (
    Column(
        "order_id",
        "text",
        "order, order no, order nr, order number, order num, order ref, id, job, job no, job id,"
        "job number, so no, sales order, work order",
        required=True,
    ),
    Column("grade", "text", "board, board grade, grade code, quality", required=True),
    Column(
        "width",
        "size",
        "w, blank width, sheet width, cut width, ancho, largura, breite, largeur, larghezza",
        required=True,
    ),
    Column(
        "length",
        "size",
        "l, len, blank length, sheet length, cut length, chop,"
        "comprimento, länge, longueur, lunghezza",
        required=True,
    ),
    Column(
        "quantity",
        "count",
        "qty, order qty, order quantity, qty ordered, quantity ordered, pcs, pieces, blanks",
        required=True,
    ),
    Column("due", "day_or_time", "due date, date due, due time, due at, delivery date, deadline"),
    Column("overrun_percent", "percent", "overrun, overrun pct, over, overs"),
    Column("underrun_percent", "percent", "underrun, underrun pct, under, unders"),
    Column("score_type", "text", "score, scoring"),
    Column("converting_machine", "text", "converting, converter, next machine"),
    Column("rush", "flag", "urgent, rush order, is rush"),
    Column(
        "received",
        "time",
        "received at, received date, date received, order date, entered, entry date",
    ),
    Column("panels", "sizes", "panel widths, panel sizes"),
    Column("spoilage_percent", "percent", "spoilage, spoilage pct"),
    Column("setup_blanks", "count", "setup sheets"),
    Column("sold_overrun_percent", "percent", "sold overrun"),
    Column("customer", "remark", "customer name, client"),
    Column("article", "remark", "article no, item, item no, product, design, sku"),
    Column("note", "remark", "notes, remark, remarks, comment, comments"),
    Column("no_substitutes", "flag", "no substitute, no substitution, no subs, exact paper"),
    Column("status", "text", "order status, line status, job status"),
    Column("flute", "remark", "flute type"),
    Column("unit", "text", "uom, unit of measure"),
    Column("size_unit", "text", "size uom, dimension unit, dimension uom, dim unit, dim uom"),
    Column("quantity_unit", "text", "quantity uom, qty unit, qty uom, order unit, order uom"),
)


def read_orders(
    source: Source,
    plant: Plant,
    *,
    skip_invalid: bool = False,
    on_bad_cell: Callable[[BadCell], None] | None = None,
) -> list[Order]:
    """The open orders in a CSV, TSV or xlsx file. Warnings are logged."""
    return scan_orders(source, plant).telling(on_bad_cell).accept(skip_invalid)


@collector_paused()
def scan_orders(source: Source, plant: Plant) -> Reading[Order]:
    """The orders, the bad rows and the warnings, for a caller that shows them itself."""
    table = Table(source, plant, _wanted(plant))
    _refuse_rolls(table)
    ended = _drop_ended(table)
    ids, numbered, repeats = _ids(table)
    values = {"order_id": ids, **_values(table)}
    orders = records_of(Order, values, table.good())
    bad_cells = table.bad_cells(ids)
    bad_ids = {cell.row_id for cell in bad_cells}
    bad_ids.update(id_in(table, "order_id", row) for row in table.shifted)
    listed = {*ids, *bad_ids} if any(ended.values()) else set()
    reading = Reading(
        table.name,
        orders,
        bad_cells,
        [*table.warnings, *_due_before_entry(plant, orders), *table.encoding_warning()],
        cancelled_ids=frozenset(ended["cancelled"] - listed),
        closed_ids=frozenset(ended["closed"] - ended["cancelled"] - listed),
        bad_ids=frozenset(filter(None, bad_ids)),
        numbered=numbered,
        repeats=repeats,
    )
    if bad_cells and not orders and not (table.layout.header and "order_id" in table.places):
        reading.accept()  # Nothing shows that it holds orders at all, so it may be another kind.
    return reading


def _wanted(plant: Plant) -> Wanted:
    """A file may do without ids, and without grades if the plant has only one."""
    files = plant.files
    columns = with_headings(COLUMNS, files.order_columns)
    columns += _numbered("panel", "size", files.panel_columns) or [
        Column(f"panel {n}", "size") for n in range(1, USUAL_PANELS + 1)
    ]
    gradeless = [column for column in columns if column.name != "grade"]
    forms = [columns] if gradeless != columns else []
    if files.grade_columns:
        forms.insert(0, gradeless + _numbered("layer", "text", files.grade_columns))
    elif len(plant.grades) == 1 and not files.order_columns.get("grade"):
        forms.append(gradeless)
    forms = forms or [[COLUMNS[1], *gradeless]]
    if "order_id" not in files.order_columns:
        forms = [x for form in forms for x in (form, [y for y in form if y.name != "order_id"])]
    units: dict[str, str] = {name: unit_name(unit) for name, unit in files.units.items()}
    if "panels" in units:
        units |= {x.name: units["panels"] for x in columns if x.name.startswith("panel ")}
    return Wanted(forms, "order", files.order_sheet, units)


def _numbered(name: str, kind: Kind, headings: Iterable[Headings]) -> list[Column]:
    return [
        Column(f"{name} {n}", kind, required=True, headings=parts_of(own), may_be_empty=True)
        for n, own in enumerate(headings, 1)
    ]


def _refuse_rolls(table: Table) -> None:
    """Without ids or grades, the columns that are left could be those of a list of rolls."""
    if "order_id" in table.places and table.places.keys() & {"grade", "layer 1"}:
        return
    used = {position for place in table.places.values() for position in place.positions}
    for places in Header(table.layout.header).match(ROLL_COLUMNS[:2]).values():
        if places[0].positions[0] not in used and not table.plant.files.order_columns:
            lacking = "grade" if "order_id" in table.places else "order_id"
            raise InputError(
                f"{table.name} has the column {places[0].label!r} and none for {lacking}, so it "
                "seems to list rolls. If not, name its columns under [files.order_columns]."
            )


def _drop_ended(table: Table) -> dict[Status, set[str]]:
    """Takes the cancelled and the closed rows out of the table, and gives their ids."""
    ended: dict[Status, set[str]] = {"cancelled": set(), "closed": set()}
    statuses = read_statuses(table, table.plant.files.statuses) if "status" in table.places else []
    if counts := Counter(status for status in statuses if status != "open"):
        for row, status in zip(table.rows, statuses, strict=True):
            if status != "open" and (name := id_in(table, "order_id", row)):
                ended[status].add(name)
        table.keep([status == "open" for status in statuses])
        listing = " and ".join(f"{counts[status]:,} {status}" for status in sorted(counts))
        rows = "row is" if counts.total() == 1 else "rows are"
        label = table.places["status"].label
        table.warnings.append(f"{listing} {rows} not planned, by column {label!r}.")
    return ended


def _ids(table: Table) -> tuple[Sequence[str | None], bool, str | None]:
    """The ids, whether any is made up, and the advice if they repeat."""
    if "order_id" not in table.places:
        table.warnings.append("there is no column for order_id, so each has its row's number.")
        return list(map(str, table.numbers)), True, None
    written = read_ids(table, "order_id")
    ids = number_repeats(written) if table.plant.files.number_repeats else written
    if not refuse_repeats(table, "order_id", ids):
        return ids, ids != written, None
    advice = "Give each row its own, or set number_repeats = true under [files] in the plant file."
    if len(table.places["order_id"].positions) == 1 and (part := telling_column(table, ids)):
        both = json.dumps([table.places["order_id"].label, part], ensure_ascii=False)
        advice = f"Set order_id = {both} under [files.order_columns] in the plant file."
    return ids, False, advice


def _values(table: Table) -> dict[str, Sequence[Any]]:
    """The fields of the orders that the file has, but their ids."""
    grades = read_grades(table)
    widths, lengths, quantities, panels = read_measures(table, grades)
    percent, count = (partial(read, mark=table.mark) for read in (read_percent, read_count))
    share = within(percent, lambda x: 0 <= x <= 100, "is not 0 to 100")
    label = partial(read_remark, longest=LONGEST_LABEL)
    readers: dict[str, Callable[..., Any]] = {
        "overrun_percent": share,
        "underrun_percent": within(
            percent, lambda x: 0 <= x < 100, "is not 0 or more and below 100"
        ),
        "spoilage_percent": share,
        "sold_overrun_percent": share,
        "setup_blanks": within(count, lambda x: 0 <= x <= 10**6, "is not 0 to 1,000,000"),
        "score_type": read_text,
        "converting_machine": read_text,
        "customer": label,
        "article": label,
        "note": read_remark,
    }
    flags = [name for name in ("rush", "no_substitutes") if name in table.places]
    return {
        "grade": grades,
        "width": widths,
        "length": lengths,
        "quantity": quantities,
        "panels": panels,
        "due": read_moments(table, "due", "due"),
        "received": read_moments(table, "received", "received"),
        **{name: table.read(name, read) for name, read in readers.items() if name in table.places},
        **{name: list(map(bool, table.read(name, read_flag))) for name in flags},
    }


def _due_before_entry(plant: Plant, orders: Sequence[Order]) -> list[str]:
    """It is the usual sign of a date that was read in the wrong order."""
    ends: dict[date, datetime] = {
        due: due if isinstance(due, datetime) else day_end(plant, due)
        for due in {order.due for order in orders}
        if due
    }
    early = [x for x in orders if x.received and x.due and ends[x.due] < x.received]
    if not early:
        return []
    examples = "; ".join(
        f"{x.order_id} is due {_day(plant, x.due)} and came in {_day(plant, x.received)}"
        for x in early[:3]
    )
    return [
        f"{len(early):,} of the orders {'is' if len(early) == 1 else 'are'} due before entry: "
        f"{examples}. If day and month are swapped, set date_order under [files]."
    ]


def _day(plant: Plant, moment: date | None) -> str:
    if isinstance(moment, datetime):
        return f"{moment.astimezone(plant.zone):%Y-%m-%d %H:%M}"
    return str(moment)
