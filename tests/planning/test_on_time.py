"""Whenever a planner without an optimiser would be on time with the margin to spare, so are we."""

from dataclasses import replace
from datetime import time
from math import ceil
from random import Random

import pytest

from dryend.model.hours import Hours
from dryend.model.settings import Shift
from dryend.simulation.replay import Replay, as_received, for_replay
from tests.books import random_orders, small_plant
from tests.planning.floor import MONDAY

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri")
CALENDARS = [[], [(8, 16)], [(6, 10), (11, 15)], [(22, 6)]]


def plain_finishes(plant, orders):
    """In working minutes: in this order, each alone on the widest roll."""
    machine, clock, before = plant.corrugator, 0.0, None
    for one in orders:
        outs = plant.most_outs(one, max(machine.widths))
        grade = plant.grades[one.grade]
        if before:
            other_flute = grade.flute != before.flute
            clock += machine.flute_change_minutes if other_flute else machine.stock_change_minutes
        clock += ceil(one.quantity / outs) * one.length / 1000 / (grade.speed or machine.speed)
        before = grade
        yield clock


def tight_book(seed):
    """Deadlines come from the plain planner's own finishes, so most leave only the margin."""
    rng = Random(seed)
    shifts = tuple(
        Shift(days=WEEKDAYS, start=time(a), end=time(b)) for a, b in rng.choice(CALENDARS)
    )
    margin = rng.choice([10, 30, 60])
    plant = small_plant(calendar={"shifts": shifts}, planning={"safety_minutes": margin})
    orders = random_orders(seed, rng.choice([8, 25, 50]), tuple(plant.grades), received=MONDAY)
    orders = [replace(x, quantity=x.quantity * rng.choice([1] * 8 + [4, 25])) for x in orders]
    finishes, hours, share = (
        list(plain_finishes(plant, orders)),
        Hours(plant),
        rng.choice([1, 4, 12]),
    )
    dated = []
    for place, one in enumerate(orders):
        # Several orders in a row share a deadline.
        last = min(len(orders) - 1, place - place % share + share - 1)
        dated.append(replace(one, due=hours.after(MONDAY, finishes[last] + margin + 0.02)))
    return plant, dated


@pytest.mark.parametrize("seed", range(12))
def test_no_order_is_late_that_the_plain_planner_would_have_on_time(seed):
    plant, orders = tight_book(seed)
    figures = Replay(for_replay(plant), as_received(orders), seed).run().figures()
    assert (figures.made_once, figures.late_orders) == (len(orders), 0)
    assert figures.frozen_runs_changed == 0


def test_those_books_are_too_tight_for_planning_that_minds_only_cost():
    late = 0
    for plant, orders in map(tight_book, range(6)):
        careless = replace(plant, costs=replace(plant.costs, late_hour=0))
        late += Replay(for_replay(careless), as_received(orders)).run().figures().late_orders
    assert late > 5
