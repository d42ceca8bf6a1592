"""The roll widths of a drafted plant."""

import re
from collections import Counter
from collections.abc import Sequence

from dryend.files.cells import converted
from dryend.files.drafting.fields import Field, figure_in
from dryend.files.drafting.questions import Interview, Question
from dryend.files.sizes import ROLL
from dryend.files.unit_names import MILLIMETRES
from dryend.model.units import Units

MOST_WIDTHS = 24
USUAL_WIDTHS = {Units.METRIC: range(1600, 2501, 100), Units.IMPERIAL: range(62, 99, 4)}


def stocked_widths(field: Field, unit: str, units: Units, interview: Interview) -> list[float]:
    """Those of most rolls, if there are many."""
    counts: Counter[float] = Counter()
    for cell, count in Counter(field.cells).items():
        if (figure := figure_in(cell, field.mark)) and ROLL["width"].holds(figure, unit):
            counts[round(converted(figure, unit, units.size_unit, MILLIMETRES), 3)] += count
    if len(counts) > MOST_WIDTHS:
        text = f"the {MOST_WIDTHS} commonest of {len(counts)} widths in {field}"
        interview.mark("corrugator.widths", text)
    return sorted(width for width, _ in counts.most_common(MOST_WIDTHS))


def asked_widths(units: Units, shown: Sequence[float], interview: Interview) -> list[float]:
    """`shown` are those that the orders name, if any."""
    unit = units.size_unit

    def read(text: str) -> list[float]:
        widths = {float(x) for x in re.findall(r"[0-9]+(?:\.[0-9]+)?", text)}
        if not widths or not all(ROLL["width"].holds(width, unit) for width in widths):
            raise ValueError(f"Give widths in {unit} with spaces between, such as {guess}.")
        return sorted(widths)

    guess = " ".join(f"{width:.10g}" for width in shown or USUAL_WIDTHS[units])
    question = Question(f"Which roll widths do you stock, in {unit}?", guess)
    return interview.answer("corrugator.widths", question, read)
