"""Reading an orders file."""

from collections import defaultdict
from collections.abc import Sequence

from dryend.files.header import Column
from dryend.files.reading import BadCell, Reading
from dryend.files.source import Source
from dryend.files.table import Line, read_table, with_headers
from dryend.model.names import fold, suggest
from dryend.model.order import LONGEST_LABEL, Order, as_label, panels_fault
from dryend.model.plant import Plant

MIN_SIZE = 0.1
MAX_SIZE = 100_000
MAX_QUANTITY = 100_000_000
USUAL_PANELS = 9
"""So many are found by their usual headers."""

_NO_SIZE = f"is not {MIN_SIZE} to {MAX_SIZE:,}. Is it in the plant's units?"

COLUMNS = (
    Column(
        "order_id",
        "text",
        "order, order no, order nr, order number, order num, order ref, id, job, job no, job id,"
        "job number, so no, sales order, work order",
        required=True,
    ),
    Column("grade", "text", "board, board grade, grade code, quality", required=True),
    Column("width", "size", "w, blank width, sheet width, cut width", required=True),
    Column("length", "size", "l, len, blank length, sheet length, cut length, chop", required=True),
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
    Column("received", "time", "received at, received date, date received, order date, entered"),
    Column("panels", "sizes", "panel widths, panel sizes"),
    Column("spoilage_percent", "percent", "spoilage, spoilage pct"),
    Column("setup_blanks", "count", "setup sheets"),
    Column("sold_overrun_percent", "percent", "sold overrun"),
    Column("customer", "remark", "customer name, client"),
    Column("article", "remark", "article no, item, item no, product, design, sku"),
    Column("note", "remark", "notes, remark, remarks, comment, comments"),
    Column("no_substitutes", "flag", "no substitute, no substitution, no subs, exact paper"),
)


def read_orders(source: Source, plant: Plant, *, skip_invalid: bool = False) -> list[Order]:
    """The orders in a CSV, TSV or xlsx file. Warnings are logged."""
    return scan_orders(source, plant).accept(skip_invalid)


def scan_orders(source: Source, plant: Plant) -> Reading[Order]:
    """The orders, the bad rows and the warnings, for a caller that shows them itself."""
    columns = with_headers(COLUMNS, plant.files.order_columns)
    panels = _panel_columns(plant)
    columns += panels
    layers = [
        Column(f"layer {n}", "text", required=True, header=header, may_be_empty=True)
        for n, header in enumerate(plant.files.grade_columns, 1)
    ]
    forms = [[x for x in columns if x.name != "grade"] + layers, columns] if layers else [columns]
    grades = _Grades(plant)

    def check(line: Line) -> None:
        if "grade" in line.cells:
            grades.by_name(line)
        else:
            grades.by_papers(line, layers)
        for size in ("width", "length"):
            line.require(size, lambda x: x > 0, "should be greater than 0")
            line.require(size, lambda x: x <= 0 or MIN_SIZE <= x <= MAX_SIZE, _NO_SIZE)
        line.require("quantity", lambda x: 1 <= x <= MAX_QUANTITY, f"is not 1 to {MAX_QUANTITY:,}")
        line.require("overrun_percent", lambda x: 0 <= x <= 100, "is not 0 to 100")
        line.require("underrun_percent", lambda x: 0 <= x < 100, "is not 0 or more and below 100")
        for share in ("spoilage_percent", "sold_overrun_percent"):
            line.require(share, lambda x: 0 <= x <= 100, "is not 0 to 100")
        line.require("setup_blanks", lambda x: 0 <= x <= 10**6, "is not 0 to 1,000,000")
        _gather_panels(line, panels)
        for name in line.values.keys() & {"customer", "article"}:
            line.values[name] = as_label(line.values[name], LONGEST_LABEL)

    return read_table(source, plant, forms, "files.order_columns", check, Order)


def _panel_columns(plant: Plant) -> list[Column]:
    if headers := plant.files.panel_columns:
        return [
            Column(f"panel {n}", "size", required=True, header=header, may_be_empty=True)
            for n, header in enumerate(headers, 1)
        ]
    return [Column(f"panel {n}", "size") for n in range(1, USUAL_PANELS + 1)]


def _gather_panels(line: Line, columns: Sequence[Column]) -> None:
    """Empty cells and zeros are no panels."""
    names = [column.name for column in columns if column.name in line.values]
    apart = tuple(size for name in names if (size := line.values.pop(name)))
    panels = line.values["panels"] = tuple(filter(None, line.values.get("panels", ()))) or apart
    if "width" in line.values and (fault := panels_fault(panels, line.values["width"])):
        place = line.layout.places[names[0] if panels is apart else "panels"]
        written = "/".join(f"{panel:.10g}" for panel in panels)
        line.bad_cells.append(BadCell(line.number, place.label, written, fault))


class _Grades:
    """Puts the plant's own spelling of the grade on a line."""

    def __init__(self, plant: Plant) -> None:
        self.names = {fold(name): name for name in plant.grades}
        self.recipes: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for name, grade in plant.grades.items():
            self.recipes[tuple(fold(layer.paper) for layer in grade.layers)].append(name)
        self.advice: dict[str, str] = {}

    def by_name(self, line: Line) -> None:
        if (name := line.values.get("grade")) is None:
            return
        if fold(name) in self.names:
            line.values["grade"] = self.names[fold(name)]
        else:
            line.bad_cells.append(line.fault("grade", self._unknown(name)))

    def by_papers(self, line: Line, layers: Sequence[Column]) -> None:
        papers = [line.values.pop(layer.name, "-") for layer in layers]
        name = "/".join(papers)
        matches = self.recipes.get(tuple(fold(x) for x in papers if x != "-"), [])
        if fold(name) in self.names:
            line.values["grade"] = self.names[fold(name)]
        elif len(matches) == 1:
            line.values["grade"] = matches[0]
        else:
            several = f"could be {' or '.join(matches)}. Name the right grade {name!r}"
            cause = several if matches else self._unknown(name)
            line.bad_cells.append(BadCell(line.number, layers[0].header, name, cause))

    def _unknown(self, name: str) -> str:
        # A search for the nearest name is slow, and a wrong plant file makes every row need one.
        if name not in self.advice and len(self.advice) < 50:
            self.advice[name] = suggest(name, self.names.values())
        return f"is not a grade of this plant. {self.advice.get(name, '')}".strip()
