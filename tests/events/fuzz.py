"""Mutated events and batches. Each has to be read, or be rejected in words that can be stored.

`python -m tests.events.fuzz [CASES [SEED]]` is the long run.
"""

import json
import sys
from collections import Counter
from random import Random

from aiokafka.record.default_records import DefaultRecordBatchBuilder
from aiokafka.record.util import calc_crc32c

from dryend.events.catalogue import INPUT_TYPES
from dryend.events.decode import RejectedError
from dryend.events.encode import encode_input
from dryend.service.kafka.batches import Batches, Damaged
from tests.events.test_decoding import ENVELOPE, ORDER, read

EVERY_FIELD = ORDER | {
    **dict.fromkeys(("roll_id", "run_id", "pull_id", "change_id", "pattern_id"), "X"),
    **{"paper": "TL125", "converting_machine": "gluer", "hours": 2, "width": 2200},
    **{"start": "2026-12-21T10:00:00", "end": "2026-12-21T11:00:00Z", "due": "2026-12-22"},
    **{"good_blanks": {"A1": 5}, "runs": [{"cuts": [{"order_id": "A1", "outs": 2}]}]},
}
ODD_VALUES = (
    *(None, True, -1, 0, 1e308, -1e-320, 10**400, 2**63, float("nan"), "", " ", "\0", "\ud800"),
    *([], {}, [[]], {"payload": None}, "{", '{"payload": "{}"}', "9999-12-31T23:59:59-23:59"),
    *("0001-01-01+14:00", "2026-W52-1Z", "1/2/x", "é" * 300, "struct", "AA==", "////" * 20),
)
TOKENS = (b"\0", b"\xff", b'"', b"\\u0000", b"\\ud800", b"[" * 300, b"1e999", b"-", b"\0\0\0\0\1")
LOGICAL = ("org.apache.kafka.connect.data.Decimal", "io.debezium.time.MicroTimestamp")


def sound_event(random):
    data = json.loads(json.dumps(EVERY_FIELD))
    if random.random() < 0.3:
        fields = [
            {"field": name, "name": random.choice(LOGICAL), "parameters": {"scale": "2"}}
            for name in random.sample(sorted(data), 2)
        ]
        data = {"schema": {"type": "struct", "fields": fields}, "payload": data}
    return ENVELOPE | {
        "type": random.choice(sorted(INPUT_TYPES)),
        "time": "2026-12-21",
        "data": data,
    }


def with_odd_value(random, content):
    if not isinstance(content, dict | list) or not content or random.random() < 0.05:
        return random.choice(ODD_VALUES)
    keys = list(content) if isinstance(content, dict) else range(len(content))
    inner = [key for key in keys if isinstance(content[key], dict | list)]
    key, changed = random.choice(inner if inner and random.random() < 0.5 else keys), content.copy()
    changed[key] = with_odd_value(random, content[key])
    return changed


def with_odd_bytes(random, value):
    at = random.randrange(len(value) + 1)
    piece = random.choice([*TOKENS, random.randbytes(1), value[at // 2 : at], b""])
    return value[:at] + piece + value[at + random.choice((0, 1, len(piece), 40)) :]


def try_event(random):
    event, headers = sound_event(random), []
    for _ in range(random.randrange(3)):
        event = with_odd_value(random, event)
    if isinstance(event, dict) and random.random() < 0.3:
        texts = {name: str(x).encode(errors="surrogatepass") for name, x in event.items()}
        headers = [(f"ce_{name}", text) for name, text in texts.items() if name != "data"]
        event = event.get("data")
    value = json.dumps(event).encode()
    for _ in range(random.choice((0, 0, 1, 3))):
        value = with_odd_bytes(random, value)
    try:
        found = read(value, headers)
    except RejectedError as error:
        assert b"\0" not in str(error).encode() and len(str(error)) < 4000, value
        return "rejected"
    # The API passes an event on in this form.
    assert read(encode_input(found.data, found.source, found.time, found.id).value) == found, value
    return "accepted"


def try_batch(random):
    builder = DefaultRecordBatchBuilder(2, random.randrange(5), 0, -1, -1, -1, 1 << 20)
    for offset in range(3):
        builder.append(offset, 1, b"key", b"value " * 30, [("name", b"x")])
    raw = bytearray(builder.build())
    raw[random.randrange(12, len(raw))] = random.randrange(256)
    if random.random() < 0.7:  # As if the sender had made it so.
        raw[17:21] = calc_crc32c(bytes(raw[21:])).to_bytes(4)
    records = list(Batches(bytes(raw)).next_batch())
    return "damaged" if any(isinstance(x.value, Damaged) for x in records) else "fetched"


def fuzz(cases, seed):
    random = Random(seed)
    return Counter((try_event if case % 5 else try_batch)(random) for case in range(cases))


if __name__ == "__main__":
    cases, seed = (*map(int, sys.argv[1:]), *(200_000, 1)[len(sys.argv) - 1 :])
    print(dict(fuzz(cases, seed)))
