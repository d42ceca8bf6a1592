from dataclasses import replace
from datetime import UTC, datetime
from itertools import permutations
from random import Random

import numpy as np
import pytest

import dryend
from benchmarks.generator import box_plant, orders_for
from benchmarks.solver.sequence import two_opt
from dryend.model.changeovers import count_changes
from dryend.model.plant import Stock
from dryend.solver.sequence.jobs import LATE, Due, Job, Line
from dryend.solver.sequence.search import best_sequence
from tests.books import order, small_plant

PLANT = small_plant(planning={"safety_minutes": 0})


def job(grade, width, minutes=10, due=None):
    return Job(Stock(grade, width), minutes, [] if due is None else [Due(due, minutes)])


def test_an_idle_stand_keeps_its_roll():
    plant = small_plant()
    liner, medium, _ = plant.grades["heavy"].layers
    single = replace(plant.grades["heavy"], layers=(liner, replace(medium, stand=3)))
    plant = replace(plant, grades=plant.grades | {"single": single})
    stocks = [("heavy", 2000), ("single", 2000), ("heavy", 2000), ("white", 2200)]
    # Three to start with, stand 3 there and back, and three for the other width.
    assert count_changes(plant, [Stock(*x) for x in stocks]) == (8, 1, 1)


def test_a_sequence_costs_its_stocks_rolls_flutes_and_steps_up():
    jobs = [job("heavy", 2000), job("light", 2000), job("white", 2200)]
    line = Line(PLANT, jobs, Stock("heavy", 2000))
    assert line.cost(np.arange(3)) == (25 + 2 * 18) + (25 + 3 * 18 + 25 + 4)
    assert line.ends(np.arange(3)).tolist() == [10.25, 21.75, 36.75]


@pytest.mark.parametrize(("price", "widths"), [(4, [2200, 2000, 1800]), (0, None)])
def test_the_price_of_a_wider_roll_makes_widths_fall(price, widths):
    plant = small_plant(costs={"wider_roll": price})
    jobs = [job("heavy", width) for width in (1800, 2200, 2000)]
    found = [jobs[n].stock.width for n in best_sequence(plant, jobs, standing=3)]
    assert found == (widths or [1800, 2200, 2000])


def test_pulled_jobs_keep_their_order_unless_one_is_late():
    jobs = [job("heavy", 1800), job("white", 2200), job("heavy", 1800)]
    assert best_sequence(PLANT, jobs, standing=3, pulled=3) == [0, 1, 2]
    jobs[2] = job("heavy", 1800, due=25)
    assert best_sequence(PLANT, jobs, standing=3, pulled=3).index(2) < 2


def test_one_long_job_is_late_rather_than_three_short_ones():
    jobs = [job("heavy", 2000, 50, due=55), *(job("heavy", 2000, due=60) for _ in range(3))]
    assert best_sequence(PLANT, jobs, standing=4)[-1] == 0


def test_the_search_finds_the_fewest_late_and_nearly_the_least_cost_of_all_sequences():
    misses, ratios = 0, []
    for seed in range(25):
        rng = Random(seed)
        jobs = [
            job(
                rng.choice(list(PLANT.grades)),
                rng.choice(PLANT.corrugator.widths),
                rng.randint(3, 30),
                rng.choice([None, rng.randint(20, 110)]),
            )
            for _ in range(6)
        ]
        line = Line(PLANT, jobs, None)
        best = min(line.cost(np.array(x)) for x in permutations(range(6)))
        found = best_sequence(PLANT, jobs)
        assert sorted(found) == list(range(6))
        cost = line.cost(np.array(found))
        misses += cost // LATE > best // LATE
        ratios.append(cost % LATE / (best % LATE))
    assert misses == 0
    assert np.mean(ratios) < 1.03


def test_a_day_has_about_the_roll_changes_of_a_2_opt_and_far_fewer_flute_changes():
    plant = box_plant()
    only_rolls = replace(plant, costs=replace(plant.costs, flute_change=0, wider_roll=0))

    def ours_and_peers(plant):
        runs = dryend.solve(plant, orders_for(plant, 120, seed=3), iterations=300).plan.runs
        stocks = list(dict.fromkeys(run.stock for run in runs))
        return (count_changes(plant, x) for x in (stocks, two_opt(plant, sorted(stocks))))

    ours, peer = ours_and_peers(only_rolls)
    assert ours.rolls <= peer.rolls
    ours, peer = ours_and_peers(plant)
    assert ours.rolls <= 1.15 * peer.rolls and ours.flutes <= peer.flutes / 2


def test_a_file_runs_rush_orders_first_and_then_what_is_due_first():
    def at(hour):
        return datetime(2030, 1, 7, hour, tzinfo=UTC)

    orders = [
        order("late", quantity=80_000, due=at(20)),
        order("early", 440, grade="white", due=at(2)),
        order("rush", 540, grade="white", rush=True),
    ]
    plan = dryend.solve(small_plant(corrugator={"knives": 1}), orders, iterations=50).plan
    assert [run.cuts[0].order_id for run in plan.runs] == ["rush", "early", "late"]
