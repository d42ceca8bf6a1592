from dataclasses import replace

import pytest

from dryend.model.cost import price
from dryend.model.plan import Cut, WasteLane
from dryend.model.plant import Stock
from dryend.model.rules import run_faults
from dryend.model.settings import ConvertingMachine
from dryend.model.setup import make_element, set_up, slitter_positions
from tests.books import order, small_plant

STOCK = Stock("heavy", 2000)
A = order("A", 565, 1200, panels=(130, 305, 130), overrun_percent=0)
B = order("B", 800, 200, length=1500, overrun_percent=0)
ORDERS = {"A": A, "B": B}
CHAIN = [(300, [(A, 2), (B, 1)]), (200, [(A, 3)])]


def test_a_run_has_its_knives_positions_trims_and_speed():
    plant = small_plant(corrugator={"max_chop": (2000, 1200), "cuts_per_minute": 80})
    run, _ = make_element(plant, STOCK, CHAIN)
    assert run.cuts == (
        Cut("B", 1, 200, 1, 800, 1500, 200, 35, (), True),
        Cut("A", 2, 600, 2, 565, 1000, 300, 835, (965, 1270, 1530, 1835), False),
    )
    assert (run.speed, run.edge_trims, run.waste_lane) == (80, (35, 35), None)
    assert slitter_positions(run.cuts[1]) == [835, 1400, 1965]


def test_an_order_keeps_its_knife_and_side_and_the_waste_lane_takes_the_other():
    plant = small_plant(corrugator={"max_chop": (2000, 1200), "max_edge_trim": 50})
    _, run = make_element(plant, STOCK, CHAIN)
    assert (run.edge_trims, run.waste_lane) == ((50, 50), WasteLane(50, 205, knife=1))
    assert [(x.knife, x.offset, x.ends) for x in run.cuts] == [(2, 255, True)]


def test_with_three_knives_carried_orders_keep_their_order_across_the_web():
    a, b, c, d = (order(name, 600) for name in "ABCD")
    patterns = [
        (100, [(a, 1), (b, 1)]),
        (100, [(c, 1), (a, 1), (b, 1)]),
        (100, [(c, 1), (d, 1), (b, 1)]),
    ]
    element = make_element(small_plant(corrugator={"knives": 3}), STOCK, patterns)
    assert ["".join(x.order_id for x in run.cuts) for run in element] == ["AB", "ACB", "DCB"]


@pytest.mark.parametrize(
    ("machine", "fault"),
    [
        ({"max_scores": 5}, "run 2: 6 scores, of at most 5"),
        ({"min_slit": 600}, "run 1: A is too narrow to slit"),
        ({"max_edge_trim": 30}, "run 1: no knife is free for the waste lane"),
        ({"max_chop": (2000, 1200)}, "run 1: B cannot be cut on knife 2"),
    ],
)
def test_the_rules_of_the_machine_are_checked(machine, fault):
    element = make_element(small_plant(), STOCK, CHAIN)
    assert run_faults(small_plant(), ORDERS, element) == []
    assert fault in run_faults(small_plant(corrugator=machine), ORDERS, element)


@pytest.mark.parametrize(
    ("knives", "fault"),
    [
        ((2, 2), "run 1: two orders are on one knife"),
        ((2, 1), "order A changes knife"),
        ((None, 2), "run 1: A has no knife"),
    ],
)
def test_knives_are_checked(knives, fault):
    first, second = make_element(small_plant(), STOCK, CHAIN)
    cuts = tuple(replace(cut, knife=n) for cut, n in zip(first.cuts, knives, strict=True))
    assert fault in run_faults(small_plant(), ORDERS, (replace(first, cuts=cuts), second))


def test_a_grade_may_need_more_edge_trim():
    plant = small_plant()
    plant = replace(
        plant, grades=plant.grades | {"heavy": replace(plant.grades["heavy"], edge_trim=40)}
    )
    assert run_faults(plant, ORDERS, make_element(plant, STOCK, CHAIN)) == [
        "run 1: the pattern is too wide"
    ]


def test_the_shortest_blank_sets_the_machine_time():
    """At 50 cuts a minute, a metre's blank runs at 50 m a minute: 500 m take ten."""
    plant = small_plant(corrugator={"cuts_per_minute": 50})
    assert price(plant, ORDERS, make_element(plant, STOCK, CHAIN)).machine_time == pytest.approx(50)
    assert plant.solo_blank_cost(A) == pytest.approx((1.8 * 0.186 + 5 / 50) / 3)


@pytest.mark.parametrize(
    ("own", "least"),
    [
        ({}, 1010 + 10),
        ({"converting_machine": "Die Cutter"}, 1050 + 10),
        ({"converting_machine": "die cutter", "spoilage_percent": 0, "setup_blanks": 3}, 1003),
    ],
)
def test_spoilage_is_the_orders_or_its_converting_machines_or_the_plants(own, least):
    plant = small_plant(orders={"spoilage_percent": 1, "setup_blanks": 10})
    plant = replace(
        plant, converting_machines={"die cutter": ConvertingMachine(spoilage_percent=5)}
    )
    assert plant.quantities(order("A", quantity=1000, **own)) == (least, least * 11 // 10)


def test_overrun_beyond_the_sold_share_counts_as_excess():
    """Of 100 blanks of overrun, 40 are sold. The other 60 are 30 square metres at 0.186."""
    plant, one = small_plant(), order("A", 500, 1000)
    runs = make_element(plant, Stock("heavy", 2200), [(275, [(one, 4)])])
    whole, part = (
        price(plant, {"A": x}, runs) for x in (one, replace(one, sold_overrun_percent=40))
    )
    assert (part.total, part.excess - whole.excess) == pytest.approx((whole.total, 30 * 0.186))


def test_a_further_lot_stays_on_its_knife_and_side_unless_a_partner_needs_the_knife():
    plant = small_plant(corrugator={"max_chop": (2000, 1200)})
    (before,) = make_element(plant, STOCK, CHAIN[:1])  # A on the drive side, and knife 2
    short = order("C", 800)

    def following(partner, last):
        element = make_element(plant, STOCK, [(300, [(A, 2), (partner, 1)])])
        (run,) = set_up(plant, {"A": A, partner.order_id: partner}, element, last)
        return [(cut.order_id, cut.knife) for cut in run.cuts]

    assert following(short, None) == [("A", 1), ("C", 2)]
    assert following(short, before) == [("C", 1), ("A", 2)]
    (on_first,) = make_element(plant, STOCK, [(300, [(A, 2), (short, 1)])])
    assert following(B, on_first) == [("A", 2), ("B", 1)]
