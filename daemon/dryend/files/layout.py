"""Finding the table in a file: its sheet or delimiter, its header and the rows below."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from dryend.files.cells import text_of
from dryend.files.header import Column, Place, match_header, near_misses
from dryend.files.numbers import KILOGRAMS
from dryend.files.sheets import BrokenTextError, Cell, Row, Sheet, filled, text_sheets
from dryend.files.source import Upload
from dryend.model.errors import InputError
from dryend.model.plant import Plant

MAX_TITLE_ROWS = 50


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    header: list[Cell]
    places: dict[str, Place]
    rows: list[Row]
    warnings: list[str]


@dataclass(frozen=True)
class _Candidate:
    sheet: Sheet
    number: int
    header: list[Cell]
    found: dict[str, list[Place]]
    missing: list[str]
    rest: Iterator[Row]


def find_layout(
    file: Upload, plant: Plant, forms: Sequence[Sequence[Column]], setting: str
) -> Layout:
    """`forms` are the sets of columns that would do, and `setting` is the key of their map."""
    candidates: list[_Candidate] = []
    broken = None
    for sheet in _sheets(file, plant, [x.header for form in forms for x in form if x.header]):
        try:
            candidates += _headers(file, sheet, forms)
        except BrokenTextError as error:
            broken = broken or error
    whole = [x for x in candidates if not x.missing]
    if not whole:
        raise broken or _no_header(file, candidates, forms[0], setting)
    best = whole[0]
    places = _one_place_each(file, best, forms[-1], setting)
    rows = list(best.rest)
    if rows and (units := _units_row(rows[0][1], places)):
        places, rows = places | units, rows[1:]
    for column in forms[-1]:
        place = places.get(column.name)
        if place and column.kind in ("size", "sizes") and place.unit and not place.millimetres:
            raise InputError(
                f"{file.name}, row {best.number}: the unit of {place.label!r} is unknown. "
                "Use mm, cm, m, in, ft or yd."
            )
    warnings = [
        f"column {label!r} is not used. If it means {name!r}, rename it."
        for label, name in near_misses(best.header, forms[-1], places)
    ]
    if best.sheet.title and len(whole) > 1:
        others = ", ".join(repr(x.sheet.title) for x in whole[1:])
        warnings.append(
            f"read sheet {best.sheet.title!r} and not {others}. "
            "For another, save the workbook with that sheet open."
        )
    return Layout(best.sheet, best.header, places, rows, warnings)


def _units_row(cells: Sequence[Cell], places: dict[str, Place]) -> dict[str, Place]:
    """The places with their units, if this row under the header gives those and no figures."""
    texts = [text_of(cell).lower().strip("()[]. ") for cell in cells]
    units = {
        name: place._replace(unit=texts[place.position])
        for name, place in places.items()
        if place.position < len(texts) and texts[place.position]
    }
    figures = any(x.isdigit() for text in texts for x in text)
    return (
        units
        if not figures and any(x.millimetres or x.unit in KILOGRAMS for x in units.values())
        else {}
    )


def _sheets(file: Upload, plant: Plant, headers: Sequence[str]) -> list[Sheet]:
    if file.content.startswith(b"\xd0\xcf\x11\xe0"):
        cause = "this is an old (xls) or password-protected workbook"
        raise InputError(f"{file.name}: {cause}. Save it as plain xlsx or CSV.")
    if file.content.startswith(b"PK\x03\x04"):
        from dryend.files.workbook import workbook_sheets  # openpyxl is slow to import

        return workbook_sheets(file)
    return text_sheets(file, plant.files.encoding, [*plant.grades, *plant.paper_names, *headers])


def _headers(file: Upload, sheet: Sheet, forms: Sequence[Sequence[Column]]) -> Iterator[_Candidate]:
    """Each of the first rows as a header, up to one that has every required column."""
    rows = filled(file.name, sheet.rows)
    for number, cells in islice(rows, MAX_TITLE_ROWS + 1):
        for form in forms:
            found = match_header(cells, form)
            missing = [x.header or x.name for x in form if x.required and x.name not in found]
            yield _Candidate(sheet, number, cells, found, missing, rows)
            if not missing:
                return


def _one_place_each(
    file: Upload, header: _Candidate, columns: Sequence[Column], setting: str
) -> dict[str, Place]:
    """Of several that could be one remark or spare column, the first will do."""
    remarks = {column.name for column in columns if column.kind == "remark" or column.spare}
    for name, places in header.found.items():
        if len(places) > 1 and name not in remarks:
            labels = " and ".join(repr(place.label) for place in places[:5])
            raise InputError(
                f"{file.name}, row {header.number}: {labels} could each be {name}. Remove one, "
                f"or name the right one under [{setting}] in the plant file."
            )
    return {name: places[0] for name, places in header.found.items()}


def _no_header(
    file: Upload, candidates: Sequence[_Candidate], columns: Sequence[Column], setting: str
) -> InputError:
    if not candidates:
        needed = ", ".join(x.header or x.name for x in columns if x.required)
        return InputError(f"{file.name} is empty. It needs a header with {needed}.")
    best = max(candidates, key=lambda x: (len(x.found), len(x.header)))
    labels = ", ".join(repr(text_of(cell)[:30]) for cell in best.header[:20] if cell != "")
    return InputError(
        f"{file.name}, row {best.number}: no column for {', '.join(best.missing)} among {labels}. "
        f"Add or rename the headers, or name yours under [{setting}] in the plant file."
    )
