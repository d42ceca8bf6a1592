from dataclasses import replace
from datetime import timedelta

import pytest

from dryend.planning.optimise.propose import propose
from dryend.planning.quote import Quoting, cancellation
from dryend.solver.stop import IterationLimit
from tests.books import order, small_plant
from tests.planning.floor import MONDAY, Floor

EVENING = MONDAY + timedelta(hours=12)


def quoted(floor, new):
    quoting = Quoting(floor.standing, new)
    while task := quoting.task():
        quoting.take(propose(task, IterationLimit(400)))
    return quoting.quote()


@pytest.fixture
def floor():
    """Eight runs of five and a half minutes that are only just on time, the first three frozen."""
    floor = Floor(small_plant(corrugator={"knives": 1}))
    floor.settle(*(order(name, due=MONDAY + timedelta(minutes=50)) for name in "ABCDEFGH"))
    return floor


def test_the_earliest_offer_is_what_then_happens_and_a_quote_changes_nothing(floor):
    rush, before = order("R", grade="white", rush=True), floor.today.cost.total
    answer = quoted(floor, rush)
    assert "R" not in floor.facts.orders
    floor.place(rush)
    floor.revise()
    status = floor.statuses["R"]
    assert answer.ready == answer.offers[0].ready == status.expected_finish
    assert answer.made_late_order_ids == status.made_late_order_ids != ()
    assert answer.added_cost == pytest.approx(floor.today.cost.total - before, abs=0.01)


def test_an_order_with_time_to_spare_is_offered_a_place_that_makes_no_other_late(floor):
    new = order("N", grade="white", due=EVENING)
    earliest, cheapest = quoted(floor, new).offers
    assert earliest.made_late_order_ids and earliest.ready < cheapest.ready < EVENING
    assert (cheapest.rush, cheapest.late, cheapest.made_late_order_ids) == (False, False, ())
    floor.place(new)
    assert (floor.statuses["N"].expected_finish, floor.late) == (cheapest.ready, set())


def test_the_cheapest_offer_is_in_a_chain_if_that_costs_less():
    floor = Floor()
    floor.settle(order("first", grade="white", quantity=40_000))
    floor.settle(order("A", 1200, due=EVENING))
    new, before = order("N", 980, due=EVENING), floor.today.cost.total
    earliest, cheapest = quoted(floor, new).offers
    assert (earliest.partner_order_ids, cheapest.partner_order_ids) == ((), ("A",))
    assert cheapest.added_cost < earliest.added_cost
    floor.settle(new)
    assert floor.today.cost.total - before == pytest.approx(cheapest.added_cost, abs=0.01)


def test_an_order_for_a_later_day_is_priced_as_running_alone(floor):
    _, cheapest = quoted(floor, order("N", due=MONDAY + timedelta(days=20))).offers
    assert (cheapest.ready, cheapest.day) == (None, (MONDAY + timedelta(days=20)).date())
    assert cheapest.added_cost > floor.plant.blanks_cost(order("N")) + 25


def test_an_amendment_and_a_cancellation_are_quoted_too(floor):
    longer = replace(floor.facts.orders["D"], quantity=20_000)
    assert quoted(floor, longer).offers[1].late
    before, effect = floor.today.cost.total, cancellation(floor.standing, "H")
    floor.cancel("H")
    assert effect.added_cost == pytest.approx(floor.today.cost.total - before, abs=0.01)
