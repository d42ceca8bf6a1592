"""The papers, stands and grades that a plant's exports show."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from dryend.files.drafting.fields import PAPER_NAME, Field, figure_in
from dryend.files.drafting.order_roles import LAYERS
from dryend.files.drafting.questions import Interview, Question
from dryend.files.drafting.roles import Roles
from dryend.files.drafting.vocabulary import MEDIUMS, has_word
from dryend.files.order_grades import flute_apart, flute_in, is_flute, paper_in
from dryend.files.roll_amounts import GSM_IN_A_POUND
from dryend.files.table import join
from dryend.model.grades import MOST_LAYERS, TAKE_UPS, UNUSED, USUAL_TAKE_UP
from dryend.model.names import fold
from dryend.model.order import LONGEST_LABEL
from dryend.model.units import Units

USUAL_GRAMMAGE = 140
"""In g/m²."""
USUAL_PRICE = {Units.METRIC: 700, Units.IMPERIAL: 650}
"""Of a tonne, or a short ton, of paper."""
MOST_ASKED = 8
"""With more grades than this, it is quicker to edit the file than to be asked about each."""

_MEDIUM_NAME = re.compile(r"(?i)(fl|cm|sc|ws|rf|m)(?![a-ln-z])|medium|flut|miolo|onda|\d+ ?[mf]$")


class Boards:
    """Its attributes are the tables of the same names."""

    def __init__(self, units: Units, interview: Interview) -> None:
        self.units, self.interview = units, interview
        self.papers: dict[str, dict[str, float]] = {}
        self.stands: dict[str, dict[str, Any]] = {}
        self.grades: dict[str, dict[str, Any]] = {}
        self._spellings: dict[str, str] = {}
        self._stocked: Counter[str] = Counter()

    def add_exports(self, orders: Roles, rolls: Roles | None) -> None:
        if LAYERS in orders:
            self._add_layers(orders)
            names = {}
        else:
            names = self._add_spelled_grades(orders)
        if rolls:
            self._add_rolls(rolls)
        for name, flute in names.items():
            self._add_grade(name, flute, asks=bool(self._stocked) and len(names) <= MOST_ASKED)
        if not self.papers:
            self._add_grade("board", "", asks=False)

    def _add_paper(self, name: str, grammage: float | None = None) -> str:
        """Gives its first spelling."""
        name = self._spellings.setdefault(re.sub(r"[_/.-]", "", fold(name)), name)
        if name not in self.papers and _is_name(name):
            grammage = grammage or self._grammage_in(name)
            doubt = "a guessed price" if grammage else "a guessed grammage and price"
            usual = USUAL_GRAMMAGE / (GSM_IN_A_POUND if self.units is Units.IMPERIAL else 1)
            price = USUAL_PRICE[self.units]
            self.papers[name] = {"grammage": round(grammage or round(usual), 1), "price": price}
            self.interview.mark(f"papers.{name}", doubt)
        return name

    def _grammage_in(self, name: str) -> float | None:
        """No paper weighs as little as 60 g/m², and no liner more than 90 lb."""
        for figure in map(int, re.findall(r"(?<![0-9])[0-9]{2,3}(?![0-9])", name)):
            if 18 <= figure <= 500:
                is_imperial = self.units is Units.IMPERIAL
                if figure <= (90 if is_imperial else 60):
                    return figure if is_imperial else figure * GSM_IN_A_POUND
                return figure / GSM_IN_A_POUND if is_imperial else figure
        return None

    def _add_layers(self, orders: Roles) -> None:
        layers = orders.fields[LAYERS]
        for parts in layer_parts(orders):
            for cells, _ in Counter(zip(*(x.cells for x in parts), strict=True)).most_common():
                if (paper := paper_in(cells)) != UNUSED:
                    self._add_paper(paper)
        fluted = [n for n, field in enumerate(layers, 1) if _is_medium(field)]
        if not 0 < len(fluted) <= len(layers) // 2:
            fluted = list(range(2, len(layers) + 1, 2))
        letters = {n: re.findall(r"\b[ABCEF]\b", layers[n - 1].label.upper()) for n in fluted}
        spare = [x for x in "CBEA" if [x] not in letters.values()]
        for number in fluted:
            field = layers[number - 1]
            if len(letters[number]) == 1:
                self._add_stand(number, letters[number][0], None)
            else:
                question = Question(f"Is the flute of {field}", spare.pop(0) if spare else "B")
                samples = [f"{field}: {field.examples()}"]
                asks = "flute" not in orders
                self._add_stand(
                    number, question.guess, question._replace(samples=samples) if asks else None
                )

    def _add_stand(self, number: int, flute: str, question: Question | None) -> None:
        if question:
            flute = self.interview.choice(f"stands.{number}", question, list(TAKE_UPS))
        self.stands[str(number)] = {"flute": flute, "take_up": TAKE_UPS[flute]}

    def _add_spelled_grades(self, orders: Roles) -> dict[str, str]:
        """Those like KL125/FL100/KL125 need only their papers. Gives the others, with flutes."""
        fields = orders.fields.get("grade", [])
        if not fields:
            return {"board": ""}
        flutes = orders["flute"].cells if "flute" in orders else [""] * len(fields[0].cells)
        rows = Counter(zip(flutes, *(field.cells for field in fields), strict=True))
        lists = {row: flute_apart(_papers_in(join(row[1:]), "/")) for row in rows}
        spelled = {row: papers for row, (papers, _) in lists.items() if papers}
        has_flutes = "flute" in orders or any(flute for _, flute in lists.values())
        if len(spelled) * 2 > len(rows):
            for paper in (x for papers in spelled.values() for x in papers if x != UNUSED):
                self._add_paper(paper)
            for number in range(2, max(map(len, spelled.values())) + 1, 2):
                question = Question(
                    f"Is the flute of a grade's paper {number}", "CBEA"[number // 2 - 1]
                )
                self._add_stand(number, question.guess, None if has_flutes else question)
            rows = Counter({row: count for row, count in rows.items() if row not in spelled})
        elif len({row[1:] for row in rows}) < len(rows):
            fields += orders.fields.pop("flute")  # One grade comes in several flutes.
            rows = Counter({(row[0], *row[1:], row[0]): count for row, count in rows.items()})
        names: dict[str, tuple[str, str]] = {}
        for (flute, *parts), _ in rows.most_common():
            if _is_name(name := join(parts)):
                names.setdefault(fold(name), (name, flute_in(flute)))
        return dict(names.values())

    def _add_rolls(self, rolls: Roles) -> None:
        """A paper that comes in several grammages is a paper for each."""
        names = [join(row) for row in zip(*(x.cells for x in rolls.fields["paper"]), strict=True)]
        weights: Iterable[float | None] = [None] * len(names)
        if "grammage" in rolls:
            weights = [figure_in(cell, rolls["grammage"].mark) for cell in rolls["grammage"].cells]
        kinds = Counter(zip(names, weights, strict=True))
        by_name = Counter(name for name, _ in kinds)
        for (name, weight), count in kinds.most_common():
            grammage = weight if weight and 10 <= weight <= 1000 else None
            if grammage and self.units is Units.IMPERIAL and grammage > 90:
                grammage /= GSM_IN_A_POUND
            elif grammage and not self._grammage_in(name):
                is_ordered = fold(f"{name}{grammage:g}") in self._spellings
                name += f"{grammage:g}" if by_name[name] > 1 or is_ordered else ""
            if _is_name(name):
                paper = self._add_paper(name, grammage)
                self._stocked[paper] += count
                if grammage and "grammage" in self.interview.marks.get(f"papers.{paper}", ""):
                    self.papers[paper]["grammage"] = round(grammage, 1)
                    self.interview.mark(f"papers.{paper}", "a guessed price")

    def _add_grade(self, name: str, flute: str, *, asks: bool) -> None:
        """Its price follows from its papers."""
        if not is_flute(flute):
            found = re.findall(r"(?<![A-Za-z])(?:BC|CB|EB|BE|AB|AC|[ABCE])(?![A-Za-z])", name)
            flute = found[-1] if found else ""
        papers = [x for x in _papers_in(name, "[/+ -]+") if x != UNUSED]
        if not papers:
            papers = self._usual_papers(2 * len(flute or "C") + 1)
            text = f"Which papers make {name[:60]!r}, from the outside in?"
            if asks:
                samples = [f"The rolls have: {'  '.join(list(self._stocked)[:30])}"]
                question = Question(text, " + ".join(papers), samples)
                papers = self.interview.answer(f"grades.{name}", question, self._read_papers)
            else:
                self.interview.mark(f"grades.{name}", "guessed papers, and so a guessed price")
        layers: list[dict[str, Any]] = [{"paper": self._add_paper(paper)} for paper in papers]
        for number, layer in enumerate(layers[1::2]):
            layer["take_up"] = TAKE_UPS.get(flute[number : number + 1], USUAL_TAKE_UP)
        self.grades[name] = {**({"flute": flute} if flute else {}), "layers": layers}

    def _usual_papers(self, count: int) -> list[str]:
        stocked = [paper for paper, _ in self._stocked.most_common()]
        if not stocked:
            return (["liner", "medium"] * MOST_LAYERS)[:count]
        lightest = min(stocked, key=lambda paper: self.papers[paper]["grammage"])
        medium = next(filter(_MEDIUM_NAME.match, stocked), lightest)
        liner = next((x for x in stocked if x != medium and not _MEDIUM_NAME.match(x)), medium)
        return ([liner, medium] * MOST_LAYERS)[:count]

    def _read_papers(self, text: str) -> list[str]:
        names = {fold(paper): paper for paper in self.papers}
        parts = text.split(" + " if " + " in text else None)
        papers = [names.get(fold(part), "") for part in parts]
        if not all(papers) or not 2 <= len(papers) <= MOST_LAYERS:
            raise ValueError(f"Give 2 to {MOST_LAYERS} of the rolls' papers, with + between.")
        return papers


def layer_parts(orders: Roles) -> list[list[Field]]:
    """For each stand, the field of its paper and any of its grammage."""
    return [[x, *orders.fields.get(f"grammage {x.position}", ())] for x in orders.fields[LAYERS]]


def _is_medium(field: Field) -> bool:
    return has_word(field.label, MEDIUMS) or bool(re.fullmatch(r"[MF] ?\d", field.label))


def _papers_in(name: str, between: str) -> Sequence[str]:
    """Those that a grade's name lists, if it is such a name."""
    papers = [paper_in([part]) for part in re.split(between, name)]
    used = [paper for paper in papers if paper != UNUSED]
    is_list = all(map(PAPER_NAME.fullmatch, used)) or (between == "/" and len(used) in (3, 5, 7))
    return papers if is_list and len(used) > 2 and len(papers) <= MOST_LAYERS else ()


def _is_name(name: str) -> bool:
    return 0 < len(name) <= LONGEST_LABEL and name.isprintable() and name == name.strip()
