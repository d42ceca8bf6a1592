import json
from base64 import b64decode, b64encode
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dryend.events.decode import RejectedError, decode
from dryend.events.encode import DeadLetter, announcement, encode_dead_letter, encode_input
from dryend.events.inputs import RollUpdated
from dryend.events.outputs import read_output
from dryend.files.plant import load_plant
from dryend.files.shipped import shipped
from dryend.model.order import Order

PLANT = load_plant(shipped("config") / "example" / "plant.toml")
NOW = datetime(2026, 12, 21, 8, tzinfo=UTC)
STAMP = NOW - timedelta(minutes=1)
ORDER = {
    "plant": "example",
    "order_id": "A1",
    "grade": "B-light",
    "width": 455,
    "length": 1256,
    "quantity": 1800,
}
ENVELOPE = {"specversion": "1.0", "id": "7f3a", "source": "erp", "type": "dryend.order.placed"}


def structured(data=ORDER, **attributes):
    return json.dumps(ENVELOPE | {"data": data} | attributes).encode()


def read(value, headers=()):
    return decode(value, headers, {"example": PLANT}, timestamp=STAMP, now=NOW)


@pytest.mark.parametrize(
    ("value", "headers"),
    [
        (structured(), []),
        (structured(), [("Content-Type", b"application/cloudevents+json; charset=utf-8")]),
        (structured(), [("content-type", b"application/json"), ("trace", None)]),
        (b"\xef\xbb\xbf" + structured(ORDER | {"colour": "red"}, traceparent="00"), []),
        (structured(None, data_base64=b64encode(json.dumps(ORDER).encode()).decode()), []),
        (json.dumps(ORDER).encode(), [(f"ce_{k}", v.encode()) for k, v in ENVELOPE.items()]),
    ],
)
def test_every_mode_gives_the_same_event(value, headers):
    event = read(value, headers)
    assert (event.source, event.id, event.time) == ("erp", "7f3a", STAMP)
    assert event.data.order(PLANT) == Order("A1", "B-light", 455, 1256, 1800)


def test_a_time_without_an_offset_is_the_plants():
    event = read(structured(ORDER | {"due": "2026-12-21T14:00:00"}, time="2026-12-21T08:30:00"))
    assert event.time == datetime(2026, 12, 21, 7, 30, tzinfo=UTC)
    assert event.data.order(PLANT).due == datetime(2026, 12, 21, 13, tzinfo=UTC)


@pytest.mark.parametrize("due", [None, date(2026, 12, 22), datetime(2026, 12, 22, tzinfo=UTC)])
def test_an_order_survives_the_wire(due):
    order = Order("A1", "B-light", 21.5625, 40, 7, due, 5, 2, "N", "flexo", True, NOW)
    order = replace(order, panels=(5, 11.5625, 5), spoilage_percent=3, setup_blanks=0)
    order = replace(
        order,
        sold_overrun_percent=50,
        customer="C-17",
        article="0042",
        note="damp",
        no_substitutes=True,
    )
    message = encode_input(announcement("example", order), "test", NOW)
    assert read(message.value).data.order(PLANT) == order


def test_panels_have_to_add_up_to_the_width():
    with pytest.raises(RejectedError, match=r"panels.*adds up to 450, but the width is 455"):
        read(structured(ORDER | {"panels": [100, 250, 100]}))


def test_an_odd_label_is_no_reason_to_refuse_an_order():
    labels = {"customer": {"id": 7}, "article": 42, "note": "a\0b\n" + "c" * 900}
    order = read(structured(ORDER | labels)).data.order(PLANT)
    assert (order.customer, order.article, order.note[:5]) == (None, "42", "a b c")


def roll_event(**more):
    data = {"plant": "example", "roll_id": "R", "paper": "TL125", "width": 1900} | more
    return read(structured(data, type="dryend.roll.updated")).data.roll(PLANT, NOW)


