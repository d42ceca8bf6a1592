from collections import Counter
from datetime import timedelta

import pytest

from dryend.model.roll import Roll
from tests.books import order, random_orders, rolls_for, small_plant
from tests.planning.floor import MONDAY, Floor

LINERS = [Roll(f"K{n}", "kraft", 2000, 50_000) for n in range(2)]


def medium(roll_id, length, **more):
    return Roll(roll_id, "medium", 2000, length, **more)


def medium_rolls(floor):
    return [pull.roll_ids for pull in floor.open_pulls if pull.paper == "medium"]


def test_each_layer_gets_a_pull_with_its_take_up_and_its_own_roll():
    floor = Floor()
    floor.settle(order("A"))
    pulls = floor.open_pulls
    assert [(x.stand, x.paper, x.length) for x in pulls] == [
        (1, "kraft", 550),
        (2, "medium", 770),
        (3, "kraft", 550),
    ]
    assert len({x.roll_ids for x in pulls}) == 3
    assert {x.run_ids for x in pulls} == {(floor.runs[0].run_id,)}


def test_pulls_wait_until_the_solver_has_had_its_time():
    assert Floor().place(order("A")).pulls == ()


def test_only_runs_within_the_lead_time_are_pulled():
    floor = Floor()
    floor.settle(*random_orders(2, 30))
    pulled = {run_id for pull in floor.open_pulls for run_id in pull.run_ids}
    soon = {x.run_id for x in floor.runs if x.start <= floor.now + timedelta(minutes=90)}
    assert soon <= pulled < {x.run_id for x in floor.runs}


def test_another_run_on_the_stock_amends_its_pulls():
    floor = Floor()
    floor.settle(order("A"))
    before = set(floor.pulls)
    floor.settle(order("B", length=1500))
    assert set(floor.pulls) == before
    assert all(pull.amended and pull.length > 1000 for pull in floor.open_pulls)


def test_a_removed_roll_is_replaced_in_its_pull():
    floor = Floor(rolls=[*LINERS, medium("M1", 5000), medium("M2", 5000)])
    floor.settle(order("A"))
    del floor.facts.rolls["M1"]
    assert [pull.roll_ids for pull in floor.revise().pulls] == [("M2",)]


@pytest.mark.parametrize(
    ("rolls", "chosen"),
    [
        ([medium("full", 5000), medium("part", 2000)], ("part",)),
        (
            [
                medium("new", 5000, received=MONDAY),
                medium("old", 5000, received=MONDAY.replace(2029)),
            ],
            ("old",),
        ),
        ([medium("full", 5000), medium("part", 500)], ("part", "full")),
        ([medium("full", 5000), medium("would-be-stub", 800)], ("full",)),
    ],
)
def test_part_rolls_come_first_and_then_the_oldest(rolls, chosen):
    floor = Floor(small_plant(warehouse={"min_stub": 100}), [*LINERS, *rolls])
    floor.settle(order("A"))
    assert medium_rolls(floor) == [chosen]


def test_enough_length_on_one_roll_does_not_feed_two_stands():
    floor = Floor(rolls=[LINERS[0], Roll("tiny", "kraft", 2000, 20), medium("M", 5000)])
    floor.settle(order("A"))
    assert floor.statuses["A"].reason == "its rolls are too short to feed every stand at once"


@pytest.mark.parametrize("seed", range(4))
def test_no_roll_is_promised_beyond_its_length_or_to_two_stands(seed):
    plant = small_plant(planning={"pull_lead_minutes": 1440})
    floor = Floor(plant, rolls_for(plant, 1500, each=5))
    floor.settle(*random_orders(seed, 25))
    promised = Counter()
    for run in (run for entry in floor.plan_state.elements.values() for run in entry.runs):
        assert len({x.roll_id for x in run.draws}) == len(run.draws) >= 3
        for draw in run.draws:
            promised[draw.roll_id] += draw.length
    assert 1499 < max(promised.values()) <= 1500.001


