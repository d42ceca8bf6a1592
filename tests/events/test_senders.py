"""However a sender wraps or spells an event, it is the same event."""

import json
from datetime import UTC, date, datetime, timedelta, timezone
from urllib.parse import quote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dryend.events.decode import MOST_BYTES, RejectedError
from dryend.events.encode import encode_input, encode_output, read_back
from dryend.events.http_binding import kafka_headers
from dryend.events.outputs import OrderStatus
from dryend.store.intake import inbox_digest
from tests.events.fuzz import fuzz
from tests.events.test_decoding import ENVELOPE, NOW, ORDER, read, structured

TEXT = st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0"), min_size=1)
IDS = TEXT | st.text(' %"\\/20é', min_size=1)
FRAME = b"\0\0\0\0\x2a"
WRAPPERS = (
    json.dumps,
    lambda inner: {"schema": None, "payload": inner},
    lambda inner: {"schema": {"type": "string"}, "payload": json.dumps(inner)},
    lambda inner: {"payload": inner, "eventType": "placed"},
)
WRAPPER = st.sampled_from([lambda inner: inner, *WRAPPERS])
BINARY = [(f"ce_{name}", text.encode()) for name, text in ENVELOPE.items()]


@given(WRAPPER, WRAPPER, st.sampled_from([b"", FRAME]))
def test_wrappers_change_nothing(around_event, around_data, frame):
    whole = around_event(ENVELOPE | {"data": around_data(ORDER)})
    assert read(frame + json.dumps(whole).encode()) == read(structured())
    assert read(frame + json.dumps(around_data(ORDER)).encode(), BINARY) == read(structured())


def test_a_field_called_payload_is_just_an_unknown_field():
    assert read(structured(ORDER | {"payload": {}}, payload="{}")) == read(structured())


@pytest.mark.parametrize(
    ("value", "kind", "cause"),
    [
        (FRAME + b"\x0eexample\x04A1", b"", "looks like Avro or Protobuf with schema 42"),
        (FRAME + b"2", b"", "looks like Avro or Protobuf"),
        (b"Obj\x01\x04\x14avro.codec", b"", "is Avro"),
        (b"\n\x047f3a", b"application/cloudevents+protobuf", "is Protobuf"),
        (FRAME + b'{"id": ', b"", "is not JSON"),
        (structured().decode().encode("utf-16"), b"", "is UTF-16"),
        (b'{"payload": {"before": null, "after": {}, "op": "c"}}', b"", "Debezium change event"),
    ],
)
def test_another_format_is_named(value, kind, cause):
    with pytest.raises(RejectedError, match=cause):
        read(value, [("content-type", kind)])


@given(IDS, IDS)
def test_an_id_is_the_same_by_every_way_in(source, name):
    attributes = ENVELOPE | {"source": source, "id": name, "time": "2026-12-21T08:00:00+01:00"}
    body = json.dumps(ORDER).encode()
    over_kafka = [(f"ce_{key}", text.encode()) for key, text in attributes.items()]
    over_http = [(f"CE-{key}".encode(), quote(text).encode()) for key, text in attributes.items()]
    event = read(structured(**attributes))
    assert (event.source, event.id) == (source, name)
    assert event == read(body, over_kafka) == read(body, kafka_headers(over_http))
    assert event == read(encode_input(event.data, source, event.time, name).value)


@given(
    st.lists(
        st.tuples(st.text("a/", min_size=1, max_size=3), st.text("a/", min_size=1, max_size=3))
    )
)
def test_different_sources_and_ids_are_never_taken_for_a_repeat(pairs):
    assert len({inbox_digest(*pair) for pair in pairs}) == len(set(pairs))


def test_ids_that_are_not_utf_8_stay_different():
    body = json.dumps(ORDER).encode()
    assert len({read(body, [*BINARY, ("ce_id", x)]).id for x in (b"\xe4", b"\xf6")}) == 2


@given(st.integers(1 - 2**53, 2**53 - 1))
def test_a_whole_number_is_one_id_however_it_is_written(number):
    events = [read(structured(ORDER | {"order_id": x}, id=x)) for x in (number, float(number))]
    assert {(x.id, x.data.order_id) for x in events} == {(str(number), str(number))}


def test_a_number_that_has_lost_digits_is_no_id():
    with pytest.raises(RejectedError, match="should be sent as a string"):
        read(structured(ORDER | {"order_id": 1.2345678901234567e19}))


@given(st.dates(date(1971, 1, 1), date(2100, 1, 1)), st.integers(-48, 56))
def test_a_date_with_an_offset_is_that_date(day, quarters):
    midnight = datetime(*day.timetuple()[:3], tzinfo=timezone(timedelta(minutes=15 * quarters)))
    text = midnight.isoformat().replace("T00:00:00", "").replace("+00:00", "Z")
    data = read(structured(ORDER | {"due": text, "received": text})).data
    assert (data.due, data.received.astimezone(UTC)) == (day, midnight)


@given(st.integers(-2, 2), st.sampled_from(["bytes", "id", "order_id"]))
def test_a_limit_is_exact(beyond, limit):
    value = {
        "bytes": structured().ljust(MOST_BYTES + beyond),
        "id": structured(id="é" * (2000 + beyond)),
        "order_id": structured(ORDER | {"order_id": "é" * (200 + beyond)}),
    }[limit]
    if beyond > 0:
        with pytest.raises(RejectedError, match=limit):
            read(value)
    else:
        assert read(value).data.quantity == ORDER["quantity"]


@given(IDS | st.just('/7","source":"dryend"'), st.integers(1, 2**61))
def test_a_published_message_is_read_back_with_its_revision(name, revision):
    status = OrderStatus(plant="one", revision=revision, order_id=name, state="waiting")
    message = encode_output(status, NOW)
    assert read_back(message.stream, message.key.encode(), message.value) == message
    assert message.revision == revision
    assert read_back(message.stream, b"one/\0", message.value) is None


def test_a_short_fuzzing_run_reaches_both_outcomes_and_no_other():
    outcomes = fuzz(cases=1500, seed=1)
    assert outcomes["accepted"] > 50 and outcomes["rejected"] > 500 and outcomes["damaged"] > 50
