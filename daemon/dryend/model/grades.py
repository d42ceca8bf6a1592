"""Grades: those that a plant lists, and those that their names spell out paper by paper."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, Literal

from annotated_types import Ge, Le, MaxLen, MinLen

from dryend.model.order import LONGEST_LABEL
from dryend.model.settings import Name, NotNegative, PaperKind, Positive

MOST_LAYERS = 9
USUAL_STANDS = 5
USUAL_TAKE_UP = 1.4
TAKE_UPS = {"A": 1.54, "B": 1.32, "C": 1.43, "E": 1.27, "F": 1.25}
"""What is usual for each flute. Any other has `USUAL_TAKE_UP`."""
MOST_REMEMBERED = 5_000
UNUSED = "-"

StandNumber = Literal["1", "2", "3", "4", "5", "6", "7", "8", "9"]


@dataclass(frozen=True, kw_only=True)
class Layer:
    paper: Name
    take_up: Annotated[float, Ge(1)] = 1
    stand: Annotated[int, Ge(1), Le(MOST_LAYERS)] | None = None
    """By default, the layer's place in its grade."""


@dataclass(frozen=True, kw_only=True)
class Grade:
    flute: str = ""
    price: Positive | None = None
    """By default, that of its layers' papers."""
    layers: Annotated[tuple[Layer, ...], MinLen(1), MaxLen(MOST_LAYERS)]
    speed: Positive | None = None
    upgrades_to: tuple[Name, ...] = ()
    edge_trim: NotNegative | None = None

    @cached_property
    def stands(self) -> dict[int, Layer]:
        return {layer.stand or place: layer for place, layer in enumerate(self.layers, 1)}


@dataclass(frozen=True, kw_only=True)
class Stand:
    """What a roll stand gives to a grade that has no entry of its own."""

    flute: str = ""
    take_up: Annotated[float, Ge(1)] | None = None
    """By default, what is usual for its flute."""
    speed: Positive | None = None
    """The most at which a grade that uses it runs."""

    @property
    def is_fluted(self) -> bool:
        return bool(self.flute) or (self.take_up or 1) > 1


class RecipeError(ValueError):
    """The message ends a sentence that begins with the grade's name."""


def recipe_name(papers: Sequence[str], flute: str = "") -> str:
    """Such as `KL/FL/-/-/TL`, or `KL/FL/TL:B` with a flute in place of the stands' own."""
    return "/".join(papers) + (f":{flute}" if flute else "")


@dataclass(frozen=True)
class Recipes:
    """Makes a grade from a name that gives the paper on each stand."""

    papers: Mapping[str, PaperKind]
    described: Mapping[StandNumber, Stand]
    fewest_stands: int

    @cached_property
    def stands(self) -> list[Stand]:
        """Unless some stand is described as fluted, every second one is."""
        described = {int(number): stand for number, stand in self.described.items()}
        fluted = [number for number, stand in described.items() if stand.is_fluted]
        count = max(USUAL_STANDS, self.fewest_stands, *described, *(x + 1 for x in fluted))
        stands = []
        for number in range(1, min(count, MOST_LAYERS) + 1):
            stand = described.get(number, Stand())
            if number in fluted or not (fluted or number % 2):
                flute = stand.flute or f"S{number}"
                stand = Stand(flute=flute, take_up=stand.take_up, speed=stand.speed)
            stands.append(stand)
        return stands

    def parts(self, name: str) -> tuple[list[str], str]:
        """The papers and the flute in a name. A known paper may itself hold a slash."""
        with_flute = re.fullmatch(r"(.*):([A-Z]{1,4})", name)
        papers, flute = with_flute.groups() if with_flute else (name, "")
        return self._paper.findall(papers + "/"), flute

    def grade(self, name: str) -> Grade:
        papers, flute = self.parts(name)
        if len(papers) > len(self.stands):
            raise RecipeError(f"needs more than {len(self.stands)} stands. Add them under [stands]")
        if len(name) > LONGEST_LABEL:
            raise RecipeError(f"has more than {LONGEST_LABEL} characters")
        used = {number: paper for number, paper in enumerate(papers, 1) if paper != UNUSED}
        for paper in used.values():
            if paper not in self.papers or not self.papers[paper].price:
                raise RecipeError(f"has the paper {paper!r}, which has no price under [papers]")
        stands = {number: self.stands[number - 1] for number in used}
        flutes = {number: stand.flute for number, stand in stands.items() if stand.is_fluted}
        if not 0 < len(flutes) < len(used):
            raise RecipeError("needs both a liner and a fluted paper")
        if flute and len(flute) != len(flutes):
            raise RecipeError(f"has {len(flutes)} fluted papers, which is not flute {flute}")
        if flute and sorted(flute) != sorted(flutes.values()):
            flutes = dict(zip(flutes, flute, strict=True))
        layers = tuple(
            Layer(paper=paper, take_up=self._take_up(number, flutes.get(number)), stand=number)
            for number, paper in used.items()
        )
        speed = min((stand.speed for stand in stands.values() if stand.speed), default=None)
        return Grade(flute="".join(sorted(flutes.values())), layers=layers, speed=speed)

    def _take_up(self, number: int, flute: str | None) -> float:
        if flute is None:
            return 1
        known = (x.take_up for x in (self.stands[number - 1], *self.stands) if x.flute == flute)
        return next(filter(None, known), TAKE_UPS.get(flute, USUAL_TAKE_UP))

    @cached_property
    def _paper(self) -> re.Pattern[str]:
        slashed = sorted((name for name in self.papers if "/" in name), key=len, reverse=True)
        return re.compile(f"({'|'.join([*map(re.escape, slashed), '[^/]*'])})/")


class Grades(dict[str, Grade]):
    """Holds the listed grades, and also answers for any name that `recipes` can make.

    Iterating, comparing and printing see only the listed ones, so a plant stays the same
    whatever has been looked up.
    """

    def __init__(
        self, listed: Iterable[tuple[str, Grade]] = (), recipes: Recipes | None = None
    ) -> None:
        super().__init__(listed)
        self._recipes = recipes
        self._made: dict[str, Grade] = {}

    def __missing__(self, name: str) -> Grade:
        if (grade := self._made.get(name)) is None:
            if self._recipes is None or not isinstance(name, str):
                raise KeyError(name)
            try:
                grade = self._recipes.grade(name)
            except RecipeError:
                raise KeyError(name) from None
            if len(self._made) >= MOST_REMEMBERED:
                self._made.clear()
            self._made[name] = grade
        return grade

    def __contains__(self, name: object) -> bool:
        return self.get(name) is not None

    def get(self, name: Any, default: Any = None, /) -> Any:
        try:
            return self[name]
        except KeyError:
            return default

    def __reduce__(self) -> tuple[Any, ...]:
        return Grades, (list(self.items()), self._recipes)
