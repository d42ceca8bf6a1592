"""Comparing a file with what the plant has."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from dryend.events.snapshots import Known, Snapshot, compare, row_digest
from dryend.model.roll import Roll
from tests.books import order

MORNING = datetime(2030, 1, 7, 6, tzinfo=UTC)
NOON, EVENING = MORNING + timedelta(hours=6), MORNING + timedelta(hours=12)
A, MORE = order("A"), order("A", quantity=5000)
ROLL = Roll("R", "kraft", 2000, 6000)


def known(subject, *in_files, by_file):
    return Known(subject, NOON, by_file, tuple(map(row_digest, in_files)))


def outcome(row, held, saved=MORNING, **choices):
    kind, name = ("rolls", "R") if isinstance(row, Roll) else ("orders", "A")
    found = compare(
        "small", Snapshot(kind, {name: row}, saved), {name: held} if held else {}, **choices
    )
    return *found.ids, *(data.type.removeprefix("dryend.") for data, _ in found.events)


@pytest.mark.parametrize(
    ("held", "saved", "expected"),
    [
        (None, MORNING, ("new", "order.placed")),
        (known(A, A, by_file=True), EVENING, ("unchanged",)),
        (known(MORE, MORE, by_file=True), MORNING, ("changed", "order.amended")),
        (known(MORE, A, by_file=False), EVENING, ("changed_since",)),
        (known(None, A, by_file=False), EVENING, ("changed_since",)),
        (known(MORE, MORE, A, by_file=True), MORNING, ("changed_since",)),
        (known(MORE, MORE, A, by_file=True), EVENING, ("changed", "order.amended")),
        (known(None, A, by_file=True), EVENING, ("new", "order.placed")),
        (known(MORE, by_file=None), MORNING, ("changed", "order.amended")),
        (known(None, by_file=None), MORNING, ("changed_since",)),
    ],
    ids=[
        *("new", "same", "a newer file", "amended since", "cancelled since", "an older file again"),
        *("changed back", "listed again", "from before an upgrade", "cancelled before an upgrade"),
    ],
)
def test_only_news_is_sent_and_no_later_change_is_undone(held, saved, expected):
    assert outcome(A, held, saved) == expected


def test_a_later_change_is_undone_when_asked():
    assert outcome(A, known(None, A, by_file=False), overwrite=True) == (
        "changed_since",
        "order.placed",
    )


def test_a_measured_roll_keeps_its_length_until_a_file_has_a_newer_one():
    measured, counted = (
        known(replace(ROLL, length=900), ROLL, by_file=False),
        replace(ROLL, length=800),
    )
    assert outcome(ROLL, measured, EVENING) == outcome(counted, measured) == ("changed_since",)
    assert outcome(counted, measured, EVENING) == ("changed", "roll.updated")
    stored = known(replace(ROLL, measured=NOON, received=NOON), ROLL, by_file=True)
    assert outcome(ROLL, stored, EVENING) == ("unchanged",)
    assert outcome(replace(ROLL, measured=EVENING), stored) == ("changed", "roll.updated")


def test_only_what_a_file_has_listed_and_is_not_begun_can_go_missing():
    listed = known(A, A, by_file=True)
    held = dict.fromkeys(("gone", "bad row", "marked"), listed)
    held |= {"by hand": known(A, by_file=False), "made": listed._replace(begun=True)}
    snapshot = Snapshot("orders", {}, EVENING, withdrawn={"marked"}, unread={"bad row"})
    for cancel, expected in ((False, ["marked"]), (True, ["gone", "marked"])):
        found = compare("small", snapshot, held, cancel_missing=cancel)
        assert found.ids == {"missing": ["gone"], "withdrawn": ["marked"]}
        assert [data.order_id for data, _ in found.events] == expected
