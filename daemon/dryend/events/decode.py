"""From a record's bytes to an event that is safe to apply, or to the cause of its rejection."""

from base64 import b64decode
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from difflib import get_close_matches
from math import isfinite
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from dryend.events import fields
from dryend.events.catalogue import INPUT_TYPES
from dryend.events.inputs import Input, OrderPlaced, RollUpdated, in_utc
from dryend.events.reports import CorrugatorStopped
from dryend.events.steering import GradeRestricted, HoursChanged, PatternBuilt
from dryend.events.wrappers import FormatError, parsed, unwrapped
from dryend.model.measures import MeasureError
from dryend.model.plant import Plant

FUTURE_LIMIT = timedelta(hours=24)
"""Later time wins, so an event from the far future would silence all others on its subject."""

LONGEST_STOPPAGE = timedelta(days=366)
MOST_BYTES = 256 * 1024
MOST_FAULTS = 8
"""How many of a message's faults its cause names."""

Headers = Iterable[tuple[str, bytes | None]]
OnOneWidth = GradeRestricted | PatternBuilt
Model = TypeVar("Model", bound=BaseModel)


class RejectedError(Exception):
    """The message is the cause. `plant` is the plant that the event named, if it is known."""

    def __init__(self, cause: str, plant: str | None = None) -> None:
        super().__init__(cause)
        self.plant = plant


class Envelope(BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    specversion: Literal["1.0"]
    id: fields.Reference
    source: fields.Reference
    type: fields.Name
    time: fields.Time | None = None
    datacontenttype: Any = None
    data: Any = None
    data_base64: str | None = None


@dataclass(frozen=True, slots=True)
class Event:
    source: str
    id: str
    time: datetime
    plant: Plant
    data: Input


def decode(
    value: bytes,
    headers: Headers,
    plants: Mapping[str, Plant],
    *,
    timestamp: datetime,
    now: datetime,
) -> Event:
    """Read binary or structured mode. `timestamp` stands in for a missing `time`."""
    if len(value) > MOST_BYTES:
        raise RejectedError(f"the message has {len(value):,} bytes; the limit is {MOST_BYTES:,}")
    envelope = _envelope(value, headers)
    content = _content(envelope)
    named = str(content.get("plant", "")).strip()
    try:
        if envelope.type not in INPUT_TYPES:
            raise RejectedError(_unknown("type", envelope.type, INPUT_TYPES))
        data = _validated(INPUT_TYPES[envelope.type], content, "data.")
        if data.plant not in plants:
            raise RejectedError(_unknown("plant", data.plant, plants))
        plant = plants[data.plant]
        if isinstance(data, OrderPlaced | OnOneWidth) and data.grade not in plant.grades:
            raise RejectedError(_unknown("grade", data.grade, plant.grades))
        until = data.until if isinstance(data, CorrugatorStopped) else None
        if until and in_utc(plant, until) > now + LONGEST_STOPPAGE:
            raise RejectedError("data.until is over a year ahead. Leave it out if it is not known.")
        if isinstance(data, HoursChanged):
            _check_period(in_utc(plant, data.start), in_utc(plant, data.end), now)
        if isinstance(data, OnOneWidth) and data.width not in plant.corrugator.widths:
            raise RejectedError(f"width {data.width:g} is not one of the plant's roll widths")
        time = in_utc(plant, envelope.time or timestamp)
        if time > now + FUTURE_LIMIT:
            raise RejectedError(
                f"time {time.isoformat()} is far in the future. Is the sender's clock right?"
            )
        if isinstance(data, RollUpdated) and data.length is None:
            data.roll(plant, time)
    except (RejectedError, MeasureError) as error:
        raise RejectedError(
            _about(content) + str(error), named if named in plants else None
        ) from None
    return Event(envelope.source, envelope.id, time, plant, data)


def _check_period(start: datetime, end: datetime, now: datetime) -> None:
    if end <= start:
        raise RejectedError(f"data.end is not after data.start ({start.isoformat()})")
    if end > now + LONGEST_STOPPAGE:
        raise RejectedError("data.end is over a year ahead. Is the year right?")


def _envelope(value: bytes, headers: Headers) -> Envelope:
    # Escaped, not replaced: two ids that are not UTF-8 must stay two.
    named = {name.lower(): text.decode(errors="backslashreplace") for name, text in headers if text}
    content_type = named.get("content-type", "").lower()
    body = _json_object(value, "the message", content_type)
    structured = content_type.startswith("application/cloudevents")
    if not structured and "ce_specversion" in named:
        attributes = {name[3:]: text for name, text in named.items() if name.startswith("ce_")}
        return _validated(Envelope, attributes | {"data": body}, "header ce_")
    if "specversion" not in body:
        raise RejectedError("not a CloudEvent: no specversion field and no ce_specversion header")
    return _validated(Envelope, body, "")


def _content(envelope: Envelope) -> dict[str, Any]:
    if isinstance(envelope.data, dict) or envelope.data_base64 is None:
        try:
            return unwrapped(envelope.data)
        except FormatError as error:
            raise RejectedError(f"data {error}") from None
    try:
        text = b64decode(envelope.data_base64, validate=True)
    except ValueError:
        raise RejectedError("data_base64 is not base64") from None
    return _json_object(text, "data_base64", str(envelope.datacontenttype).lower())


def _json_object(text: bytes, what: str, content_type: str) -> dict[str, Any]:
    try:
        return unwrapped(parsed(text, content_type))
    except FormatError as error:
        raise RejectedError(f"{what} {error}") from None


def _validated(model: type[Model], content: Mapping[str, Any], place: str) -> Model:
    for name, value in content.items():
        # A number may stand for an id, and these would all become the same few ids.
        if type(value) is float and not isfinite(value) and name in model.model_fields:
            raise RejectedError(f"{place}{name} is {value}: should be finite")
    try:
        return model.model_validate(content)
    except ValidationError as error:
        raise RejectedError(explain(error, place)) from None


def explain(error: ValidationError, place: str = "") -> str:
    """Each faulty field with its value and what it should be."""
    faults = []
    for fault in error.errors()[:MOST_FAULTS]:
        name = place + ".".join(_shown(part).strip("'") for part in fault["loc"])
        if fault["type"] == "missing":
            faults.append(f"{name} is missing")
        elif fault["type"] == "string_pattern_mismatch":
            faults.append(f"{name} contains a NUL character")
        else:
            rule = fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
            faults.append(f"{name} is {_shown(fault['input'])}: {rule}")
    if error.error_count() > MOST_FAULTS:
        faults.append(f"and {error.error_count() - MOST_FAULTS} more")
    return "; ".join(faults)


def _about(content: Mapping[str, Any]) -> str:
    for kind in ("order", "roll", "run", "pull"):
        if f"{kind}_id" in content:
            return f"{kind} {_shown(content[f'{kind}_id'])}: "
    return ""


def _unknown(what: str, name: str, known: Iterable[str]) -> str:
    nearest = get_close_matches(name, list(known), n=1)
    return f"unknown {what} {name!r}" + (f". Did you mean {nearest[0]!r}?" if nearest else "")


def _shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
