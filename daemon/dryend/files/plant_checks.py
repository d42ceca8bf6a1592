"""The mistakes in a plant file that the type of a single setting cannot show."""

from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from dryend.files.header import TIMES, Column
from dryend.files.orders import COLUMNS as ORDER_COLUMNS
from dryend.files.roll_amounts import AMOUNTS, IMPERIAL_GRAMMAGE, METRIC_GRAMMAGE
from dryend.files.rolls import COLUMNS as ROLL_COLUMNS
from dryend.files.unit_names import KILOGRAMS, MILLIMETRES, PIECES, SQUARE_METRES, unit_name
from dryend.model.conventions import Conventions, Headings, parts_of
from dryend.model.grades import MOST_LAYERS
from dryend.model.names import fold, suggest
from dryend.model.plant import Plant
from dryend.model.units import Units

THICKEST_PAPER = {Units.METRIC: 2, Units.IMPERIAL: 0.08}

_MEASURES = MILLIMETRES | KILOGRAMS | SQUARE_METRES
_UNITS: dict[str, tuple[Container[str], str]] = {
    "units.quantity": (_MEASURES | PIECES, "pcs, thousand, m2, msf, m, ft, kg, t or lb"),
    "roll_units.length": (_MEASURES, "m, ft, yd, m2, kg, t or lb"),
    "roll_units.quantity": (_MEASURES, "m, ft, yd, m2, kg, t or lb"),
    "roll_units.weight": (KILOGRAMS, "kg, t or lb"),
    "roll_units.grammage": (METRIC_GRAMMAGE + IMPERIAL_GRAMMAGE, "gsm or lb"),
}
"""Those that each setting may name, if it is not that of a size."""


def plant_faults(plant: Plant) -> Iterator[str]:
    try:
        ZoneInfo(plant.timezone)
    except (KeyError, ValueError, OSError):
        advice = suggest(plant.timezone, sorted(available_timezones()))
        yield f"timezone {plant.timezone!r} is not an IANA time zone. {advice}"
    if any(x < " " for x in plant.name):
        yield f"name {plant.name!r} holds a control character. Remove it."
    if "/" in plant.name:
        yield f"name {plant.name!r} holds a slash, which keys and addresses cannot. Remove it."
    for name in (plant.name, *plant.grades, *plant.paper_names):
        if name != name.strip() or len(name) > 200:
            yield f"the name {name[:60]!r} has spaces around it, or over 200 characters. Trim it."
    yield from _corrugator_faults(plant)
    yield from _grade_faults(plant)
    yield from _paper_faults(plant)
    if plant.planning.pull_lead_minutes < plant.planning.freeze_minutes:
        yield "planning.pull_lead_minutes is below freeze_minutes. Rolls have to be pulled first."
    yield from _files_faults(plant.files)
    starts = [("planning.day_starts", plant.planning.day_starts)]
    starts += [("calendar.shifts", x) for s in plant.calendar.shifts for x in (s.start, s.end)]
    for place, moment in starts:
        if moment.tzinfo:
            yield f"{place} has the time {moment}. Leave out the offset: `timezone` gives it."


def _corrugator_faults(plant: Plant) -> Iterator[str]:
    machine, size = plant.corrugator, plant.units.size
    for width, count in Counter(machine.widths).items():
        if count > 1:
            yield f"corrugator.widths lists {width:g} more than once. Remove the repeat."
    if 2 * machine.edge_trim >= min(machine.widths):
        yield (
            f"corrugator.edge_trim of {size(machine.edge_trim)} a side leaves nothing of a "
            f"{size(min(machine.widths))} roll. Are both in the plant's units?"
        )
    if machine.max_edge_trim is not None and machine.max_edge_trim < machine.edge_trim:
        yield "corrugator.max_edge_trim is below edge_trim. The chutes have to take the least trim."
    limits = {"min_chop": machine.min_chop, "max_chop": machine.max_chop}
    lists = {
        key: x for key, x in limits.items() if isinstance(x, tuple) and len(x) != machine.knives
    }
    for key, values in lists.items():
        yield (
            f"corrugator.{key} lists {len(values)} for {machine.knives} knives. "
            "Give one number, or one for each knife."
        )
    for knife, (low, high) in () if lists else plant.chop_limits.items():
        if low > high:
            yield f"corrugator.min_chop is above max_chop for knife {knife}. Are they swapped?"


