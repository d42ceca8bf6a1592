"""A plan as tables for a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from datetime import date, datetime

from dryend.model.cost import blanks_made
from dryend.model.order import Order
from dryend.model.plan import Cut, Plan, Run
from dryend.model.plant import Plant
from dryend.model.roll import PaperBalance

Cell = str | float | datetime | date | None
Row = Mapping[str, Cell]
Tables = Mapping[str, Sequence[Sequence[Cell]]]
"""By name. The first row of each is its header."""

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

# The headers of tables that have no row to take them from.
_LABELS = ("customer", "article", "note")
RUN_COLUMNS = (
    *("run", "grade", "roll_width", "run_length", "order_id", "outs", "blank_width"),
    *("blank_length", "blanks", "knife", "chops", "offset", "scores", "ends", "speed"),
    *("operator_trim", "drive_trim", "waste_offset", "waste_width", "substitutions", *_LABELS),
)
ORDER_COLUMNS = (
    *("order_id", "grade", "quantity", "blanks", "run_grade", "roll_width", "reason", *_LABELS),
)
PAPER_COLUMNS = ("paper", "width", "length", "stands")


def plan_tables(
    plant: Plant,
    orders: Mapping[str, Order],
    plan: Plan,
    of_runs: Sequence[Row] = (),
    pulls: Sequence[Row] | None = None,
) -> Tables:
    """`of_runs` has further columns for each run. Without `pulls`, paper is summed by width."""
    return {
        "runs": _table(RUN_COLUMNS, _runs(orders, plan, of_runs)),
        "orders": _table(ORDER_COLUMNS, _orders(orders, plan)),
        "pulls": _table(PAPER_COLUMNS, _paper(plant, plan) if pulls is None else pulls),
        "summary": [
            ("figure", "value"),
            ("plant", plant.name),
            ("units", plant.units.value),
            ("runs", len(plan.runs)),
            ("unscheduled", len(plan.unscheduled)),
            *((name, round(figure, 2)) for name, figure in asdict(plan.cost).items()),
        ],
    }


def as_csv(rows: Sequence[Sequence[Cell]]) -> bytes:
    """With a byte-order mark, which is how Excel knows UTF-8. An apostrophe defuses a formula."""
    text = io.StringIO()
    csv.writer(text).writerows([_for_csv(cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def as_xlsx(tables: Tables) -> bytes:
    from openpyxl import Workbook  # Late, since it is slow to import.
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.worksheets[0])
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                cell = sheet.cell(number, column)
                if isinstance(value, str):
                    cell.value, cell.data_type = ILLEGAL_CHARACTERS_RE.sub("?", value), "s"
                else:
                    cell.value = (
                        value.replace(tzinfo=None) if isinstance(value, datetime) else value
                    )
                if number == 1:
                    cell.font = Font(bold=True)
                    widest = max(len(str(x[column - 1] or "")) for x in rows)
                    sheet.column_dimensions[cell.column_letter].width = min(50, widest + 2)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _for_csv(cell: Cell) -> Cell:
    if isinstance(cell, date):
        return cell.isoformat()
    return (
        f"'{cell}"
        if isinstance(cell, str) and cell.lstrip(" ").startswith(FORMULA_STARTS)
        else cell
    )


def _table(usual: Sequence[str], rows: Iterable[Row]) -> list[Sequence[Cell]]:
    rows = list(rows)
    header = list(rows[0]) if rows else usual
    return [header, *([row[name] for name in header] for row in rows)]


def _runs(orders: Mapping[str, Order], plan: Plan, more: Sequence[Row]) -> Iterable[Row]:
    """A row for each order in each run."""
    for number, run in enumerate(plan.runs, 1):
        for cut in run.cuts:
            order = orders.get(cut.order_id)  # An old schedule may name one since cancelled.
            yield {
                "run": number,
                **(more[number - 1] if more else {}),
                "grade": run.grade,
                "roll_width": run.width,
                "run_length": run.length,
                "order_id": cut.order_id,
                "outs": cut.outs,
                "blank_width": cut.blank_width or (order.width if order else None),
                "blank_length": cut.blank_length or (order.length if order else None),
                "blanks": cut.blanks,
                **_setup(run, cut),
                **_labels(order),
            }


def _setup(run: Run, cut: Cut) -> Row:
    operator_trim, drive_trim = run.edge_trims or (None, None)
    return {
        "knife": cut.knife,
        "chops": cut.chops,
        "offset": cut.offset,
        "scores": " | ".join(f"{score:.10g}" for score in cut.scores),
        "ends": None if cut.ends is None else "yes" if cut.ends else "no",
        "speed": run.speed,
        "operator_trim": operator_trim,
        "drive_trim": drive_trim,
        "waste_offset": run.waste_lane.offset if run.waste_lane else None,
        "waste_width": run.waste_lane.width if run.waste_lane else None,
        "substitutions": " | ".join(
            f"stand {x.stand}: {x.paper} at {x.width:g}" for x in run.substitutions
        ),
    }


def _labels(order: Order | None) -> Row:
    return order.labels if order else dict.fromkeys(_LABELS)


def _orders(orders: Mapping[str, Order], plan: Plan) -> Iterable[Row]:
    made, reasons = blanks_made(plan.runs), {x.order_id: x.reason for x in plan.unscheduled}
    stocks = {cut.order_id: run.stock for run in plan.runs for cut in run.cuts}
    for name in dict.fromkeys([*made, *reasons]):
        order, stock = orders.get(name), stocks.get(name)
        yield {
            "order_id": name,
            "grade": order.grade if order else None,
            "quantity": order.quantity if order else None,
            "blanks": made[name],
            "run_grade": stock.grade if stock else None,
            "roll_width": stock.width if stock else None,
            "reason": reasons.get(name),
            **_labels(order),
        }


def _paper(plant: Plant, plan: Plan) -> Iterable[Row]:
    balance = PaperBalance(plant, None, plan.runs)
    for paper, length in sorted(balance.used.items()):
        yield {
            "paper": paper.name,
            "width": paper.width,
            "length": round(length, 1),
            "stands": balance.stands[paper],
        }
