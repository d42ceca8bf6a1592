from dataclasses import replace
from datetime import timedelta

import pytest

from dryend.model.roll import Roll
from dryend.simulation.replay import Replay, as_received, for_replay
from dryend.simulation.restocking import Supplier
from tests.books import papered_plant, rolls_for
from tests.planning.floor import MONDAY
from tests.simulation.test_replay import ORDERS

LOSSES = {"core_stub": 20, "splice_loss": 12, "pattern_change_loss": 4, "min_stub": 150}
PLANT = for_replay(papered_plant(warehouse=LOSSES), tracked=True)
ROLLS = rolls_for(PLANT, 3000, each=4)


@pytest.fixture(scope="module")
def tally():
    return Replay(PLANT, as_received(ORDERS[:30]), 0, ROLLS).run()


def test_the_published_pulls_pass_the_audit_and_move_no_more_rolls(tally):
    figures = tally.figures()
    assert (figures.made_once, figures.rolls.faults) == (30, ())
    assert 0 < figures.rolls.rolls_moved <= figures.rolls.rolls_moved_afresh


def test_with_a_paper_removed_every_order_is_made_on_its_substitute():
    rolls = [roll for roll in ROLLS if roll.paper != "test"]
    figures = Replay(PLANT, as_received(ORDERS[:12]), 0, rolls).run().figures()
    assert (figures.made_once, figures.rolls.faults) == (12, ())
    assert figures.rolls.substituted_runs


def with_rolls(pull, **changes):
    return pull.model_copy(update={"rolls": [x.model_copy(update=changes) for x in pull.rolls]})


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda x: with_rolls(x, takes=2990), "is overdrawn"),
        (lambda x: with_rolls(x, takes=1), "has no paper on stand"),
        (lambda x: x.model_copy(update={"paper": "other"}), "has the wrong paper"),
        (lambda x: with_rolls(x, roll_id=f"{x.paper}-{x.width:g}-0"), "and starts on stand"),
        (lambda x: with_rolls(x, goes_back=True), "without being brought"),
    ],
)
def test_the_audit_finds_spoiled_pulls(tally, monkeypatch, spoil, fault):
    monkeypatch.setattr(tally.audit, "pulls", {k: spoil(x) for k, x in tally.audit.pulls.items()})
    assert any(fault in text for text in tally.audit.figures().faults)


def test_the_supplier_fills_up_with_whole_rolls():
    start = [Roll("1", "kraft", 2000, 5000), Roll("2", "kraft", 2000, 1000)]
    left = [replace(start[0], length=800)]
    now = MONDAY + timedelta(days=1)
    assert [x.length for x in Supplier(start).deliveries(left, now)] == [5000, 5000]
    assert list(Supplier(start).deliveries(start, now)) == []
