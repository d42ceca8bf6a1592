"""Which field of a rolls export is which column: by its header, or else by its values."""

from dryend.files.drafting.fields import PAPER_NAME, Field
from dryend.files.drafting.questions import Interview, Question
from dryend.files.drafting.roles import Roles
from dryend.files.drafting.survey import Survey
from dryend.files.drafting.vocabulary import ROLL_WORDS
from dryend.files.header import TIMES
from dryend.files.roll_amounts import AMOUNTS
from dryend.files.rolls import COLUMNS
from dryend.files.sizes import ROLL, SIZE_UNITS

_KINDS = {column.name: column.kind for column in COLUMNS}


def roll_roles(survey: Survey, interview: Interview) -> Roles:
    roles = Roles(survey, "roll_columns", interview)
    roles.by_headers(COLUMNS, ROLL_WORDS, _suits)
    texts = [x for x in roles.free() if (x.is_text or x.matches(PAPER_NAME)) and not x.is_unit]
    roles.guess("paper", sorted(texts, key=lambda x: (not x.matches(PAPER_NAME), x.variety))[:1])
    widths = [x for x in roles.free() if x.is_number and _oddness_as_width(x) < 1]
    roles.guess("width", sorted(widths, key=lambda x: _oddness_as_width(x) + x.variety)[:1])
    numbers = [field for field in roles.free() if field.is_number and (field.middle or 0) < 50_000]
    if not any(name in roles for name in AMOUNTS):
        roles.guess("quantity", numbers[-1:])
    if "paper" in roles and not any(x.isdigit() for text in roles["paper"].texts for x in text):
        roles.guess("grammage", [next(filter(_may_be_grammage, roles.free()), None)])
    ids = [field for field in roles.free() if field.variety == 1 and not field.is_date]
    roles.guess("roll_id", ids[:1])
    roles.guess("unit", [x for x in roles.free() if x.is_unit][:1])

    roles.confirm("paper", "the paper", most=3, needed=True)
    roles.confirm("width", "the roll's width", needed=True)
    amount = next((name for name in AMOUNTS if name in roles), "quantity")
    roles.confirm(amount, f"the {amount} that is left", needed=True)
    roles.confirm("roll_id", "the roll's id", most=3)
    roles.confirm("grammage", "the grammage")
    roles.confirm("unit", "the unit")
    for name in roles.unsure:
        roles.fields.pop(name, None)  # A doubtful detail is not worth a question.
    roles.require("paper", "width", amount)
    return roles


def amount_units(roles: Roles, choices: tuple[str, ...]) -> dict[str, str]:
    """The unit of the column that counts, where the file does not give one."""
    name = next(name for name in AMOUNTS if name in roles)
    field = roles[name]
    if field.unit or "unit" in roles or field.has_units or name != "quantity":
        return {}
    weight, length = choices[:2]
    guess = length if (field.middle or 0) > {"kg": 3_500, "lb": 8_000}[weight] else weight
    question = Question(f"Is {field} in", guess, [f"{field}: {field.examples()}"])
    return {name: roles.interview.choice(f"files.roll_units.{name}", question, choices)}


def _suits(name: str, field: Field) -> bool:
    kind = _KINDS[name]
    if name == "unit":
        return field.is_text
    if name == "roll_id":
        return field.variety > 0.9
    if kind in TIMES:
        return field.may_be_date
    if kind in ("size", "amount"):
        return field.is_number
    return field.is_flag if kind == "flag" else not field.is_date


def _may_be_grammage(field: Field) -> bool:
    """A few whole numbers, in g/m² or in pounds."""
    if not field.is_number or len(field.texts) > min(40, len(field.cells) / 2):
        return False
    return all(figure.is_integer() and 20 <= figure <= 500 for figure in field.figures)


def _oddness_as_width(field: Field) -> float:
    span, size = ROLL["width"], field.middle or 1e-9
    return min(span.distance(size, unit) + 0.3 * (unit != "mm") for unit in SIZE_UNITS)
