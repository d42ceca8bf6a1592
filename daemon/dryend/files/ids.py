"""The ids of a table's rows."""

from collections import Counter
from collections.abc import Sequence
from itertools import repeat

from dryend.files.cells import read_text
from dryend.files.sheets import Cell, text_of, tidy
from dryend.files.table import Table, join
from dryend.model.order import LONGEST_LABEL


def read_ids(table: Table, name: str) -> list[str | None]:
    """Ids do not repeat as other cells do, so plain ones are taken without a look at each."""
    parts = table.parts(name)
    if all(map(_is_plain, parts, repeat(LONGEST_LABEL // len(parts) - 1))):
        return list(map("-".join, zip(*parts, strict=True)))
    return table.read(name, read_text)


def id_in(table: Table, name: str, row: Sequence[Cell]) -> str:
    """That of a row which is not read. It is empty if there is none."""
    place = table.places.get(name)
    return join(row[position] for position in place.positions) if place else ""


def refuse_repeats(table: Table, name: str, ids: Sequence[str | None]) -> bool:
    """Makes each later row with an id a bad row, and tells whether there was one."""
    if len(set(ids)) == len(ids):
        return False
    first: dict[str, int] = {}
    repeats = [n for n, one in enumerate(ids) if one and first.setdefault(one, n) != n]
    for index in repeats:
        table.fault(index, name, f"is also in row {table.numbers[first[ids[index] or '']]}")
    return bool(repeats)


def number_repeats(ids: Sequence[str | None]) -> list[str | None]:
    """The second row with the id A gets A~2."""
    seen: Counter[str] = Counter()
    numbered = list(ids)
    for index, one in enumerate(ids if len(set(ids)) < len(ids) else ()):
        if one:
            seen[one] += 1
            if seen[one] > 1:
                numbered[index] = f"{one[: LONGEST_LABEL - 7]}~{seen[one]}"
    return numbered


def telling_column(table: Table, ids: Sequence[str | None]) -> str | None:
    """The header of an unused column that tells the rows with one id apart."""
    used = {position for place in table.places.values() for position in place.positions}
    for position, label in enumerate(table.layout.header[:50]):
        if position not in used and label != "":
            cells = (tidy(row[position]) if position < len(row) else "" for row in table.rows)
            if len(set(zip(ids, cells, strict=True))) == len(ids):
                return text_of(label)
    return None


def _is_plain(cells: Sequence[Cell], longest: int) -> bool:
    """Whether all are short texts of printable ASCII, with nothing to clean away."""
    try:
        text = "".join(cells)  # type: ignore[arg-type]
    except TypeError:
        return False
    clean = text.isascii() and text.isprintable() and " " not in text and '"' not in text
    return clean and all(cells) and max(map(len, cells), default=0) <= longest  # type: ignore[arg-type]
