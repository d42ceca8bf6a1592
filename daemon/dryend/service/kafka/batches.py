"""Fetched batches that never raise. In aiokafka, one that does stops every partition for good."""

import struct
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from aiokafka import codec
from aiokafka.record.control_record import ControlRecord
from aiokafka.record.memory_records import MemoryRecords
from aiokafka.record.util import decode_varint_py  # The compiled one checks no bounds.

_START = struct.Struct(">qi")
"""A batch's first offset, and the length of the rest."""
HEADER_LAYOUT = struct.Struct(">qiibIhiqqqhii")
_CODECS: dict[int, Callable[[bytes], bytes]] = {
    0: bytes,
    1: codec.gzip_decode,
    2: codec.snappy_decode,
    3: codec.lz4_decode,
    4: codec.zstd_decode,
}
_CODEC_BITS, _APPEND_TIME_BIT = 0b111, 0b1000
_COMMIT_MARKER = struct.pack(">hh", 0, 1)


class Damaged(bytes):
    """All bytes of a batch that cannot be read, as the value of one record that stands for it."""

    cause: str


class Header(NamedTuple):
    """Of a batch, in the order of Kafka's record format 2."""

    base_offset: int
    length: int
    leader_epoch: int
    magic: int
    crc: int
    attributes: int
    last_offset_delta: int
    first_timestamp: int
    max_timestamp: int
    producer_id: int
    producer_epoch: int
    base_sequence: int
    records: int

    @classmethod
    def of(cls, batch: bytes) -> "Header":
        return cls(
            *HEADER_LAYOUT.unpack(batch[: HEADER_LAYOUT.size].ljust(HEADER_LAYOUT.size, b"\0"))
        )


class Record(NamedTuple):
    offset: int
    timestamp: int | None
    key: bytes | None
    value: bytes | None
    headers: tuple[tuple[str, bytes | None], ...] = ()
    timestamp_type: int = 0
    checksum: None = None


class Batch(NamedTuple):
    """What aiokafka's fetcher asks of a batch, with the records already read."""

    base_offset: int
    next_offset: int
    records: Iterator[Any]
    producer_id: int | None = None
    is_transactional: bool = False
    is_control_batch: bool = False

    def validate_crc(self) -> bool:
        return True

    def __iter__(self) -> Iterator[Any]:
        return self.records

    def __next__(self) -> Any:
        return next(self.records)


class Batches:
    """Takes the place of aiokafka's `MemoryRecords`. A fetch may end in part of a batch."""

    def __init__(self, fetched: bytes | None) -> None:
        self._fetched, self._at = fetched or b"", 0

    def size_in_bytes(self) -> int:
        """Asked only if no batch is whole. Given more than zero, aiokafka would skip an offset."""
        return 0

    def has_next(self) -> bool:
        return self._end() is not None

    def next_batch(self) -> Batch:
        end = self._end()
        assert end is not None
        raw, self._at = self._fetched[self._at : end], end
        try:
            return _read(raw)
        except Exception as error:
            following = _START.unpack_from(self._fetched, end)[0] if self.has_next() else None
            return _damaged(raw, following, str(error) or type(error).__name__)

    def _end(self) -> int | None:
        if len(self._fetched) - self._at < _START.size:
            return None
        end: int = self._at + _START.size + max(0, _START.unpack_from(self._fetched, self._at)[1])
        return end if end <= len(self._fetched) else None


def _read(raw: bytes) -> Batch:
    batch = MemoryRecords(raw).next_batch()
    if not batch.validate_crc():
        raise ValueError("its checksum is wrong")
    try:
        records = list(batch)
    except UnicodeDecodeError:
        records = list(_with_any_header_names(raw))
    if batch.is_control_batch:
        # The cleaner empties a transaction's marker once none of its records is left.
        records = records or [Record(0, None, _COMMIT_MARKER, None)]
        ControlRecord.parse(records[0].key)
    if batch.producer_id is None:  # Record formats 0 and 1 have no transactions.
        return Batch(records[0].offset, records[-1].offset + 1, iter(records))
    return Batch(
        batch.base_offset,
        batch.next_offset,
        iter(records),
        batch.producer_id,
        batch.is_transactional,
        batch.is_control_batch,
    )


def _damaged(raw: bytes, following: int | None, why: str) -> Batch:
    header = Header.of(raw)
    first = header.base_offset
    last = first + (max(0, header.last_offset_delta) if header.magic >= 2 else 0)
    if following is not None:
        last = max(first, min(last, following - 1))
    value = Damaged(raw)
    value.cause = (
        f"the batch at offsets {first} to {last} is damaged: {why}. Have its events sent again"
    )
    return Batch(first, last + 1, iter([Record(last, header.max_timestamp, None, value)]))


def _with_any_header_names(raw: bytes) -> Iterator[Record]:
    """The broker takes a header name that is not UTF-8, and the event may be sound all the same."""
    header = Header.of(raw)
    body, at = bytearray(_CODECS[header.attributes & _CODEC_BITS](raw[HEADER_LAYOUT.size :])), 0

    def number() -> int:
        nonlocal at
        value, at = decode_varint_py(body, at)
        return int(value)

    def field() -> bytes | None:
        nonlocal at
        if (size := number()) < 0:
            return None
        at += size
        return bytes(body[at - size : at])

    for _ in range(header.records):
        _length, _attributes, delay, offset = number(), number(), number(), number()
        key, value = field(), field()
        headers = tuple(
            ((field() or b"").decode(errors="backslashreplace"), field()) for _ in range(number())
        )
        appended = header.attributes & _APPEND_TIME_BIT
        timestamp = header.max_timestamp if appended else header.first_timestamp + delay
        yield Record(header.base_offset + offset, timestamp, key, value, headers)
