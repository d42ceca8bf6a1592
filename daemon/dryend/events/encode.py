"""From data to structured CloudEvents."""

from base64 import b64encode
from dataclasses import asdict, dataclass
from datetime import datetime
from hashlib import sha256
from typing import Literal
from uuid import UUID, uuid4

from pydantic import BaseModel, ValidationError
from pydantic_core import to_json

from dryend.events.decode import RejectedError, explain
from dryend.events.fields import Name, Revision
from dryend.events.fitting import MOST_BYTES, fitted
from dryend.events.inputs import Input, OrderPlaced, RollUpdated
from dryend.events.outputs import EventRejected, Output, Revised
from dryend.events.streams import Message, Stream
from dryend.model.order import Order
from dryend.model.roll import Roll

CONTENT_TYPE = b"application/cloudevents+json"
SOURCE = "dryend"
DEAD_LETTER_BYTES = 64 * 1024
"""How much of a rejected message is published, so that its dead letter always fits."""


@dataclass(frozen=True, slots=True)
class DeadLetter:
    """A rejected record, whole."""

    topic: str
    partition: int
    offset: int
    timestamp: datetime
    key: bytes | None
    headers: tuple[tuple[str, bytes | None], ...]
    value: bytes
    cause: str
    plant: str | None

    @property
    def id(self) -> UUID:
        """The same when the record is read again, but not when a new topic reuses its offset."""
        place = f"{self.topic}/{self.partition}/{self.offset}/{self.timestamp.isoformat()}/"
        return UUID(bytes=sha256(place.encode() + self.value).digest()[:16])


def encode_output(data: Revised, time: datetime) -> Message:
    key = f"{data.plant}/{data.subject}"
    envelope = key, SOURCE, f"{data.stream}/{key}/{data.revision}", time
    message = _message(data, *envelope)
    if len(message.value) > MOST_BYTES:
        message = _message(fitted(data, len(message.value) - _envelope_bytes(message)), *envelope)
    return message._replace(revision=data.revision)


def _envelope_bytes(message: Message) -> int:
    """`data` comes last, and no text before it can hold a bare quotation mark."""
    return message.value.index(b',"data":') + len(b',"data":}')


class _Revision(BaseModel):
    plant: Name
    revision: Revision


class _Published(BaseModel):
    source: Literal["dryend"]
    data: _Revision


def read_back(stream: Stream, key: bytes | None, value: bytes | None) -> Message | None:
    """A record of an output topic as the message that it was. None if it is not one of ours."""
    try:
        data, subject = _Published.model_validate_json(value or b"").data, (key or b"").decode()
    except ValueError:
        return None
    if value is None or not subject.startswith(f"{data.plant}/") or "\0" in subject:
        return None
    return Message(stream, subject, value, data.revision)


def encode_dead_letter(letter: DeadLetter, time: datetime) -> Message:
    data = EventRejected(
        plant=letter.plant,
        topic=letter.topic,
        partition=letter.partition,
        offset=letter.offset,
        cause=letter.cause,
        original_base64=b64encode(letter.value[:DEAD_LETTER_BYTES]).decode(),
        size=len(letter.value),
        truncated=len(letter.value) > DEAD_LETTER_BYTES,
    )
    key = f"{letter.topic}/{letter.partition}/{letter.offset}"
    return _message(data, key, SOURCE, f"{data.stream}/{letter.id}", time)


def encode_input(data: Input, source: str, time: datetime, event_id: str | None = None) -> Message:
    return _message(data, f"{data.plant}/{data.subject}", source, event_id or str(uuid4()), time)


def announcement(plant: str, subject: Order | Roll) -> Input:
    """The event that makes an order or a roll known."""
    model = OrderPlaced if isinstance(subject, Order) else RollUpdated
    try:
        return model.model_validate(asdict(subject) | {"plant": plant})
    except ValidationError as error:
        name = subject.order_id if isinstance(subject, Order) else subject.roll_id
        raise RejectedError(f"{name}: {explain(error)}", plant) from None


def _message(data: Input | Output, key: str, source: str, event_id: str, time: datetime) -> Message:
    event = {
        "specversion": "1.0",
        "id": event_id,
        "source": source,
        "type": data.type,
        "subject": key,
        "time": time,
        "datacontenttype": "application/json",
        "data": data,
    }
    return Message(data.stream, key, to_json(event))
