"""Which sizes a corrugator can have, and so which unit a column of them is likely in."""

from collections.abc import Iterable, Mapping
from math import log
from statistics import median_low
from typing import NamedTuple

from dryend.files.unit_names import MILLIMETRES

SIZE_UNITS = ("mm", "cm", "m", "in")


class Span(NamedTuple):
    """In millimetres. The middle size of a file is from `low` to `high`."""

    least: float
    """For any one row."""
    low: float
    usual: float
    high: float

    def holds(self, size: float, unit: str) -> bool:
        return self.low <= size * MILLIMETRES[unit] <= self.high

    def distance(self, size: float, unit: str) -> float:
        return abs(log(size) + log(MILLIMETRES[unit] / self.usual))


BLANK = {"width": Span(10, 40, 600, 5_000), "length": Span(50, 250, 1_300, 12_000)}
ROLL = {"width": Span(10, 400, 1_900, 4_000)}


def middle(sizes: Iterable[float | None]) -> float | None:
    """Of those above zero."""
    known = [size for size in sizes if size and size > 0]
    return median_low(known) if known else None


def likely_units(sizes: Mapping[str, float], spans: Mapping[str, Span]) -> dict[str, str]:
    """By column. They are all the same if one unit suits every column."""

    def nearest(names: Iterable[str], units: Iterable[str]) -> str:
        return min(units, key=lambda x: sum(spans[n].distance(sizes[n], x) for n in names))

    if fit := [x for x in SIZE_UNITS if all(spans[n].holds(size, x) for n, size in sizes.items())]:
        return dict.fromkeys(sizes, nearest(sizes, fit))
    return {name: nearest([name], SIZE_UNITS) for name in sizes}


def wrong_units(
    sizes: Mapping[str, float], spans: Mapping[str, Span], unit: str, setting: str
) -> str | None:
    """The end of a sentence, if a file's middle sizes cannot be in `unit`.

    A blank that is only too wide or too long is left for the plan to explain.
    """
    scale = MILLIMETRES[unit]
    small = any(size * scale < spans[name].low for name, size in sizes.items())
    large = sizes and all(size * scale > spans[name].high for name, size in sizes.items())
    if not (small or large):
        return None
    likely = likely_units(sizes, spans)
    written = " x ".join(f"{size:.10g}" for size in sizes.values())
    units = ", ".join(f'{name} = "{one}"' for name, one in likely.items())
    guess = " and ".join(dict.fromkeys(likely.values()))
    return (
        f"{written} {unit}, which no corrugator runs. Are the sizes in {guess}? "
        f"Then set files.{setting} = {{ {units} }} in the plant file."
    )
