from dataclasses import replace

import pytest

import dryend
from dryend.files.rolls import scan_rolls
from dryend.files.source import Upload
from dryend.model.roll import Roll
from dryend.model.settings import PaperKind
from dryend.model.units import Units
from tests.books import order, papered_plant, random_orders, rolls_for


def rolls(plant, text):
    return scan_rolls(Upload("rolls", text.encode()), plant)


def test_metric_rolls_take_an_imperial_plants_units_and_widths(plant):
    machine = replace(plant.corrugator, widths=(85, 87), edge_trim=0.375)
    plant = replace(plant, units=Units.IMPERIAL, corrugator=machine)
    reading = rolls(plant, "Reel No;Paper;Width (mm);Length (m)\n01;tl 125;2210;3048")
    assert (reading.records, reading.warnings) == ([Roll("01", "TL125", 87, 10_000)], [])


def test_rolls_that_no_plan_can_use_are_kept_with_a_warning(plant):
    reading = rolls(plant, "roll_id,paper,width,length\n1,TL152,1900,10\n2,TL125,1901,10")
    assert len(reading.records) == 2
    assert reading.warnings == [
        "no grade uses paper 'TL152' (1 of the rolls). Did you mean 'TL125'?",
        "1901 mm (1 of the rolls) is not in corrugator.widths.",
    ]


def test_a_roll_may_be_empty_but_not_negative(plant):
    reading = rolls(plant, "roll_id,paper,width,length\n1,TL125,1900,0\n2,TL125,1900,-5")
    assert [roll.length for roll in reading.records] == [0]
    assert [(cell.row, cell.column) for cell in reading.bad_cells] == [(3, "length")]


PAPERS = papered_plant()


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Length", "3000"),
        ("Weight", "900"),
        ("Remaining (kg)", "900"),
        ("Remaining \uff08kg\uff09", "900"),
        ("Remaining", "0.9 t"),
        ("Net Weight lb", "1984.16"),
        ("Lbs", "1984.16"),
        ("Remaining,UOM", "900,KG"),
        ("Qty,UOM", "3000,m"),
        ("Diameter (cm)", "87.9742"),  # The root of 4 / pi x 3,000,000 x 0.2, and 100 squared.
        ("Length,Weight", ",900"),
        ("Length,Weight,Diameter", "3000,heavy,?"),
    ],
)
def test_a_roll_is_as_long_by_weight_or_diameter_as_by_length(headers, cells):
    """Kraft is 150 g/m², so a metre of 2,000 mm weighs 0.3 kg."""
    (roll,) = rolls(PAPERS, f"Reel No,Paper,Width,Bin,{headers}\nR1,kraft,2000,B7,{cells}").accept()
    assert (roll.length, roll.location) == (pytest.approx(3000, abs=0.01), "B7")


@pytest.mark.parametrize(
    ("headers", "cells", "cause"),
    [
        (
            "Paper,Weight",
            "other,900",
            "a weight needs a grammage: give the roll one, or set it under [papers.other]",
        ),
        ("Paper,Diameter", "test,900", "needs the paper's caliper: set it under [papers.test]"),
        ("Paper,Diameter", "kraft,48", "48 mm is below the core's 100 mm"),
        ("Paper,Qty", "kraft,900", "could be a length or a weight"),
        ("Paper,Remaining,UOM", "kraft,9,tons", "has the unit 'tons'"),
        ("Paper,Weight", "kraft,heavy", "is not a number"),
        ("Paper,Length,Weight", "kraft,,", "is empty"),
    ],
)
def test_a_length_that_cannot_be_worked_out_names_what_is_missing(headers, cells, cause):
    (bad,) = rolls(PAPERS, f"Reel No,Width,{headers}\nR1,2000,{cells}").bad_cells
    assert (bad.row, bad.row_id) == (2, "R1") and cause in bad.cause


def test_a_paper_may_come_as_name_grammage_and_strength(plant):
    plant = replace(plant, papers={"KL-150-18": PaperKind(grammage=150)})
    text = (
        "Reel;Paper;GSM;BF;Width;Kg\n1;KL;150;18;1900;570\n2;TL;125;;1900;475\n3;KL;200;;1900;760"
    )
    found = [(x.paper, x.length) for x in rolls(plant, text).records]
    assert found == [("KL-150-18", 2000), ("TL125", 2000), ("KL 200", 2000)]


def test_an_imperial_plant_takes_pounds_and_basis_weight():
    plant = replace(PAPERS, units=Units.IMPERIAL, papers={"kraft": PaperKind(grammage=42)})
    (roll,) = rolls(plant, "Roll,Paper,Width,Weight\n1,kraft,96,3360").records
    assert roll.length == 10_000  # 8 sq ft to the foot, at 42 lb a thousand


def test_totals_without_roll_ids_give_a_plan():
    text = "Paper,Width,Weight,Bay\nkraft,2000,300,A\nkraft,2000,330,B\nmedium,2000,400,A"
    reading = rolls(PAPERS, text)
    assert [(x.roll_id, x.length) for x in reading.records] == [
        ("kraft at 2000", 2100),
        ("medium at 2000", 2000),
    ]
    assert "each row is a total" in reading.warnings[0]
    assert dryend.solve(PAPERS, [order("A", 495, 4000)], reading.records, iterations=20).plan.runs


def test_a_list_by_weight_gives_the_same_plan_as_by_length():
    stock = rolls_for(PAPERS, 2500, each=2)
    kilograms = {name: kind.grammage / 1e6 for name, kind in PAPERS.papers.items()}
    lists = (
        f"roll_id,paper,width,{column}\n"
        + "".join(f"{x.roll_id},{x.paper},{x.width},{amount(x)}\n" for x in stock)
        for column, amount in (
            ("length", lambda x: 2500),
            ("weight", lambda x: round(2500 * x.width * kilograms[x.paper], 3)),
        )
    )
    one, other = (
        dryend.solve(PAPERS, random_orders(1, 20), rolls(PAPERS, text).records, iterations=300).plan
        for text in lists
    )
    assert one == other and one.runs and one.unscheduled
