import json
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from dryend.events import outputs
from dryend.events.catalogue import INPUT_TYPES
from dryend.events.decode import RejectedError, decode
from dryend.events.encode import encode_output
from dryend.events.inputs import OrderInput, OrderPlaced, RollInput, RollUpdated
from dryend.files.plant import load_plant
from dryend.files.shipped import shipped
from dryend.model.order import Order
from dryend.model.plan import Cost
from dryend.model.roll import Roll
from dryend.planning.revise import revise
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState
from dryend.service.planner.announce import announcements
from dryend.store.facts import take_in

PLANT = load_plant(shipped("config") / "example" / "plant.toml")
NOW = datetime(2026, 12, 21, 8, tzinfo=UTC)
BROKER_LIMIT = 1024 * 1024
ORDER = Order("A", "B-light", 455, 1256, 1800)
ROLLS = [Roll(f"R{n}", x, 1900, 9000) for n, x in enumerate(["TL125", "FL100", "TL125"])]
STANDING = revise(
    PLANT, Facts({"A": ORDER}, {x.roll_id: x for x in ROLLS}), PlanState(), NOW
).plan_state
GOOD = {
    "plant": "example",
    "order_id": "A",
    "grade": "B-light",
    "width": 1900,
    "length": 1256,
    "quantity": 1800,
    "roll_id": "R0",
    "paper": "TL125",
    "run_id": STANDING.summary.sequence[0],
    "pull_id": "P",
    "converting_machine": "flexo",
    "hours": 1,
    "change_id": "C",
    "pattern_id": "P",
    "runs": [{"cuts": [{"order_id": "A", "outs": 3}]}],
    "start": "2026-12-21T09:00",
    "end": "2026-12-23T09:00",
}


def read(kind, changes, **attributes):
    event = {"specversion": "1.0", "id": "1", "source": "erp", "type": kind} | attributes
    return read_bytes(json.dumps(event | {"data": GOOD | changes}).encode())


def read_bytes(value, headers=()):
    return decode(value, headers, {"example": PLANT}, timestamp=NOW, now=NOW)


def assert_storable(error):
    assert 0 < len(str(error).encode()) < 5000 and "\0" not in str(error)


def nested(depth):
    return json.loads("[" * depth + "]" * depth)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"note": "x" * 262_144}, "the limit is 262,144"),
        ({"note": nested(201)}, "nested more than 200 levels"),
        ({"run_id": "x" * 201}, "at most 200 characters"),
        ({"run_id": float("nan")}, "data.run_id is nan"),
        ({"run_id": float("-inf")}, "data.run_id is -inf"),
        ({"good_blanks": {"A\0": 1}}, "contains a NUL"),
        ({"good_blanks": {"A" * 100_000: 1}}, "at most 200 characters"),
        ({"good_blanks": {str(n): -1 for n in range(9000)}}, "more"),
        ({"good_blanks": {"A": float("inf")}}, "data.good_blanks.A is inf"),
    ],
    ids=lambda case: case if isinstance(case, str) else "",
)
def test_a_message_past_a_limit_gets_a_short_cause(changes, cause):
    with pytest.raises(RejectedError, match=cause) as caught:
        read("dryend.run.completed", changes)
    assert_storable(caught.value)


def test_a_stoppage_cannot_end_years_ahead():
    assert read("dryend.corrugator.stopped", {"until": "2027-12-01"}).data.until.year == 2027
    with pytest.raises(RejectedError, match="over a year ahead"):
        read("dryend.corrugator.stopped", {"until": "2099-01-01"})


@pytest.mark.parametrize(
    ("end", "cause"), [("2026-12-21T09:00", "not after data.start"), ("2028-01-01", "a year ahead")]
)
def test_a_change_of_hours_needs_an_end_that_makes_sense(end, cause):
    with pytest.raises(RejectedError, match=cause):
        read("dryend.hours.removed", {"end": end})


def test_a_message_just_within_the_limits_is_read():
    changes = {"run_id": "x" * 200, "note": "x" * 260_000, "tree": nested(198), "n": float("nan")}
    assert read("dryend.run.started", changes).data.subject == "x" * 200


HEADERS = st.tuples(st.sampled_from(["ce_specversion", "ce_id", "content-type"]), st.binary())


@given(st.binary() | st.just(b"{}"), st.lists(HEADERS))
def test_noise_is_rejected(value, headers):
    with pytest.raises(RejectedError) as caught:
        read_bytes(value, headers)
    assert_storable(caught.value)


EDGES = [0, 1e-300, 0.01, 1, 99.999999, 100, 1e5, 1e6, 10**9, 2 * 10**9, 10**400, "\0", "\ud800"]
MOMENTS = [
    "1970-01-01",
    "1970-01-01T00:00:00+23:59",
    "2199-12-31",
    "2199-12-31T23:59:59-23:59",
    "2026-03-29T02:30:00",
    "2026-12-22T07:59:00Z",
]
VALUES = st.recursive(
    st.sampled_from([*EDGES, *MOMENTS, None, True]) | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from(["A", "\0", ""]), inner),
    max_leaves=2,
)


