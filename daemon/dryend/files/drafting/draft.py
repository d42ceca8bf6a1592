"""Drafting a plant file from an export of orders, and perhaps one of rolls."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from dryend.files import orders as orders_file
from dryend.files import rolls as rolls_file
from dryend.files.drafting.boards import Boards, layer_parts
from dryend.files.drafting.conventions import (
    date_orders,
    own_statuses,
    settle_mark,
    size_units,
    stated_unit,
)
from dryend.files.drafting.order_roles import LAYERS, order_roles
from dryend.files.drafting.plant_text import plant_text
from dryend.files.drafting.questions import Ask, Interview, Question
from dryend.files.drafting.roles import Roles
from dryend.files.drafting.roll_roles import amount_units, roll_roles
from dryend.files.drafting.survey import Survey, outlines, survey
from dryend.files.drafting.vocabulary import ORDER_WORDS, ROLL_WORDS
from dryend.files.drafting.widths import asked_widths, stocked_widths
from dryend.files.header import Column
from dryend.files.sizes import BLANK, ROLL, Span, likely_units
from dryend.files.source import Upload
from dryend.files.table import collector_paused, join
from dryend.files.unit_names import MILLIMETRES
from dryend.model.units import Units

USUAL_MACHINE: dict[Units, dict[str, float]] = {
    Units.METRIC: {"edge_trim": 15, "speed": 180, "knives": 2, "max_outs": 7},
    Units.IMPERIAL: {"edge_trim": 0.5, "speed": 600, "knives": 2, "max_outs": 7},
}
USUAL_COSTS = {"hour": 450, "pattern_change": 12, "stock_change": 35}
_GUESSES = {
    "corrugator.edge_trim": "a guess at the least trim on each side",
    "corrugator.speed": "a guess",
    "corrugator.knives": "a guess at the orders side by side",
    "corrugator.max_outs": "a guess at the blanks side by side",
    "costs.hour": "a guessed price of an hour of the corrugator",
    "costs.pattern_change": "a guessed price of each run",
    "costs.stock_change": "a guessed price of each change of grade or width",
    "orders.overrun_percent": "a guess at how far above its quantity an order may be made",
}
_AMOUNT_UNITS = {Units.METRIC: ("kg", "m", "t", "m2"), Units.IMPERIAL: ("lb", "ft", "msf")}


class Draft(NamedTuple):
    text: str
    marks: Mapping[str, str]
    """What should be checked, by the setting's dotted path."""


@collector_paused()
def draft_plant(
    name: str, timezone: str, orders: Upload, rolls: Upload | None, ask: Ask | None = None
) -> Draft:
    """Without `ask`, it marks what it would have asked about."""
    interview = Interview(ask)
    book = order_roles(
        _survey(orders, "order", orders_file.COLUMNS, ORDER_WORDS, interview), interview
    )
    stock = None
    if rolls:
        listing = _survey(rolls, "roll", rolls_file.COLUMNS, ROLL_WORDS, interview)
        stock = roll_roles(listing, interview)
    exports = [book, stock] if stock else [book]
    mark = settle_mark(exports, interview)
    blank_units = size_units(book, BLANK, "units")
    roll_units = size_units(stock, ROLL, "roll_units") if stock else {}
    in_inches = MILLIMETRES[blank_units["width"]] == MILLIMETRES["in"]
    units = Units.IMPERIAL if in_inches else Units.METRIC
    roll_settings = _unstated(stock, ROLL, roll_units) if stock else {}
    roll_settings |= amount_units(stock, _AMOUNT_UNITS[units]) if stock else {}
    dates = date_orders(book, {"due": "due", "received": "received"})
    if stock:
        keys = {"measured": "measured", "received": "roll_received", "arrives": "arrives"}
        dates |= date_orders(stock, keys)
    statuses = own_statuses(book)
    boards = Boards(units, interview)
    boards.add_exports(book, stock)
    widths = _widths(book, stock, roll_units, units)
    _mark_doubts(book)
    if stock:
        stock.mark_unread("Is one the `grammage`, the `location` or the `unit`?")
    interview.marks |= _GUESSES | {"timezone": "this computer's; it should be the plant's"}
    document = {
        "name": name,
        "units": units.value,
        "timezone": timezone,
        "corrugator": {"widths": widths, **USUAL_MACHINE[units]},
        "costs": USUAL_COSTS,
        "orders": {"overrun_percent": 10},
        "files": {
            **_layout(book, stock),
            "decimal_mark": mark,
            "units": _unstated(book, BLANK, blank_units),
            "roll_units": roll_settings,
            "date_order": dates,
            "statuses": statuses,
        },
        "stands": boards.stands,
        "papers": boards.papers,
        "grades": boards.grades,
    }
    return Draft(plant_text(document, interview.marks), interview.marks)


