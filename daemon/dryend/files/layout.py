"""Finding the table in a file: its sheet or delimiter, its header and the rows below."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from dryend.files.cells import NOTHING
from dryend.files.header import Column, Header, Place, is_figure, joined, near_misses
from dryend.files.sheets import BrokenTextError, Cell, Grid, Sheet, filled, sheets_of, text_of, tidy
from dryend.files.source import Upload
from dryend.files.unit_names import KILOGRAMS, KNOWN_UNITS, MILLIMETRES, unit_name
from dryend.model.errors import InputError
from dryend.model.names import fold, suggest
from dryend.model.plant import Plant

MAX_TITLE_ROWS = 50

_NO_BOARD = NOTHING | {"text", "code", "name", "type", "#"}
"""What a row of units may say under a grade or a paper."""
_MEASURED = ("width", "length", "quantity", "panel", "weight", "diameter", "grammage")


@dataclass(frozen=True)
class Wanted:
    """One kind of file, as a plant exports it."""

    forms: Sequence[Sequence[Column]]
    """The sets of columns that would do, the best first."""
    kind: str
    """The word that its settings start with: order or roll."""
    sheet: str | None
    units: Mapping[str, str]

    @property
    def columns(self) -> list[Column]:
        return list({x.name: x for form in reversed(self.forms) for x in form}.values())


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    header: Sequence[Cell]
    """Empty if the file has none."""
    places: dict[str, Place]
    body: Grid
    warnings: list[str]


@dataclass(frozen=True)
class _Candidate:
    sheet: Sheet
    number: int
    header: Sequence[Cell]
    found: dict[str, list[Place]]
    missing: list[str]
    form: int


def find_layout(file: Upload, plant: Plant, wanted: Wanted) -> Layout:
    headings = [heading for column in wanted.columns for heading in column.headings]
    named = [heading for heading in headings if isinstance(heading, str)]
    sheets = sheets_of(file, plant.files.encoding, [*plant.grades, *plant.paper_names, *named])
    sheets = _named_sheet(file, sheets, wanted)
    if not plant.files.header and headings and not named:
        return _by_position(file, sheets, wanted)
    best, *others = _whole_headers(file, sheets, wanted)
    places = _one_place_each(file, best, wanted)
    body = _below(best.sheet.grid(), best.number)
    if body.rows and (units := units_row([tidy(cell) for cell in body.rows[0]], places)):
        places, body = places | units, _below(body, body.numbers[0])
    warnings = [
        f"column {label!r} is not used. If it means {name!r}, rename it."
        for label, name in near_misses(best.header, wanted.forms[best.form], places)
    ]
    warnings += [
        f"there is no {column.title!r}, which the plant file gives for {column.name}."
        for column in wanted.forms[best.form]
        if column.headings and column.name not in places
    ]
    if best.sheet.title and others:
        titles = ", ".join(repr(x.sheet.title) for x in others)
        warnings.append(
            f"read sheet {best.sheet.title!r} and not {titles}. For another, save the workbook "
            f"with that sheet open, or set {wanted.kind}_sheet under [files] in the plant file."
        )
    for column in wanted.columns:
        if place := places.get(column.name):
            places[column.name] = _with_unit(file, best.number, column, place, wanted, warnings)
    return Layout(best.sheet, best.header, places, body, warnings)


def units_row(cells: Sequence[Cell], places: Mapping[str, Place]) -> dict[str, Place]:
    """The places with their units, if this row under the header gives those and no figures."""
    units = {
        name: place._replace(unit=unit)
        for name, place in places.items()
        if name.startswith(_MEASURED)
        and place.positions[0] < len(cells)
        and (unit := unit_name(text_of(cells[place.positions[0]]))) not in NOTHING
    }
    has_measure = any(x.unit in MILLIMETRES or x.unit in KILOGRAMS for x in units.values())
    boards = [places[name].positions[0] for name in places.keys() & {"grade", "paper"}]
    names_board = any(text_of(cells[n]).lower() not in _NO_BOARD for n in boards if cells[n:])
    return units if has_measure and not (names_board or any(map(is_figure, cells))) else {}


def _named_sheet(file: Upload, sheets: list[Sheet], wanted: Wanted) -> list[Sheet]:
    """A workbook of one sheet is read whatever that is called."""
    titles = [sheet.title for sheet in sheets if sheet.title]
    if not wanted.sheet or len(titles) < 2:
        return sheets
    if named := [x for x in sheets if fold(x.title or "") == fold(wanted.sheet)]:
        return named
    cause = f"there is no sheet {wanted.sheet!r}, which files.{wanted.kind}_sheet names"
    raise InputError(f"{file.name}: {cause}. {suggest(wanted.sheet, titles)}")


def _below(grid: Grid, number: int) -> Grid:
    start = bisect_right(grid.numbers, number)
    return Grid(grid.numbers[start:], grid.rows[start:])


def _by_position(file: Upload, sheets: Sequence[Sheet], wanted: Wanted) -> Layout:
    """The table starts at the first row that is long enough and holds more than a title."""
    lacking = [[x.name for x in form if x.required and not x.headings] for form in wanted.forms]
    if all(lacking):
        fewest = min(lacking, key=len)
        raise InputError(
            f"{file.name}: without a header, {', '.join(fewest)} needs a position. "
            f"Give it under [files.{wanted.kind}_columns] in the plant file."
        )
    form = wanted.forms[lacking.index([])]
    places = {
        column.name: joined([Place((int(x) - 1,), str(x)) for x in column.headings])._replace(
            unit=wanted.units.get(column.name)
        )
        for column in form
        if column.headings
    }
    needed = 1 + max(max(places[x.name].positions) for x in form if x.required)
    broken = None
    for sheet in sheets:
        try:
            for number, cells in islice(filled(file.name, sheet.rows()), MAX_TITLE_ROWS + 1):
                if len(cells) >= needed and len(cells) - cells.count("") > 2:
                    return Layout(sheet, [], places, _below(sheet.grid(), number - 1), [])
        except BrokenTextError as error:
            broken = broken or error
    cause = f"no row has {needed} columns, as files.{wanted.kind}_columns expects"
    raise broken or InputError(f"{file.name}: {cause}. Is it the right file?")


def _whole_headers(file: Upload, sheets: Sequence[Sheet], wanted: Wanted) -> list[_Candidate]:
    """One for each sheet that has the columns, those of the best form first."""
    candidates: list[_Candidate] = []
    broken = None
    for sheet in sheets:
        try:
            candidates += _headers(file, sheet, wanted.forms)
        except BrokenTextError as error:
            broken = broken or error
        if sheet.delimiter and any(not x.missing for x in candidates):
            break
    if whole := [x for x in candidates if not x.missing]:
        return sorted(whole, key=lambda x: x.form)
    raise broken or _no_header(file, candidates, wanted)


def _headers(file: Upload, sheet: Sheet, forms: Sequence[Sequence[Column]]) -> Iterator[_Candidate]:
    """Each of the first rows as a header, up to one that has every required column."""
    for number, cells in islice(filled(file.name, sheet.rows()), MAX_TITLE_ROWS + 1):
        header = Header(cells)
        is_title = len(cells) - cells.count("") < 3
        for place, form in enumerate(forms):
            found = header.match(form)
            missing = [x.title for x in form if x.required and x.name not in found]
            if missing or not is_title:
                yield _Candidate(sheet, number, cells, found, missing, place)
            if not missing and not is_title:
                return


def _one_place_each(file: Upload, header: _Candidate, wanted: Wanted) -> dict[str, Place]:
    """Of several that could be one remark or spare column, the first will do."""
    remarks = {x.name for x in wanted.columns if x.kind == "remark" or x.spare}
    for name, places in header.found.items():
        if len(places) > 1 and name not in remarks:
            labels = " and ".join(repr(place.label) for place in places[:5])
            raise InputError(
                f"{file.name}, row {header.number}: {labels} could each be {name}. Remove one, "
                f"or name the right one under [files.{wanted.kind}_columns] in the plant file."
            )
    return {name: places[0] for name, places in header.found.items()}


def _with_unit(
    file: Upload, row: int, column: Column, place: Place, wanted: Wanted, warnings: list[str]
) -> Place:
    """The file's own unit comes before the plant file's. Other words in brackets are a remark."""
    setting = wanted.units.get(column.name)
    is_size = column.kind in ("size", "sizes")
    if is_size and place.unit in KNOWN_UNITS and place.unit not in MILLIMETRES:
        raise InputError(
            f"{file.name}, row {row}: the unit of {place.label!r} is unknown. "
            "Use mm, cm, m, in, ft or yd."
        )
    is_remark = place.unit not in KNOWN_UNITS and (is_size or column.kind == "count" or setting)
    if place.unit and is_remark and not (setting or column.headings):
        warnings.append(f"{place.unit!r} in {place.label!r} was taken for a remark, not a unit.")
    return place._replace(unit=setting) if is_remark or not place.unit else place


def _no_header(file: Upload, candidates: Sequence[_Candidate], wanted: Wanted) -> InputError:
    if not candidates:
        needed = ", ".join(x.title for x in wanted.forms[0] if x.required)
        return InputError(f"{file.name} is empty. It needs a header with {needed}.")
    advice = "`dryend init --from` drafts these settings."
    setting = f"under [files.{wanted.kind}_columns] in the plant file"
    widest = max(len(x.header) for x in candidates)
    full = [x for x in candidates if 2 * len(x.header) > widest]
    headers = [x for x in full if sum(map(is_figure, x.header)) < 2]
    if not headers:
        return InputError(
            f"{file.name} seems to have no header: row {full[0].number} holds figures. Set "
            f"header = false under [files], and give each column's position {setting}. {advice}"
        )
    best = max(
        headers, key=lambda x: (len(x.found), len(x.header) - x.header.count(""), -len(x.missing))
    )
    labels = ", ".join(repr(text_of(cell)[:30]) for cell in best.header[:30] if cell != "")
    return InputError(
        f"{file.name}, row {best.number}: no column for {', '.join(best.missing)} among {labels}. "
        f"Add or rename the headers, or name yours {setting}. {advice}"
    )
