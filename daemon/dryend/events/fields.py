"""Field types that admit only what Postgres can store and planning can compute with."""

import re
from collections.abc import Callable
from datetime import date, datetime
from typing import Annotated, Any

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    WrapValidator,
)

from dryend.model.order import LONGEST_LABEL, LONGEST_NOTE, MOST_PANELS, as_label

YEARS = range(1970, 2200)
NO_NUL = r"^[^\x00]*$"
EXACT_FLOATS = 2**53
_DAY = r"(\d{4}-?(?:\d\d-?\d\d|W\d\d-?\d))"
_DAY_IN_ZONE = re.compile(_DAY + r"(Z|[+-]\d\d(?::?\d\d)?)")
"""XML Schema's dates may have an offset, which `fromisoformat` takes for a time of day."""


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


def _whole_as_integer(value: Any) -> Any:
    """Some senders write every number with a point, and order 1001.0 is order 1001."""
    if type(value) is not float or not value.is_integer():
        return value
    if abs(value) >= EXACT_FLOATS:
        raise ValueError("has lost digits as a number, and should be sent as a string")
    return int(value)


def _date_or_time(value: Any) -> datetime | date:
    if isinstance(value, str):
        try:
            text = value.strip().upper()
            if zoned := _DAY_IN_ZONE.fullmatch(text):
                text = zoned[1]
            value = date.fromisoformat(text) if len(text) <= 10 else datetime.fromisoformat(text)
        except ValueError:
            pass
    if not isinstance(value, date):
        raise ValueError("should be a date or a time such as 2026-12-21 or 2026-12-21T14:00:00Z")
    if value.year not in YEARS:
        raise ValueError(f"should be in the years {YEARS[0]} to {YEARS[-1]}")
    return value


def _time(value: Any) -> datetime:
    if isinstance(value, str) and (zoned := _DAY_IN_ZONE.fullmatch(value.strip().upper())):
        value = f"{zoned[1]}T00:00{zoned[2]}"
    moment = _date_or_time(value)
    if isinstance(moment, datetime):
        return moment
    return datetime.combine(moment, datetime.min.time())


def _remark(longest: int) -> BeforeValidator:
    """Whatever a sender has in such a field must not cost it the order."""

    def tidied(value: Any) -> str | None:
        plain = isinstance(value, str | int | float) and not isinstance(value, bool)
        return as_label(str(value), longest) or None if plain else None

    return BeforeValidator(tidied)


def _or_none(value: Any, validate: Callable[[Any], Any]) -> Any:
    """For a field that senders may have had all along, with a meaning of their own."""
    try:
        return validate(value)
    except ValidationError:
        return None


def _panels(value: Any) -> Any:
    """Also as in a file or a form: 130/305/130."""
    return [part for part in value.split("/") if value.strip()] if isinstance(value, str) else value


_NUMBER = BeforeValidator(_not_boolean)
_ID = BeforeValidator(_whole_as_integer)
_ISO = PlainSerializer(lambda moment: moment.isoformat(), return_type=str, when_used="json")

Name = Annotated[str, Field(min_length=1, max_length=200, pattern=NO_NUL), _ID]
Label = Annotated[str, Field(max_length=200, pattern=NO_NUL), _ID]
Reference = Annotated[str, Field(min_length=1, max_length=2000, pattern=NO_NUL), _ID]
Size = Annotated[float, Field(ge=0.01, le=1_000_000, allow_inf_nan=False), _NUMBER]
Length = Annotated[float, Field(ge=0, le=1_000_000_000, allow_inf_nan=False), _NUMBER]
Spare = Annotated[Length | None, WrapValidator(_or_none)]
Quantity = Annotated[int, Field(ge=1, le=1_000_000_000), _NUMBER]
Count = Annotated[int, Field(ge=0, le=2_000_000_000), _NUMBER]
Revision = Annotated[int, Field(ge=0, lt=2**62), _NUMBER]
Hours = Annotated[float, Field(ge=0, le=100_000, allow_inf_nan=False), _NUMBER]
Percent = Annotated[float, Field(ge=0, le=100, allow_inf_nan=False), _NUMBER]
Underrun = Annotated[float, Field(ge=0, lt=100, allow_inf_nan=False), _NUMBER]
Blanks = Annotated[int, Field(ge=0, le=1_000_000), _NUMBER]
Panels = Annotated[tuple[Size, ...], Field(max_length=MOST_PANELS), BeforeValidator(_panels)]
Remark = Annotated[str | None, _remark(LONGEST_LABEL)]
Note = Annotated[str | None, _remark(LONGEST_NOTE)]
Time = Annotated[datetime, PlainValidator(_time, json_schema_input_type=datetime), _ISO]
"""May be naive, which means the plant's local time."""
DateOrTime = Annotated[
    datetime | date, PlainValidator(_date_or_time, json_schema_input_type=datetime | date), _ISO
]