@st.composite
def oddities(draw):
    kind = draw(st.sampled_from(["dryend.order.placed"] * 4 + list(INPUT_TYPES)))
    names = st.sampled_from(list(INPUT_TYPES[kind].model_fields))
    return kind, draw(st.dictionaries(names, VALUES, max_size=2)), draw(st.sampled_from(MOMENTS))


def plan_with(event):
    facts, data = Facts({"A": ORDER}, {x.roll_id: x for x in ROLLS}), event.data
    if isinstance(data, OrderInput):
        facts.orders[data.subject] = data.order(PLANT) if isinstance(data, OrderPlaced) else None
    elif isinstance(data, RollUpdated):
        facts.rolls[data.subject] = data.roll(PLANT, event.time)
    elif isinstance(data, RollInput):
        facts.rolls.pop(data.subject, None)
    else:
        stored = data.with_offsets(PLANT).model_dump(mode="json")
        take_in(facts, type(data).model_validate(stored), event.time)
    plan_state = STANDING
    for now in (NOW + timedelta(minutes=1), NOW + timedelta(days=2)):
        decision = revise(PLANT, facts, plan_state, now)
        plan_state = decision.plan_state
        for news in announcements("example", decision):
            assert outputs.read_output(encode_output(news, now).value) == news
    assert plan_state.statuses.keys() == facts.orders.keys()


@settings(max_examples=300, deadline=None, derandomize=True)
@given(oddities())
@example(("dryend.corrugator.stopped", {"until": MOMENTS[1]}, MOMENTS[0]))
def test_any_event_is_rejected_or_planned(oddity):
    kind, changes, time = oddity
    try:
        event = read(kind, changes, time=time)
    except RejectedError as error:
        assert_storable(error)
    else:
        plan_with(event)


@pytest.mark.parametrize("kind", INPUT_TYPES)
def test_each_field_can_be_planned_at_its_extremes(kind):
    values, planned = [*EDGES, *MOMENTS, {"A": 0}, {"A": 2 * 10**9}], 0
    cuts = [{"order_id": "A", "outs": 50}] * 3
    values += [[{"cuts": cuts, "length": length}] * 40 for length in (0, 1e-300, 10**9)]
    for name in INPUT_TYPES[kind].model_fields:
        for value in ["example"] if name == "plant" else values:
            try:
                event = read(kind, {name: value})
            except RejectedError:
                continue
            plan_with(event)
            planned += 1
    assert planned


def schedule(orders, id_length, done=0, **setup):
    """Every run has two orders, and every order is late."""
    names = [f"{n:0{id_length}}" for n in range(orders)]
    runs = [
        outputs.RunInSchedule(
            run_id=f"R{n:012}",
            state="done" if n < done else "planned",
            start=NOW,
            end=NOW,
            grade="KS231/CM127/CM127/CM127/KB160",
            width=2362,
            length=1234.567891,
            cuts=[
                outputs.CutInSchedule(order_id=x, outs=2, blanks=12000, **setup)
                for x in (names[n - 1], name)
            ],
        )
        for n, name in enumerate(names)
    ]
    return outputs.ScheduleUpdated(
        plant="example",
        revision=1,
        day=NOW.date(),
        cost=Cost(*[1.0] * 9),
        runs=runs,
        unscheduled=(),
        late_orders=[outputs.LateOrder(order_id=x, deadline=NOW, minutes=1234.5) for x in names],
        added_run_ids=[run.run_id for run in runs],
    )


def published(data):
    message = encode_output(data, NOW)
    assert len(message.value) + len(message.key) + 1000 < BROKER_LIMIT
    return outputs.read_output(message.value)


def test_3000_orders_with_ids_of_30_characters_keep_all_their_runs():
    whole = schedule(3000, 30)
    sent = published(whole)
    assert sent.runs == whole.runs
    assert len(sent.late_orders) + sent.omitted["late_orders"] == 3000


def test_the_last_runs_lose_their_setups_before_any_run_is_left_out():
    whole = schedule(2000, 30, knife=1, scores=[1234.5] * 12, note="x" * 100)
    sent = published(whole)
    kept = 2000 - sent.omitted["setups"]
    assert list(sent.omitted) == ["setups"] and 20 < kept < 2000
    assert sent.runs == whole.runs[:kept] + tuple(x.without_setup() for x in whole.runs[kept:])


def test_a_schedule_that_cannot_fit_keeps_the_next_runs_and_says_what_it_lacks():
    whole = schedule(5000, 200, done=100)
    sent = published(whole)
    assert len(sent.runs) > 1000 and sent.runs == whole.runs[100 : 100 + len(sent.runs)]
    assert sent.omitted == {
        "added_run_ids": 5000,
        "late_orders": 5000,
        "runs": 5000 - len(sent.runs),
    }


def test_a_status_that_names_too_many_orders_fits_too():
    names = tuple(f"{n:0200}" for n in range(9000))
    status = outputs.OrderStatus(
        plant="p", revision=1, order_id="A", state="done", made_late_order_ids=names
    )
    sent = published(status)
    assert len(sent.made_late_order_ids) + sent.omitted["made_late_order_ids"] == 9000