def _survey(
    file: Upload,
    kind: str,
    columns: Sequence[Column],
    vocabulary: Mapping[str, str],
    interview: Interview,
) -> Survey:
    """It asks which sheet to read if several suit alike."""
    found = outlines(file, columns, vocabulary)
    alike = {str(n): x for n, x in enumerate(found, 1) if x.known == found[0].known}
    choice = "1"
    if len(alike) > 1:
        titles = ", ".join(f"{number} is {x.sheet.title!r}" for number, x in alike.items())
        question = Question(f"Of the sheets, {titles}. Are the {kind}s on", choice)
        choice = interview.choice(f"files.{kind}_sheet", question, list(alike))
    return survey(file, alike[choice], has_other_sheets=len(found) > 1)


def _unstated(roles: Roles, spans: Mapping[str, Span], units: Mapping[str, str]) -> dict[str, str]:
    return {name: x for name, x in units.items() if not stated_unit(roles, name, spans[name])}


def _layout(book: Roles, stock: Roles | None) -> dict[str, Any]:
    """The settings that say where things are."""
    surveys = {"order": book.survey} | ({"roll": stock.survey} if stock else {})
    sheets = [one.sheet for one in surveys.values() if one.sheet.code_page]
    if any(sheet.assumed for sheet in sheets):
        book.interview.mark("files.encoding", "a guess. Are accents and other letters right below?")
    columns = book.settings(orders_file.COLUMNS)
    if not book.fields.get("order_id") and book.survey.header:
        columns["order_id"] = ()
    ids = [
        join(row) for row in zip(*(x.cells for x in book.fields.get("order_id", ())), strict=True)
    ]
    if repeats := len(ids) - ids.count("") - len(set(ids) - {""}):
        text = f"{repeats:,} of the rows repeat an id. Is each an order of its own?"
        book.interview.mark("files.number_repeats", text)
    layers = [[field.heading for field in x] for x in layer_parts(book)] if LAYERS in book else []
    return {
        "header": None if all(one.header for one in surveys.values()) else False,
        "encoding": min(sheets, key=lambda x: x.assumed).code_page if sheets else None,
        **{f"{kind}_sheet": x.sheet.title for kind, x in surveys.items() if x.has_other_sheets},
        "grade_columns": [parts if parts[1:] else parts[0] for parts in layers] or None,
        "size_order": book.size_order,
        "number_repeats": bool(repeats) or None,
        "order_columns": columns,
        "roll_columns": stock.settings(rolls_file.COLUMNS) if stock else {},
    }


def _widths(
    book: Roles, stock: Roles | None, roll_units: Mapping[str, str], units: Units
) -> list[float]:
    interview, shown = book.interview, []
    if stock and (widths := stocked_widths(stock["width"], roll_units["width"], units, interview)):
        return widths
    if "roll_width" in book and (usual := book["roll_width"].middle):
        unit = likely_units({"width": usual}, ROLL)["width"]
        shown = stocked_widths(book["roll_width"], unit, units, Interview())
    return asked_widths(units, shown, interview)


def _mark_doubts(book: Roles) -> None:
    advice = "If one says which orders are cancelled or closed, name it as `status`."
    book.mark_unread("Is one of them needed?" if "status" in book else advice)
    if "height" in book:
        text = f"{book['height']} suggests sizes of boxes. These have to be those of flat blanks."
        book.interview.mark("files.order_columns.width", text)
