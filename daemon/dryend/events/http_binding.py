"""CloudEvents' headers over HTTP, as Kafka would carry them."""

import re
from collections.abc import Iterable
from urllib.parse import unquote_to_bytes


def kafka_headers(http_headers: Iterable[tuple[bytes, bytes]]) -> list[tuple[str, bytes]]:
    """Only HTTP quotes and percent-encodes values, and an event's id must not depend on its way."""
    named = [(name.decode("latin-1").lower(), value) for name, value in http_headers]
    return [
        (f"ce_{name[3:]}", _attribute(value)) if name.startswith("ce-") else (name, value)
        for name, value in named
    ]


def _attribute(value: bytes) -> bytes:
    if quoted := re.fullmatch(rb'"((?:[^"\\]|\\.)*)"', value):
        value = re.sub(rb"\\(.)", rb"\1", quoted[1])
    value = unquote_to_bytes(value)
    try:
        value.decode()
    except UnicodeDecodeError:
        return value.decode("latin-1").encode()  # Older clients write headers in it.
    return value