def test_a_plant_that_tracks_no_rolls_gets_pulls_by_paper_width_and_length():
    floor = Floor(small_plant(warehouse={"track_rolls": False}), rolls=[])
    floor.settle(order("A"))
    assert [(x.width, x.length, x.roll_ids) for x in floor.open_pulls][1] == (2000, 770, ())


@pytest.fixture
def pulled():
    """Order A takes 770 m of roll M1."""
    rolls = [*LINERS, medium("M1", 1000, measured=MONDAY), medium("M2", 5000, measured=MONDAY)]
    floor = Floor(rolls=rolls)
    floor.settle(order("A"))
    assert medium_rolls(floor) == [("M1",)]
    return floor


def medium_pull(floor):
    return next(pull for pull in floor.open_pulls if pull.paper == "medium")


def test_a_delivered_pull_is_not_requested_again(pulled):
    (pull,) = pulled.report(medium_pull(pulled), delivered=True).pulls
    pulled.wait(minutes=30)
    assert (pull.state, medium_rolls(pulled)) == ("delivered", [])


def test_a_pull_whose_run_starts_counts_as_delivered(pulled):
    assert {pull.state for pull in pulled.start(pulled.runs[0]).pulls} == {"delivered"}


def test_a_rejected_pull_replans_without_its_roll_until_that_is_measured_again(pulled):
    rejected = medium_pull(pulled)
    pulled.report(rejected, delivered=False)
    assert (pulled.pulls[rejected.pull_id].state, medium_rolls(pulled)) == ("rejected", [("M2",)])
    pulled.wait(minutes=1)
    pulled.measure("M1", 1000)
    pulled.report(medium_pull(pulled), delivered=False)
    assert medium_rolls(pulled) == [("M1",)]


def test_a_roll_scrapped_after_delivery_is_replaced_by_a_new_pull(pulled):
    delivered, run_id = medium_pull(pulled), pulled.runs[0].run_id
    pulled.report(delivered, delivered=True)
    del pulled.facts.rolls["M1"]
    pulled.revise()
    assert (pulled.pulls[delivered.pull_id].state, medium_rolls(pulled)) == ("cancelled", [("M2",)])
    assert pulled.runs[0].run_id == run_id


def test_missing_paper_voids_a_frozen_run(pulled):
    del pulled.facts.rolls["M1"], pulled.facts.rolls["M2"]
    pulled.revise()
    assert (pulled.runs, pulled.open_pulls, pulled.statuses["A"].state) == ([], [], "unscheduled")
    assert "paper missing" in pulled.today.reason


@pytest.mark.parametrize("measured_first", [True, False])
@pytest.mark.parametrize(("measured_ago", "left"), [(1, 900), (9, 900 - 770 * 4 / 5.5), (11, 130)])
def test_only_the_paper_used_after_a_measurement_comes_off_it(
    pulled, measured_first, measured_ago, left
):
    run = pulled.runs[0]
    pulled.wait(minutes=10)
    events = [lambda: pulled.measure("M1", 900, measured_ago), lambda: pulled.complete(run, ago=5)]
    for event in events if measured_first else reversed(events):
        event()
    pulled.settle(order("B", quantity=3000))
    (entry,) = (x for x in pulled.plan_state.elements.values() if not x.done)
    assert [x.length for x in entry.runs[0].draws if x.roll_id == "M1"] == [pytest.approx(left)]


def test_a_roll_on_its_stand_is_not_written_off_as_a_stub_between_two_runs():
    plant = small_plant(warehouse={"min_stub": 200}, corrugator={"knives": 1})
    floor = Floor(plant, [*LINERS, medium("M", 900)])
    floor.settle(order("A"), order("B", quantity=300))
    floor.complete(floor.runs_of("A")[0])
    assert floor.statuses["B"].state == "frozen"
