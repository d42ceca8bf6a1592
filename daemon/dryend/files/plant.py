"""Reading a plant file."""

import json
import re
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any, get_args, get_origin, get_type_hints

from pydantic import ConfigDict, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from dryend.files.plant_checks import plant_faults
from dryend.files.source import Source, fetch, unicode_text
from dryend.model.errors import InputError
from dryend.model.names import suggest
from dryend.model.plant import Plant

_UNKNOWN_KEY = ("unexpected_keyword_argument", "extra_forbidden")
_FORM = re.compile(r"(constrained-)?(float|int|str)|(tuple|dict|literal)\[.*\]")
"""How pydantic names one form of a setting that has several."""
_SHOULD_BE = {
    "float_type": "a number, without quotes",
    "int_type": "a whole number, without quotes or decimals",
    "string_type": "text in quotes",
    "bool_type": "true or false, without quotes",
    "tuple_type": "a list in square brackets",
    "heading": "a header, a position or a list of them",
    "dict_type": "a table",
    "dataclass_type": "a table",
    "time_type": "a time of day, such as 06:00:00",
    "time_parsing": "a time of day, such as 06:00:00",
    "date_type": "a date, such as 2026-12-25",
    "date_parsing": "a date, such as 2026-12-25",
    "string_too_short": "a name that is not empty",
}


def load_plant(source: Source) -> Plant:
    """The plant in a TOML file. Raises InputError with every mistake in it."""
    file = fetch(source)
    text = unicode_text(file)
    if text is None:
        raise InputError(f"{file.name}: a plant file has to be Unicode text. Save it as UTF-8.")
    text = re.sub(r"\r+\n?", "\n", text).rstrip("\x1a")
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file.name}: not valid TOML: {error}.{_line_of(error, text)}") from None
    try:
        # Strict JSON is the mode that takes lists for tuples but not `true` for a number.
        (plant,) = _adapter().validate_json(json.dumps([document], default=str), strict=True)
        faults = list(plant_faults(plant))
    except ValidationError as error:
        faults = list(_explain(error.errors()))
    if len(faults) == 1:
        raise InputError(f"{file.name}: {faults[0]}")
    if faults:
        raise InputError("\n  ".join([f"{file.name} has {len(faults)} mistakes:", *faults]))
    return plant


@cache
def _adapter() -> TypeAdapter[tuple[Plant]]:
    # A plain dataclass takes its configuration from what holds it, hence the tuple.
    return TypeAdapter(tuple[Plant], config=ConfigDict(extra="forbid", allow_inf_nan=False))


def _line_of(error: Exception, text: str) -> str:
    found = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(found[1]) - 1].strip()[:100] if found else ""
    return f" Correct this line: {line}" if line else ""


def _explain(errors: Sequence[ErrorDetails]) -> Iterator[str]:
    """One sentence for each mistake, leaving out the errors that only follow from another."""
    unknown = [
        (error["loc"][1:], _advice(error["loc"][1:]))
        for error in errors
        if error["type"] in _UNKNOWN_KEY
    ]
    for path, advice in unknown:
        yield f"{_place(path)} is not a setting. {advice}"
    for error in _one_form_each(errors):
        kind, path = error["type"], error["loc"][1:]
        if kind == "missing":
            misspelt = f"Did you mean {path[-1]!r}?"
            if not any(x[:-1] == path[:-1] and advice == misspelt for x, advice in unknown):
                yield f"{_place(path)} is missing. Add it; `dryend init` writes an example."
        elif kind == "too_short":
            if not error["input"]:
                yield f"{_place(path)} is empty. Give at least one."
        elif path and path[-1] == "[key]" and kind == "literal_error":
            known = re.findall(r"'(.*?)'", error["ctx"]["expected"])
            yield f"{_place(path[:-1])} is not a setting. {suggest(str(path[-2]), known)}"
        elif kind not in _UNKNOWN_KEY:
            should = _SHOULD_BE.get(kind) or re.sub(r"^\w+ should (be )?", "", error["msg"])
            value = json.dumps(error["input"], ensure_ascii=False)[:60]
            yield f"{_place(path)} is {value}. It should be {should}."


def _one_form_each(errors: Sequence[ErrorDetails]) -> Iterator[ErrorDetails]:
    """A setting with several forms fails as each. Only the form that it has counts."""
    by_place: dict[tuple[str | int, ...], list[ErrorDetails]] = {}
    for error in errors:
        path = tuple(step for step in error["loc"] if not _FORM.fullmatch(str(step)))
        by_place.setdefault(path, []).append(error | {"loc": path})
    for path, own in by_place.items():
        fitting = [error for error in own if not error["type"].endswith("_type")]
        has_inner = any(other[: len(path)] == path and other != path for other in by_place)
        if not has_inner:
            is_heading = not fitting and {"string_type", "int_type"} <= {x["type"] for x in own}
            yield own[0] | {"type": "heading"} if is_heading else (fitting or own)[0]


def _place(path: Sequence[str | int]) -> str:
    return "".join(f" (entry {x + 1})" if isinstance(x, int) else f".{x}" for x in path)[1:]


def _advice(path: Sequence[str | int]) -> str:
    key, table = str(path[-1]), _type_at(path[:-1])
    homes = [name for name, kind in get_type_hints(Plant).items() if key in _keys(kind)]
    if homes:
        return f"Move it under [{homes[0]}]."
    if key in _keys(Plant) and not is_dataclass(_type_at([key])):
        return "Move it to the top of the file, above the first table."
    return suggest(key, _keys(table))


def _keys(kind: Any) -> list[str]:
    return [x.name for x in fields(kind)] if is_dataclass(kind) else []


def _type_at(path: Sequence[str | int]) -> Any:
    kind: Any = Plant
    for step in path:
        if is_dataclass(kind):
            kind = get_type_hints(kind)[str(step)]
        else:
            kind = get_args(kind)[1 if get_origin(kind) is dict else 0]
        if type(None) in get_args(kind):
            kind = get_args(kind)[0]
    return kind