def _files_faults(files: Conventions) -> Iterator[str]:
    if files.encoding:
        try:
            b"a".decode(files.encoding, "ignore")
        except (LookupError, ValueError):
            yield f'files.encoding {files.encoding!r} is unknown. Use a name like "cp1252".'
    orders = [*files.order_columns.values(), *files.grade_columns, *files.panel_columns]
    kinds = [
        {type(part) for headings in kind for part in parts_of(headings)}
        for kind in (orders, files.roll_columns.values())
    ]
    if not files.header and {int} not in kinds:
        yield "files.header is false, so give every column as a position from 1, not as a header."
    if len(files.grade_columns) > MOST_LAYERS or () in files.grade_columns:
        yield f"files.grade_columns takes a column for each of up to {MOST_LAYERS} stands."
    yield from _heading_faults("order_columns", files.order_columns, ORDER_COLUMNS)
    yield from _heading_faults("roll_columns", files.roll_columns, ROLL_COLUMNS)
    if {name for name, own in files.roll_columns.items() if own == ()} >= set(AMOUNTS):
        yield "files.roll_columns leaves no column for what is left of a roll."
    for table, units in (("units", files.units), ("roll_units", files.roll_units)):
        for name, unit in units.items():
            known, advice = _UNITS.get(f"{table}.{name}", (MILLIMETRES, "mm, cm, m, in or ft"))
            if unit_name(unit) not in known:
                yield f"files.{table}.{name} is {unit!r}. Use {advice}."


def _heading_faults(
    table: str, own: Mapping[Any, Headings], columns: Iterable[Column]
) -> Iterator[str]:
    for column in (column for column in columns if column.name in own):
        count = len(parts_of(own[column.name]))
        is_text = column.kind in ("text", "remark") and column.name not in ("status", "flute")
        most = 2 if column.kind in TIMES else 9 if is_text else 1
        if count > most:
            yield f"files.{table}.{column.name} lists {count} columns. Give at most {most}."
        if not count and column.required and column.name not in ("order_id", "roll_id", "grade"):
            yield f"files.{table}.{column.name} is empty. Give its header or its position."


def _grade_faults(plant: Plant) -> Iterator[str]:
    if not plant.grades and not plant.recipes:
        yield "grades is missing. Add one, or give the papers under [papers] with their prices."
    for name, grade in plant.grades.items():
        for upgrade in grade.upgrades_to:
            if upgrade not in plant.grades:
                advice = suggest(upgrade, plant.grades)
                yield f"grades.{name}.upgrades_to names {upgrade!r}, which is no grade. {advice}"
        most = plant.corrugator.max_edge_trim
        if (trim := grade.edge_trim) is not None:
            if 2 * trim >= min(plant.corrugator.widths):
                yield f"grades.{name}.edge_trim leaves nothing of a roll. Are the units right?"
            elif most is not None and trim > most:
                yield f"grades.{name}.edge_trim is above corrugator.max_edge_trim. Lower it."
        stands = Counter(layer.stand or place for place, layer in enumerate(grade.layers, 1))
        for stand in (stand for stand, count in stands.items() if count > 1):
            yield f"grades.{name} has two layers on stand {stand}. Give each layer its own `stand`."
    yield from _lookalikes("grades", plant.grades)
    yield from _lookalikes("converting_machines", plant.converting_machines)


def _paper_faults(plant: Plant) -> Iterator[str]:
    yield from _lookalikes("papers", plant.paper_names)
    for name, kind in plant.papers.items():
        for other in (other for other in kind.substitutes if other not in plant.papers):
            advice = suggest(other, plant.papers)
            yield f"papers.{name}.substitutes names {other!r}, which has no table. {advice}"
        if (kind.caliper or 0) > THICKEST_PAPER[plant.units]:
            yield f"papers.{name}.caliper is too thick. Give it in {plant.units.size_unit}."
    for name, grade in plant.grades.items():
        unpriced = ", ".join({x.paper: 0 for x in grade.layers if not plant.paper_price(x.paper)})
        if grade.price is None and unpriced:
            yield f"grades.{name}.price is missing, and [papers] has none for {unpriced}."


def _lookalikes(kind: str, names: Iterable[str]) -> Iterator[str]:
    first: dict[str, str] = {}
    for name in dict.fromkeys(names):
        if (other := first.setdefault(fold(name), name)) != name:
            yield f"{kind} {other!r} and {name!r} differ only in case or spaces. Use one spelling."
