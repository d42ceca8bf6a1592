"""The JSON object inside what schema registries, Kafka Connect and Debezium put around it."""

from base64 import b64decode
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any

from pydantic_core import from_json

BYTE_ORDER_MARK = b"\xef\xbb\xbf"
FRAME_BYTES = 5
"""A schema registry's serialiser writes a zero, and then the schema's id in four bytes."""
AVRO_STARTS = (b"Obj\x01", b"\xc3\x01")
MOST_WRAPPERS = 4
SEND_JSON = "dryend reads JSON only: have the sender use a JSON serialiser or converter"

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LOCAL_EPOCH = _EPOCH.replace(tzinfo=None)
_TIMES: dict[str, Callable[[int], Any]] = {
    "org.apache.kafka.connect.data.Date": lambda n: _EPOCH.date() + timedelta(days=n),
    "org.apache.kafka.connect.data.Timestamp": lambda n: _EPOCH + timedelta(milliseconds=n),
    "io.debezium.time.Date": lambda n: _EPOCH.date() + timedelta(days=n),
    # Debezium writes these for columns without a time zone.
    "io.debezium.time.Timestamp": lambda n: _LOCAL_EPOCH + timedelta(milliseconds=n),
    "io.debezium.time.MicroTimestamp": lambda n: _LOCAL_EPOCH + timedelta(microseconds=n),
    "io.debezium.time.NanoTimestamp": lambda n: _LOCAL_EPOCH + timedelta(microseconds=n // 1000),
}
_DECIMAL = "org.apache.kafka.connect.data.Decimal"


class FormatError(ValueError):
    """The message goes on from the name of what was being read: "is not JSON"."""


def parsed(text: bytes, content_type: str = "") -> Any:
    """The JSON in the bytes. Another format is named if it can be told."""
    framed = len(text) > FRAME_BYTES and text[0] == 0
    inside = (text[FRAME_BYTES:] if framed else text).removeprefix(BYTE_ORDER_MARK)
    try:
        content = from_json(inside)
    except ValueError as error:
        if str(error).startswith("recursion limit"):
            raise FormatError("is nested more than 200 levels deep") from None
        cause = f"is not JSON: {error}"
    else:
        if isinstance(content, dict | str) or not framed:
            return content
        cause = "should be a JSON object"
    if "avro" in content_type or text.startswith(AVRO_STARTS):
        raise FormatError(f"is Avro. {SEND_JSON}")
    if "protobuf" in content_type:
        raise FormatError(f"is Protobuf. {SEND_JSON}")
    if text.startswith((b"\xff\xfe{\0", b"\xfe\xff\0{", b"{\0", b"\0{\0")):
        raise FormatError("is UTF-16. Send UTF-8")
    if framed and not inside.lstrip().startswith(b"{"):
        schema = int.from_bytes(text[1:FRAME_BYTES])
        raise FormatError(
            f"looks like Avro or Protobuf with schema {schema} of a schema registry. {SEND_JSON}"
        )
    raise FormatError(cause)


def unwrapped(content: Any) -> dict[str, Any]:
    """The object itself, out of any `{schema, payload}` and any string that holds its JSON."""
    for _ in range(MOST_WRAPPERS):
        if isinstance(content, str) and content.lstrip().startswith("{"):
            content = parsed(content.encode())
        elif _is_foreign(content) and "payload" in content:
            content = _by_schema(content["payload"], content.get("schema"))
        else:
            break
    if not isinstance(content, dict):
        raise FormatError("should be a JSON object")
    if _is_foreign(content) and content.keys() >= {"op", "after"}:
        raise FormatError(
            "is a Debezium change event. Write events to an outbox table, "
            "and send it through Debezium's EventRouter"
        )
    return content


def _is_foreign(content: Any) -> bool:
    """Neither a CloudEvent nor its data, either of which may have a field called `payload`."""
    return isinstance(content, dict) and "specversion" not in content and "plant" not in content


def _by_schema(value: Any, schema: Any) -> Any:
    """Connect writes times as counts since 1970, and decimals in base64. Its schema says where."""
    if not isinstance(schema, dict) or value is None:
        return value
    name = str(schema.get("name"))
    try:
        if isinstance(value, dict) and schema.get("type") == "struct":
            fields = {field["field"]: field for field in schema["fields"]}
            return {key: _by_schema(inner, fields.get(key)) for key, inner in value.items()}
        if isinstance(value, list):
            return [_by_schema(inner, schema.get("items")) for inner in value]
        if name in _TIMES and type(value) is int:
            return _TIMES[name](value).isoformat()
        if name == _DECIMAL and isinstance(value, str):
            return _decimal(value, int(schema["parameters"]["scale"]))
    except FormatError:
        raise
    except (ArithmeticError, LookupError, TypeError, ValueError):
        field = str(schema.get("field", "payload"))[:60]
        raise FormatError(f"has a value in {field!r} that does not fit its schema") from None
    return value


def _decimal(text: str, scale: int) -> int | float:
    digits = b64decode(text, validate=True)
    if len(digits) > 32 or abs(scale) > 64:
        raise OverflowError
    number = Decimal(f"{int.from_bytes(digits, signed=True)}e{-scale}")
    return int(number) if number == number.to_integral_value() else float(number)
