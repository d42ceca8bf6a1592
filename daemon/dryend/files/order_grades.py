"""The grade of each row of an orders file, from its name or from its papers."""

import re
from collections import defaultdict
from collections.abc import Sequence

from dryend.files.cells import NOTHING, read_text
from dryend.files.sheets import Cell, text_of, tidy
from dryend.files.table import Table, join
from dryend.model.grades import UNUSED, RecipeError, recipe_name
from dryend.model.names import fold, plain, suggest
from dryend.model.plant import Plant

MOST_SUGGESTIONS = 50
"""A search for the nearest name is slow, and a wrong plant file makes every row need one."""

_FLUTE_WORDS = re.compile(r"flute|onda|welle|cannelure|flauta|ลอน|[\W_]")
_WITH_FLUTE = re.compile(
    r"([^\W\d]+ ?\d+|\d+[^\W\d]+) +(BC|CB|EB|BE|AB|AC|[ABCEF])(?:[ -]flute)?", re.IGNORECASE
)


def read_grades(table: Table) -> Sequence[str | None]:
    """In the plant's own spelling."""
    finder = _Finder(table.plant)
    layers = [name for name in table.places if name.startswith("layer ")]
    if not layers and "grade" not in table.places:
        (only,) = table.plant.grades
        table.warnings.append(f"there is no column for grade, so all orders are in {only!r}.")
        return [only] * len(table)
    flutes = table.cells("flute") if "flute" in table.places else [""] * len(table)
    if not layers:
        names = table.read("grade", read_text)
        return table.convert(
            "grade",
            list(zip(names, flutes, strict=True)),
            lambda row: row[0] and finder.by_name(row[0], row[1]),
        )
    layers.sort(key=lambda name: int(name.split()[1]))
    sizes = [len(table.places[name].positions) for name in layers]

    def papers(row: Sequence[Cell]) -> list[str]:
        cells = iter(row)
        return [paper_in([next(cells) for _ in range(size)]) for size in sizes]

    rows = list(zip(*(part for name in layers for part in table.parts(name)), flutes, strict=True))
    return table.convert(
        layers[0],
        rows,
        lambda row: finder.by_papers(papers(row), row[-1]),
        lambda row: recipe_name(papers(row)),
    )


def paper_in(cells: Sequence[Cell]) -> str:
    """A stand's paper, from its cell or from those of its name and grammage."""
    known = [x for x in cells if (text := text_of(tidy(x)).lower()) not in NOTHING and text != "0"]
    return join(known, "") or UNUSED


def flute_in(cell: Cell) -> str:
    """`B/C flute` as BC. Anything but such letters comes back as it is."""
    text = text_of(tidy(cell))
    letters = _FLUTE_WORDS.sub("", plain(text)).upper()
    return "" if text.lower() in NOTHING else letters if is_flute(letters) else text


def flute_apart(papers: Sequence[str]) -> tuple[Sequence[str], str]:
    """The papers and the flute of a name such as `KL140/WF112/TL140 B`."""
    found = [_WITH_FLUTE.fullmatch(paper.strip()) for paper in papers]
    if found and (last := found[-1]) and not any(found[:-1]):
        return [*papers[:-1], last[1]], last[2].upper()
    return papers, ""


def is_flute(text: str) -> bool:
    return bool(re.fullmatch("[A-Z]{1,3}", text))


class _Finder:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.names = {fold(name): name for name in plant.grades}
        self.by_layers: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for name, grade in plant.grades.items():
            self.by_layers[tuple(fold(layer.paper) for layer in grade.layers)].append(name)
        self.suggestions = 0

    def by_name(self, name: str, flute: Cell) -> str:
        if listed := self.names.get(fold(name)):
            return listed
        if self.plant.recipes and "/" in name:
            papers: Sequence[str]
            papers, own_flute = self.plant.recipes.parts(name)
            if not (own_flute or self.plant.paper_spelled(papers[-1])):
                papers, own_flute = flute_apart(papers)
            return self.by_papers([paper_in([paper]) for paper in papers], own_flute or flute)
        raise ValueError(self._unknown(name))

    def by_papers(self, papers: Sequence[str], flute_cell: Cell) -> str:
        """A listed grade comes first, unless the row or the stands show another flute."""
        name, flute = recipe_name(papers), flute_in(flute_cell)
        matches = self.by_layers.get(tuple(fold(x) for x in papers if x != UNUSED), [])
        if listed := self.names.get(fold(name)):
            matches = [listed]
        try:
            made, cause = self._made(papers, flute), ""
        except RecipeError as error:
            made, cause = None, str(error)
        shown = self.plant.grades[made].flute if made and self.plant.stands and not listed else ""
        if (wanted := sorted(flute or shown)) and (made or len(matches) > 1):
            matches = [x for x in matches if sorted(self.plant.grades[x].flute) in (wanted, [])]
        if len(matches) > 1:
            raise ValueError(f"could be {' or '.join(matches)}. Name the right grade {name!r}")
        if found := matches[0] if matches else made:
            return found
        raise ValueError(cause or self._unknown(name))

    def _made(self, papers: Sequence[str], flute: str) -> str | None:
        """The name of a grade without an entry. It has a flute only where the stands' differs."""
        if not (recipes := self.plant.recipes):
            return None
        if flute and not is_flute(flute):
            raise RecipeError(f"has the flute {flute[:30]!r}. Give its letters, such as B or BC")
        spelled = [x if x == UNUSED else self.plant.paper_spelled(x) or x for x in papers]
        usual = recipes.grade(recipe_name(spelled))
        name = recipe_name(spelled, "" if sorted(flute) == sorted(usual.flute) else flute)
        recipes.grade(name)
        return name

    def _unknown(self, name: str) -> str:
        self.suggestions += 1
        advice = suggest(name, self.names.values()) if self.suggestions <= MOST_SUGGESTIONS else ""
        return f"is not a grade of this plant. {advice}".strip()