def test_a_roll_may_give_its_weight_and_its_paper_in_parts():
    roll = roll_event(paper="tl", grammage=125, weight=475, location="B7")
    assert (roll.paper, roll.length, roll.location) == ("TL125", 2000, "B7")
    assert roll_event(length=5, weight="heavy", diameter=[1]).length == 5
    assert roll_event(length=5, received="2026-12-28").arrives.date() == date(2026, 12, 27)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [({}, "needs a length, a weight or"), ({"paper": "X", "weight": 9}, r"grammage.*papers\.X")],
)
def test_a_roll_whose_length_cannot_be_worked_out_is_rejected_with_what_is_missing(fields, cause):
    with pytest.raises(RejectedError, match=f"roll 'R': .*{cause}"):
        roll_event(**fields)


def test_an_id_may_be_a_number():
    assert read(structured(ORDER | {"order_id": 1042})).data.order_id == "1042"


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (b"", "not JSON"),
        (b"\xff\xfe", "not JSON"),
        (b"[" * 100_000, "nested more than"),
        (b"[]", "should be a JSON object"),
        (json.dumps(ORDER).encode(), "not a CloudEvent"),
        (structured(specversion="0.3"), "specversion is '0.3'"),
        (structured("text"), "data should be a JSON object"),
        (structured(type="dryend.order.place"), "Did you mean 'dryend.order.placed'"),
        (structured(time="2030-01-01T00:00:00Z"), "far in the future"),
        (structured(ORDER | {"plant": "mars"}), "unknown plant 'mars'"),
        (structured(ORDER | {"grade": "B-lite"}), "order 'A1': unknown grade 'B-lite'"),
        (structured(ORDER | {"width": 0}), "order 'A1': data.width is 0"),
        (structured(ORDER | {"width": float("nan")}), "data.width is nan"),
        (structured(ORDER | {"quantity": True}), "data.quantity is True"),
        (structured(ORDER | {"quantity": 10**30}), "data.quantity"),
        (structured(ORDER | {"order_id": "A\0"}), "NUL"),
        (structured(ORDER | {"order_id": "\ud800"}), "not JSON"),
        (structured(ORDER | {"due": "0001-01-01"}), "years 1970 to 2199"),
        (structured(ORDER | {"due": "tomorrow"}), "data.due is 'tomorrow'"),
        (structured({"plant": "example"}), "data.order_id is missing"),
    ],
    ids=lambda case: case if isinstance(case, str) else "",
)
def test_a_bad_message_is_rejected_with_its_cause(value, cause):
    with pytest.raises(RejectedError) as caught:
        read(value)
    assert cause in str(caught.value)


SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text()
TIMES = st.datetimes().map(datetime.isoformat)


@given(st.sampled_from([*ORDER, "due", "received", "rush"]), SCALARS | TIMES | st.lists(SCALARS))
def test_any_value_is_accepted_or_rejected_in_words_that_postgres_can_store(field, value):
    try:
        order = read(structured(ORDER | {field: value})).data.order(PLANT)
    except RejectedError as error:
        assert b"\0" not in str(error).encode()
    else:
        assert order.width > 0 and order.quantity > 0 and "\0" not in order.order_id


def test_a_large_dead_letter_is_cut_short():
    letter = DeadLetter("dryend.orders", 0, 7, NOW, None, (), b"\0" * 900_000, "not JSON", None)
    message = encode_dead_letter(letter, NOW)
    data = read_output(message.value)
    assert len(message.value) < 100_000
    assert (data.truncated, data.size) == (True, 900_000)
    assert b64decode(data.original_base64) == b"\0" * 65_536


def test_a_roll_event_gets_the_plants_spelling_and_width_as_a_rolls_file_does():
    event = RollUpdated(plant="example", roll_id="R", paper="tl 125", width=2200.4, length=10)
    roll = event.roll(PLANT, NOW)
    assert (roll.paper, roll.width) == ("TL125", 2200)
