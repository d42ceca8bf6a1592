from dataclasses import replace

from dryend.files.rolls import scan_rolls
from dryend.files.source import Upload
from dryend.model.roll import Roll
from dryend.model.units import Units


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
