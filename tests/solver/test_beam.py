"""The curves, beam, steps and chopping, with worked numbers.

The web is 2,000 mm with no edge trim, at 1.00 a metre and no cost for time. Each blank is a metre
long, so amounts are also counts, and a blank of 1,000 mm is worth 0.50 on a full web.
"""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

from dryend.model.plant import Stock
from dryend.solver.arrays import arrays_of
from dryend.solver.chains import amounts, beam, chopping, curves, pool, seating, working_plan
from dryend.solver.numpy_types import NONE, record
from dryend.solver.problem import Problem
from tests.books import grade, order, scored, small_plant

pytestmark = pytest.mark.usefixtures("plain_kernels")


def curve(x, y, *segments):
    one = np.zeros(1, record(**curves.CURVE))[0]
    one.x, one.y, one.count = x, y, len(segments)
    for place, (span, slope) in enumerate(segments):
        one.span[place], one.slope[place] = span, slope
    return one


def shape(one):
    return one.x, one.y, list(zip(one.span[: one.count], one.slope[: one.count], strict=True))


def test_widening_merges_the_segments_by_slope():
    result = curve(0, 0)
    assert curves.widen(
        curve(10, 5, (4, -1), (2, 3)), result, curves.Stretch(1, 2, 3, 0, 5, 4), 0, 99
    )
    assert shape(result) == (11, 7, [(4, -1), (3, 0), (2, 3), (5, 4)])


def test_widening_cuts_the_curve_to_its_range_or_finds_none():
    source, stretch, result = curve(10, 5, (4, -1)), curves.Stretch(0, 0, 6, 2, 0, 0), curve(0, 0)
    assert curves.widen(source, result, stretch, 12, 15)
    assert shape(result) == (12, 3, [(2, -1), (1, 2)])
    assert not curves.widen(source, result, stretch, 21, 30)
    assert not curves.widen(source, result, stretch, 0, 9)


@pytest.mark.parametrize(
    ("worth", "low", "high", "found"),
    [(0, 0, 99, (14, 1)), (5, 0, 99, (16, -73)), (0, 15, 99, (15, 4)), (0, 0, 12, (12, 3))],
)
def test_the_lowest_point_within_a_range(worth, low, high, found):
    assert curves.lowest(curve(10, 5, (4, -1), (2, 3)), worth, low, high) == found


def test_mirroring_turns_what_is_left_of_one_order_into_what_is_made_of_the_next():
    """10 to 6 left of A, at two of B for each, are 12 to 20 of B. A metre has 0.5 of trim."""
    one = curve(-10, 0, (4, 1))
    curves.mirror(one, 0, 2, 0.5)
    assert shape(one) == (12, 4 + 3, [(8, -0.25)])


def test_a_level_keeps_its_cheapest_states_in_order():
    states, levels = beam.new_beam(knives=2, longest=1, width=2)
    level = levels[1]
    beam.open_level(level, levels[0], limit=8)
    for value in (5, 9, 3, 6, 4):
        curves.set_point(states[level.top], 0, value)
        beam.keep(states, level, level.top)
    assert [states[n].value for n in level.slots[: level.filled]] == [3, 4]


class Bench:
    def __init__(self, *orders, min_run=0, overrun=0, sold=100, **machine):
        plant = small_plant(
            corrugator={"widths": (2000,), "edge_trim": 0, "min_run": min_run, **machine},
            costs={"hour": 0},
            orders={"overrun_percent": overrun, "sold_overrun_percent": sold},
        )
        plant = replace(plant, grades={"heavy": grade("kraft", 500)})
        self.names = [one.order_id for one in orders]
        self.arrays = arrays_of(Problem(plant, orders), [Stock("heavy", 2000)])
        self.orders, self.stock = self.arrays.orders, self.arrays.stocks[0]
        self.beam, self.pool = beam.new_beam(self.arrays.knives, len(orders), 4), pool.new_pool(4)
        for number in range(len(orders)):
            working_plan.ready(self.arrays, self.stock, number, False)

    def lay(self):
        """The cost above a web without trim, and the runs in whole chops."""
        plan, size = np.zeros(1, working_plan.WORKING_PLAN)[0], len(self.names)
        plan.sequence[:size] = range(size)
        assert working_plan.lay(self.orders, self.stock, self.beam, plan, size, 0, np.inf) == size
        level, draft = self.beam.levels[size], self.pool.chains[0]
        assert chopping.realise(
            self.orders, self.stock, self.beam.states, level, self.pool.lines, draft
        )
        runs = [
            (
                round(x.length, 6),
                {self.names[i]: n for i, n in zip(x.orders, x.outs, strict=True) if n},
            )
            for x in self.pool.lines[: draft.runs]
        ]
        return round(level.closed_value, 3), runs


def test_an_order_alone_pays_its_trim_and_a_pattern_change():
    assert Bench(order("A", 900, 200)).lay() == (100 * 0.1 + 5, [(100, {"A": 2})])


