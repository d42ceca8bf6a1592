"""Which field of an orders export is which column: by its header, or else by its values."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from itertools import groupby, pairwise
from statistics import median_low
from typing import get_args

from dryend.files.cells import size_pair
from dryend.files.dates import date_readings
from dryend.files.drafting.fields import PAPER_NAME, Field, figure_in, is_size_pair
from dryend.files.drafting.questions import Interview, Question
from dryend.files.drafting.roles import Roles
from dryend.files.drafting.survey import Survey
from dryend.files.drafting.vocabulary import LINERS, MEDIUMS, ORDER_WORDS, PAPERS, has_word
from dryend.files.header import TIMES
from dryend.files.order_grades import flute_in
from dryend.files.orders import COLUMNS
from dryend.files.sheets import Cell, text_of
from dryend.files.sizes import BLANK, SIZE_UNITS
from dryend.files.statuses import usual_meaning
from dryend.files.unit_names import KNOWN_UNITS, unit_name
from dryend.model.conventions import SizeOrder
from dryend.model.grades import MOST_LAYERS

LAYERS = "grade_columns"
_KINDS = {column.name: column.kind for column in COLUMNS}
_FLUTES = re.compile("[ABCEFGN]{1,3}")


def order_roles(survey: Survey, interview: Interview) -> Roles:
    roles = Roles(survey, "order_columns", interview)
    _layers_by_headers(roles)
    roles.by_headers(COLUMNS, ORDER_WORDS, _suits)
    if "grade" not in roles:
        roles.guess(LAYERS, _layers_by_values(roles))
    _guess_dates(roles)
    _split_sizes(roles)
    _guess_sizes(roles)
    roles.guess("quantity", [_likely_quantity(roles)])
    roles.guess("order_id", [_likely_id(roles)])
    _add_part(roles)
    _guess_texts(roles)

    roles.confirm("width", "the blank's width, across the machine", needed=True)
    roles.confirm("length", "the blank's length", needed=True)
    roles.confirm("quantity", "the quantity", needed=True)
    roles.confirm("order_id", "the order's id, with any part number", most=3)
    roles.confirm(LAYERS, "each stand's paper, from the outside in", most=MOST_LAYERS)
    if LAYERS in roles:
        roles.fields.pop("grade", None)
    else:
        roles.confirm("grade", "the grade", most=3)
    roles.confirm("flute", "the flute")
    roles.confirm("due", "the due date, with any time", most=2)
    roles.confirm("received", "the date of entry, with any time", most=2)
    roles.confirm("status", "the status")
    roles.confirm("unit", "the unit")
    for name in roles.unsure - {"customer", "article", "height", "roll_width"}:
        roles.fields.pop(name, None)  # A doubtful detail is not worth a question.
    roles.require("width", "length", "quantity")
    return roles


def _suits(name: str, field: Field) -> bool:
    kind = _KINDS.get(name, "size" if name != "part" else "text")
    if name.endswith("unit"):
        return any(unit_name(text) in KNOWN_UNITS for text, _ in field.texts.most_common(5))
    if name == "flute":
        return _is_flute(field)
    if name == "status":
        return len(field.texts) <= 20 and not field.is_date
    if name == "quantity":
        return field.is_number and not (
            field.filled > 0.9 and set(field.texts) <= {"2", "3", "5", "7"}
        )
    if name == "order_id":
        return field.filled > 0.5 and not (field.is_clock or (field.is_date and field.variety < 1))
    if kind in TIMES:
        return field.may_be_date and not field.is_clock
    if kind in ("size", "count", "percent"):
        return field.is_number
    return field.is_flag if kind == "flag" else not field.is_date


def _is_flute(field: Field) -> bool:
    return field.mostly(lambda cell: _FLUTES.fullmatch(flute_in(cell)))


def _layers_by_headers(roles: Roles) -> None:
    """A grammage that follows a paper is a part of its name."""

    def is_layer(field: Field) -> bool:
        is_code = field.is_text or 20 <= (field.middle or 0) <= 500 or not field.texts
        words = ",".join((LINERS, MEDIUMS, PAPERS))
        others = ",".join(ORDER_WORDS[name] for name in ("width", "length", "quantity"))
        is_named = has_word(field.label, words) and not has_word(field.label, others)
        is_named = is_named or bool(re.fullmatch("[LMFP] ?[1-9]", field.label))
        return is_named and is_code and not (_is_flute(field) or field.is_flag)

    fields = roles.survey.fields
    weights = [x for x in fields if has_word(x.label, ORDER_WORDS["grammage"])]
    named = [field for field in fields if is_layer(field)]
    layers = [field for field in named if field not in weights] or named
    if len({*layers} & {*(by_values := _layers_by_values(roles))}) > 1:
        layers = list(by_values)  # Their names show it too, so a like header elsewhere is no paper.
    if 2 < len(layers) <= MOST_LAYERS and any(field.texts for field in layers):
        roles.fields[LAYERS] = layers
        for layer, after in pairwise(fields):
            if layer in layers and after in weights and after not in layers:
                roles.fields[f"grammage {layer.position}"] = [after]


def _layers_by_values(roles: Roles) -> Sequence[Field]:
    """The longest row of neighbours that hold names like KL150, or nothing at all."""
    free = roles.free()

    def may_be(field: Field) -> bool:
        return not field.texts or (
            field in free and field.matches(PAPER_NAME) and not field.is_flag
        )

    best: list[Field] = []
    for _, neighbours in (x for x in groupby(roles.survey.fields, may_be) if x[0]):
        fields = list(neighbours)
        while fields and not fields[-1].texts:
            fields.pop()
        while fields and not fields[0].texts:
            fields.pop(0)
        if len(fields) % 2 == 0 and fields and fields[0].variety == 1:
            fields.pop(0)  # An id such as A101 looks like a paper too.
        best = max(best, fields, key=len)
    return best if 2 < len(best) <= MOST_LAYERS else []


def _guess_dates(roles: Roles) -> None:
    """Of two, the later is when the order is due. A time of day goes with the date before it."""
    dates = [field for field in roles.free() if field.is_date and field.filled > 0.5][:2]
    clocked = {one for one, after in pairwise(roles.survey.fields) if after.is_clock}
    dates.sort(key=lambda field: (field not in clocked, _usual_day(field)), reverse=True)
    if "due" not in roles and dates:
        roles.guess("due", [dates.pop(0)])
        roles.guess("received", dates)
    for name in ("due", "received"):
        if name in roles:
            later = roles.survey.fields[roles[name].position + 1 :]
            roles.fields[name] += [x for x in later[:1] if x.is_clock and x in roles.free()]
    clocks = [field for field in roles.free() if field.is_clock]
    if clocks and len(roles.fields.get("received", ())) == 1 and roles.survey.header:
        stem = roles["received"].label.lower().split()
        roles.fields["received"] += [x for x in clocks if {*stem} & {*x.label.lower().split()}][:1]


def _usual_day(field: Field) -> int:
    readings = (
        [x] if isinstance(x, date) else date_readings(text_of(x)).values() for x in field.sample
    )
    return median_low([day.toordinal() for days in readings for day in days])


def _split_sizes(roles: Roles) -> None:
    """Of a column with cells such as 660 x 1200. The width is guessed to be the smaller."""
    both = next((x for x in roles.free() if x.mostly(is_size_pair)), None)
    if both is None or "width" in roles or "length" in roles:
        return
    pairs = [size_pair(cell) or ("", "") for cell in both.cells]
    first, second = (replace(both, cells=cells) for cells in zip(*pairs, strict=True))
    guess = "width-first" if (first.middle or 0) <= (second.middle or 0) else "length-first"
    question = Question(f"Are the sizes in {both}", guess, [f"{both}: {both.examples()}"])
    roles.size_order = roles.interview.choice("files.size_order", question, get_args(SizeOrder))
    width, length = (first, second) if roles.size_order == "width-first" else (second, first)
    roles.fields |= {"size": [both], "width": [width], "length": [length]}


def _guess_sizes(roles: Roles) -> None:
    """The neighbouring figures that come nearest to a usual blank, in any unit."""
    numbers = [x for x in roles.free() if x.is_number and x.middle and x.filled > 0.5]
    known = {name: roles[name] for name in BLANK if name in roles}
    if len(known) == 2:
        return
    if known:
        ((name, field),) = known.items()
        pairs = [(field, x) if name == "width" else (x, field) for x in numbers]
    else:
        pairs = [pair for one, other in pairwise(numbers) for pair in ((one, other), (other, one))]

    def oddness(pair: tuple[Field, Field]) -> float:
        sizes = [(span, x.middle or 0) for span, x in zip(BLANK.values(), pair, strict=True)]
        units = [unit for unit in SIZE_UNITS if all(span.holds(x, unit) for span, x in sizes)]
        distances = (
            sum(span.distance(x, unit) for span, x in sizes) + 0.5 * (unit != "mm")
            for unit in units
        )
        constant = sum(len(field.texts) == 1 < len(field.cells) for field in pair)
        apart = abs(pair[0].position - pair[1].position) - 1
        rounded = sum(map(_roundness, pair)) / 2
        return min(distances, default=99) + 2 * constant + apart + rounded + pair[0].position / 20

    if pairs and oddness(best := min(pairs, key=oddness)) < 99:
        roles.guess("width", best[:1])
        roles.guess("length", best[1:])


def _roundness(field: Field) -> float:
    """People order round numbers, and sizes come as they are."""
    steps = [(x % 10 == 0) + (x % 50 == 0) + (x % 100 == 0) for x in field.figures if x > 0]
    return sum(steps) / 3 / max(1, len(field.figures))


def _likely_quantity(roles: Roles) -> Field | None:
    panels = _panels(roles)
    counts = [
        field
        for field in roles.free()
        if field.is_number and field.filled > 0.5 and 1 <= (field.middle or 0) <= 10**6
        if field not in panels
    ]

    def likeness(field: Field) -> float:
        is_whole = all(figure.is_integer() for figure in field.figures)
        is_usual = 50 <= (field.middle or 0) <= 50_000
        return _roundness(field) + is_whole / 2 + is_usual - field.position / 100

    return max(counts, key=likeness, default=None)


def _panels(roles: Roles) -> Sequence[Field]:
    """Three neighbours that mostly add up to the width."""
    fields = roles.survey.fields
    for start in range(len(fields) - 2) if "width" in roles else ():
        three = fields[start : start + 3]
        if roles["width"] not in three and all(field.is_number for field in three):
            rows = zip(*(x.cells[:200] for x in (roles["width"], *three)), strict=True)
            sizes = [[figure_in(cell, three[0].mark) or 0 for cell in row] for row in rows]
            if 2 * sum(0 < row[0] == round(sum(row[1:]), 6) for row in sizes) > len(sizes):
                return three
    return ()


def _likely_id(roles: Roles) -> Field | None:
    """Ids are mostly different, and of one length."""

    def likeness(field: Field) -> float:
        lengths = [len(text_of(cell)) for cell in field.sample]
        alike = lengths.count(median_low(lengths)) / len(lengths)
        return field.variety + alike + min(median_low(lengths), 8) / 16 - _roundness(field)

    code = re.compile(r"[\w/#-]*\d[\w/#-]*")
    ids = [
        field
        for field in roles.free()
        if field.filled > 0.9 and field.variety > 0.2 and field.matches(code) and not field.is_date
        if not any("/" in text and PAPER_NAME.match(text) for text in list(field.texts)[:5])
        if field not in _panels(roles)
    ]
    return max(ids, key=likeness, default=None)


def _add_part(roles: Roles) -> None:
    """Where ids repeat, the short column that best tells their rows apart."""
    named = roles.fields.pop("part", [])
    is_sure = "part" not in roles.unsure
    roles.unsure.discard("part")
    if "order_id" not in roles:
        return
    order = roles["order_id"]
    if order.texts.total() == len(order.texts):
        # Tomorrow's export may have an order in two parts.
        roles.fields["order_id"] += [x for x in named if is_sure and x.mostly(_is_brief)]
        return

    def distinct(field: Field) -> int:
        return len(set(zip(order.cells, field.cells, strict=True)))

    def is_short(field: Field) -> bool:
        is_near = abs(field.position - order.position) == 1
        return is_near and not field.is_flag and field.mostly(_is_brief)

    articles = roles.fields.get("article", [])
    parts = [*named, *filter(is_short, reversed(roles.free())), *articles]
    repeats = len(order.cells) - len(set(order.cells))
    part = next((x for x in parts if distinct(x) - len(set(order.cells)) >= repeats / 3), None)
    if part:
        roles.fields["order_id"].append(part)
        if part in articles:
            del roles.fields["article"]
        if part not in named:
            roles.unsure.add("order_id")


def _is_brief(cell: Cell) -> bool:
    return len(text_of(cell)) <= 4


def _guess_texts(roles: Roles) -> None:
    texts = [field for field in roles.free() if field.is_text and field.filled > 0.5]
    statuses = (x for x in texts if x.mostly(lambda cell: usual_meaning(text_of(cell))))
    roles.guess("status", [next(statuses, None)])
    units = (x for x in texts if x.is_unit and x.mostly(lambda cell: len(text_of(cell)) > 1))
    roles.guess("unit", [next((x for x in units if not x.is_flag), None)])
    if LAYERS not in roles:
        names = [x for x in roles.free() if x in texts and not x.is_flag]
        roles.guess("grade", [max(names, key=_grade_likeness, default=None)])
    # Single letters could as well be parts or statuses, but a BC shows what they are.
    flutes = (x for x in roles.free() if _is_flute(x) and x.texts.keys() & {"BC", "CB", "EB", "BE"})
    roles.guess("flute", [next(flutes, None)])


def _grade_likeness(field: Field) -> float:
    """Many orders share a grade, and its name tends to have figures and no spaces."""
    has_figures = field.mostly(lambda cell: re.search(r"\d", text_of(cell)))
    has_spaces = field.mostly(lambda cell: " " in text_of(cell))
    return has_figures - has_spaces / 2 - field.variety - field.position / 100
