"""How an export writes its units, numbers, dates and statuses."""

from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from typing import get_args

from dryend.files.cells import date_order, decimal_mark
from dryend.files.dates import date_readings
from dryend.files.drafting.fields import Field
from dryend.files.drafting.questions import Interview, Question
from dryend.files.drafting.roles import Roles
from dryend.files.header import Kind
from dryend.files.numbers import number_readings, split_unit
from dryend.files.sheets import text_of
from dryend.files.sizes import SIZE_UNITS, Span, likely_units
from dryend.files.statuses import usual_meaning
from dryend.files.unit_names import MILLIMETRES, unit_name
from dryend.model.conventions import DateOrder, DecimalMark, Status

ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)
_MARK_NAMES = {".": "point", ",": "comma"}
_FIGURES = ("width", "length", "quantity", "weight", "diameter")


def settle_mark(exports: Sequence[Roles], interview: Interview) -> DecimalMark | None:
    """The setting, if some figure needs it. Every field gets the mark of its file."""
    setting = None
    for roles in exports:
        fields = {name: roles[name] for name in _FIGURES if name in roles}
        counts = roles.table == "order_columns"
        cells: list[tuple[Kind, str]] = [
            ("count" if name == "quantity" and counts and not field.unit else "size", cell)
            for name, field in fields.items()
            for cell in set(field.cells)
            if isinstance(cell, str)
        ]
        mark = decimal_mark(cells, roles.survey.sheet.delimiter)
        unclear = sorted(
            x for _, x in cells if len({*number_readings(split_unit(x)[0]).values()}) > 1
        )
        if unclear and not mark:
            guess = roles.survey.mark or ("." if "," in unclear[0] else ",")
            samples = [f"{roles.survey.name} has: {'  '.join(unclear[:4])}"]
            question = Question(
                f"In {unclear[0]}, is the decimal mark a", _MARK_NAMES[guess], samples
            )
            if not (setting or roles.survey.mark):
                name = interview.choice("files.decimal_mark", question, ("point", "comma"))
                guess = "." if name == "point" else ","
            mark = setting = setting or guess
        for field in fields.values():
            field.read_with(mark)
    return setting


def size_units(roles: Roles, spans: Mapping[str, Span], table: str) -> dict[str, str]:
    """The unit of each size. `table` is the setting that would state it."""
    units = {name: unit for name in spans if (unit := stated_unit(roles, name, spans[name]))}
    sizes = {name: size for name in spans if name not in units and (size := roles[name].middle)}
    likely = likely_units(sizes, spans) if sizes else {}
    for unit in dict.fromkeys(likely.values()):
        names = [name for name in likely if likely[name] == unit]
        fields = [roles[name] for name in names]
        fitting = [x for x in SIZE_UNITS if all(spans[n].holds(sizes[n], x) for n in names)]
        if unit in ("cm", "in") and _in_sixteenths(fields):
            unit = "in"
        if unit not in ("mm", "m") or unit not in fitting:
            what = f"Are the {'blanks' if len(spans) > 1 else 'rolls'}' {' and '.join(names)} in"
            question = Question(what, unit, [f"{field}: {field.examples()}" for field in fields])
            unit = roles.interview.choice(f"files.{table}.{names[0]}", question, SIZE_UNITS)
        units |= dict.fromkeys(names, unit)
    return {name: units.get(name, "mm") for name in spans}


def stated_unit(roles: Roles, name: str, span: Span) -> str | None:
    """The usual one of those that the file gives for a size."""
    field = roles[name]
    if field.unit in MILLIMETRES:
        return field.unit
    named = [split_unit(text_of(cell))[1] for cell in field.sample] if field.has_units else []
    if roles.table == "order_columns":
        columns = [roles[other] for other in ("size_unit", "unit") if other in roles]
        named += [unit_name(text) for x in columns for text, _ in x.texts.most_common(1)]
    size = field.middle or 0
    return next((x for x in named if x and x in MILLIMETRES and span.holds(size, x)), None)


def _in_sixteenths(fields: Sequence[Field]) -> bool:
    """Quarters and eighths are how inches are written, and centimetres never."""
    parts = [figure % 1 for field in fields for figure in field.figures]
    return all(x * 32 % 1 == 0 for x in parts) and any(x * 2 % 1 for x in parts)


def date_orders(roles: Roles, keys: Mapping[str, str]) -> dict[str, DateOrder]:
    """By key of the setting. Each is written down, since tomorrow's file may not show it."""
    texts = {
        name: [cell for cell in set(roles[name].cells) if isinstance(cell, str)]
        for name in keys
        if name in roles
    }
    shown = {name: date_order(own) for name, own in texts.items()}
    orders = {}
    for name, own in texts.items():
        unclear = [text for text in sorted(own) if len(set(date_readings(text).values())) > 1]
        if order := shown[name]:
            orders[keys[name]] = order
        elif unclear:
            field = roles[name]
            guess = min(ORDERS, key=partial(_oddness, roles, name, shown))
            samples = [f"{field}: {field.examples(6)}"]
            question = Question(f"Are the dates in {field}", guess, samples)
            setting = f"files.date_order.{keys[name]}"
            shown[name] = orders[keys[name]] = roles.interview.choice(setting, question, ORDERS)
    return orders


def _oddness(
    roles: Roles, name: str, shown: Mapping[str, DateOrder | None], order: DateOrder
) -> tuple[int, int, bool]:
    """Orders are due after their entry, and an export's dates lie close together."""
    days = _days(roles[name], order)
    known = [day for day in days if day]
    other = {"due": "received", "received": "due"}.get(name, "")
    early = gap = 0
    if other in roles:
        others = _days(roles[other], shown.get(other) or order)
        leads = [
            (a - b) * (1 if name == "due" else -1)
            for a, b in zip(days, others, strict=True)
            if a and b
        ]
        early, gap = sum(lead < 0 for lead in leads), max(leads, default=0)
    return early, gap + max(known, default=0) - min(known, default=0), order not in shown.values()


def _days(field: Field, order: DateOrder) -> list[int | None]:
    cells = field.cells[:500]
    days = (x if isinstance(x, date) else date_readings(text_of(x)).get(order) for x in cells)
    return [day.toordinal() if day else None for day in days]


def own_statuses(roles: Roles) -> dict[str, Status]:
    """What each word means that the reader does not know."""
    meanings = {}
    for word, count in roles["status"].texts.most_common() if "status" in roles else ():
        if not usual_meaning(word):
            text = f"Is an order with the status {word[:60]!r} ({count:,} of the rows)"
            setting = f"files.statuses.{word}"
            meanings[word] = roles.interview.choice(
                setting, Question(text, "open"), get_args(Status)
            )
    return meanings
