import json
from dataclasses import replace

import pytest

from dryend.model.cost import price
from dryend.model.plan import Cut, Plan, Run, Unscheduled, elements_of, make_run
from dryend.model.plant import Stock
from dryend.model.roll import PaperBalance, Roll, supply_of
from dryend.model.rules import plan_faults, run_faults, supply_faults
from tests.books import PAPER_EXAMPLE, order, paper_example, small_plant

PLANT = small_plant(corrugator={"incompatible_scores": (("X", "Y"),)})
ORDERS = {
    x.order_id: x
    for x in [
        order("A", 490, 1000),
        order("B", 490, 500, score_type="X"),
        order("C", 490, 500, score_type="Y"),
        order("thin", 100, 700),
    ]
}


def run(length, *cuts, grade="heavy", width=2000):
    return Run(grade, width, length, tuple(Cut(*cut) for cut in cuts))


def test_table_2_of_the_paper_costs_7064_01():
    plant, orders = paper_example()
    by_id = {x.order_id: x for x in orders}
    runs = [
        Run(x["grade"], x["width"], x["length"], tuple(Cut(**cut) for cut in x["cuts"]))
        for x in json.loads((PAPER_EXAMPLE / "table-2.json").read_text())["runs"]
    ]
    cost = price(plant, by_id, runs)
    assert run_faults(plant, by_id, runs) == []
    assert (round(cost.total, 2), round(cost.excess, 2)) == (7064.01, 600.06)
    assert [len(element) for element in elements_of(runs)].count(2) == 1


@pytest.mark.parametrize(
    ("size", "edge_trim", "roll", "outs"),
    [(21.5625, 0.375, 87, 4), (546.1, 12.7, 1663.7, 3), (546.1001, 12.7, 1663.7, 2)],
)
def test_sizes_compare_exactly(size, edge_trim, roll, outs):
    plant = small_plant(corrugator={"edge_trim": edge_trim})
    assert plant.most_outs(order("A", size), roll) == outs


def test_quantities_are_worked_out_exactly():
    assert PLANT.quantities(order("A", quantity=100, overrun_percent=15)) == (100, 115)
    assert PLANT.quantities(order("A", quantity=100, underrun_percent=41)) == (59, 110)
    assert PLANT.quantities(order("A", quantity=1000, overrun_percent=0)) == (1000, 1000)


def test_a_run_a_hair_short_of_a_chop_is_lengthened_to_it():
    made = make_run(PLANT, Stock("heavy", 2000), 99.9999, [(ORDERS["A"], 2)])
    assert (made.length, made.cuts[0].blanks) == (100, 200)


def test_making_less_than_most_is_charged_at_the_solo_blank_cost():
    cost = price(PLANT, ORDERS, [run(250, ("A", 4, 1000))])
    assert cost.shortfall == pytest.approx(100 * (2 * 0.186 + 0.05) / 4)
    assert cost.total == pytest.approx(275 * (2 * 0.186 + 0.05) + 5 + 25)
    assert cost.trim_percent == pytest.approx(2)


@pytest.mark.parametrize(
    ("runs", "fault"),
    [
        ([run(250, ("A", 4, 1000), width=1800)], "too wide"),
        ([run(250, ("A", 4, 1000), width=2100)], "not stocked"),
        ([run(250, ("A", 4, 1000), grade="light")], "may not run on light"),
        ([run(250, ("A", 4, 1004))], "outs x whole chops"),
        ([run(249, ("A", 4, 996))], "outside 1000 to 1100"),
        ([run(276, ("A", 4, 1104))], "outside 1000 to 1100"),
        ([run(100, ("thin", 7, 700))], "more than 6 outs"),
        ([run(250, ("A", 2, 500), ("A", 2, 500))], "listed twice"),
        ([run(250, ("B", 2, 500), ("C", 2, 500))], "score types"),
        ([run(500, ("A", 2, 1000), ("B", 1, 500), ("thin", 1, 500))], "3 orders on 2 knives"),
        ([run(200, ("A", 4, 800)), run(50, ("A", 4, 200))], "minimum run"),
        ([run(125, ("A", 4, 500)), run(125, ("A", 4, 500), width=2200)], "several stocks"),
        (
            [run(125, ("A", 4, 500)), run(125, ("B", 4, 500)), run(125, ("A", 4, 500))],
            "consecutive",
        ),
        ([run(250, ("Z", 4, 1000))], "unknown"),
    ],
)
def test_each_broken_rule_is_named(runs, fault):
    assert fault in " ".join(run_faults(PLANT, ORDERS, runs))


def test_a_whole_order_may_run_shorter_than_the_minimum():
    assert run_faults(PLANT, {"A": order("A", 490, 40)}, [run(10, ("A", 4, 40))]) == []


def test_paper_needs_its_length_with_take_up_and_a_roll_for_each_stand():
    rolls = [Roll("1", "kraft", 2000, 9000), Roll("2", "medium", 2000, 349)]
    faults = supply_faults(PaperBalance(PLANT, supply_of(PLANT, rolls), [run(250, ("A", 4, 1000))]))
    assert faults == [
        "kraft at 2000 mm needs 2 rolls at once",
        "medium at 2000 mm is short by 1.00",
    ]


def test_stubs_do_not_count_as_stock():
    rolls = [Roll("1", "kraft", 2000, 99), Roll("2", "kraft", 2000, 100)]
    assert list(supply_of(small_plant(warehouse={"min_stub": 100}), rolls).values()) == [(100, 1)]


def test_every_order_is_planned_or_unscheduled_but_not_both():
    orders = {name: ORDERS[name] for name in "AB"}
    runs = (run(250, ("A", 4, 1000)),)
    plan = Plan(runs, (Unscheduled("B", "no paper"),), price(PLANT, orders, runs))
    assert plan_faults(PLANT, orders, plan) == []
    assert len(plan_faults(PLANT, orders, replace(plan, unscheduled=(Unscheduled("A", "?"),)))) == 2