def test_two_orders_that_end_together_pay_one_pattern_change():
    bench = Bench(order("A", 1200, 300), order("B", 800, 300))
    assert bench.lay() == (5, [(300, {"A": 1, "B": 1})])


def test_a_pass_finishes_the_partner_and_a_hand_over_the_carried_order():
    bench = Bench(
        order("A", 1200, 500), order("B", 800, 200), order("C", 800, 700), order("D", 1200, 400)
    )
    runs = [(200, {"A": 1, "B": 1}), (300, {"A": 1, "C": 1}), (400, {"C": 1, "D": 1})]
    assert bench.lay() == (15, runs)


def test_a_mix_of_two_patterns_ends_both_orders_exactly():
    """3a + 1b for 100 m and 1a + 2b for 200 m make 500 of each."""
    bench = Bench(order("A", 400, 500), order("B", 800, 500), max_outs=4)
    assert bench.lay() == (10, [(100, {"A": 3, "B": 1}), (200, {"A": 1, "B": 2})])


def test_three_orders_run_until_one_is_finished():
    bench = Bench(order("A", 1100, 300), order("B", 560, 300), order("C", 340, 300), knives=3)
    assert bench.lay() == (5, [(300, {"A": 1, "B": 1, "C": 1})])


def test_overrun_that_is_not_sold_costs_its_board():
    """B needs 5 m more than A, whose 5 extra blanks take 0.60 each of the web."""
    bench = Bench(
        order("A", 1200, 500), order("B", 800, 505, overrun_percent=0), overrun=10, sold=0
    )
    assert bench.lay() == (5 + 5 * 0.6, [(505, {"A": 1, "B": 1})])
    assert [amounts.off_target(bench.orders[0], x) for x in (490, 510)] == pytest.approx([4, 6])


@pytest.mark.parametrize(
    "machine",
    [{"max_scores": 3}, {"max_edge_trim": 20}, {"max_chop": (2000, 900)}],
    ids=lambda machine: next(iter(machine)),
)
def test_a_pair_that_breaks_a_rule_of_the_machine_runs_apart(machine):
    orders = scored(order("A", 1200, 300)), scored(order("B", 750, 300))
    assert len(Bench(*orders).lay()[1]) == 1
    assert [len(cuts) for _, cuts in Bench(*orders, **machine).lay()[1]] == [1, 1]


def lines(*runs):
    rows = np.zeros(len(runs), pool.LINE)
    for row, (length, outs) in zip(rows, runs, strict=True):
        row.length = length
        for place, (number, count) in enumerate(outs.items()):
            row.orders[place], row.outs[place] = number, count
    return rows


def test_chopping_ends_each_run_on_a_whole_chop_and_keeps_the_minimum_run():
    bench = Bench(order("A", 1200, 100), order("B", 800, 20, length=1500), min_run=30)
    runs = lines((29.2, {0: 1, 1: 1}), (70.8, {0: 1}))
    assert chopping.round_runs(bench.orders, bench.stock, runs, 2)
    assert runs["length"].tolist() == pytest.approx([30, 70])
    bench = Bench(order("A", 1200, 100), order("B", 800, 20, length=1500), min_run=40)
    assert not chopping.round_runs(bench.orders, bench.stock, runs, 2)
    assert bench.orders["made"].tolist() == [0, 0]


def test_seating_agrees_with_trying_every_knife_for_every_order():
    orders = Bench(*(order(name) for name in "ABCD"), knives=3).orders
    runs = lines((1, {0: 1, 1: 1, 2: 1}), (1, {2: 1, 3: 1, 0: 1}))
    for masks in product((1, 2, 3, 6, 7), repeat=4):
        orders["knives"] = masks
        # B and D both get the knife that A and C leave.
        possible = any(
            masks[0] >> a & masks[2] >> c & (masks[1] & masks[3]) >> rest & 1
            for a, c, rest in permutations(range(3))
        )
        assert seating.can_be_seated(orders, runs) == possible


def test_a_full_pool_refuses_a_chain_and_is_not_overrun():
    bench = Bench(*(order(str(n), 900, 200) for n in range(6)))
    arrays, filed = bench.arrays, []
    for number in range(6):
        filed.append(
            pool.file(arrays.orders, arrays.stocks, bench.pool, 0, lines((100, {number: 2})), 0.0)
        )
    assert filed == [*range(pool.DRAFTS, pool.DRAFTS + 4), NONE, NONE]
    assert bench.pool.chains[pool.DRAFTS].cost == pytest.approx(105)


def test_the_random_numbers_are_park_and_millers():
    """The 10,000th from a seed of 1, by which C++ defines its minstd_rand."""
    plan = np.ones(1, working_plan.WORKING_PLAN)[0]
    for _ in range(10_000):
        working_plan.random(plan)
    assert plan.random == 399268537
