from datetime import date, time

import pytest

from dryend.files.plant import load_plant
from dryend.files.shipped import shipped
from dryend.files.source import Upload
from dryend.model.errors import InputError

EXAMPLE = (shipped("config") / "example" / "plant.toml").read_text()


def load(text, encoding="utf-8"):
    return load_plant(Upload("plant.toml", text.encode(encoding)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_a_plant_file_saved_on_windows_is_the_same_plant(plant, encoding):
    assert load(EXAMPLE.replace("\n", "\r\n"), encoding) == plant


def test_the_commented_settings_work_once_uncommented():
    text = EXAMPLE
    for key in ("[calendar]", "shifts", "[files]", "decimal_mark", "date_order", "order_columns"):
        text = text.replace(f"\n# {key}", f"\n{key}")
    plant = load(text.replace("\nshifts", "\ndays_off = [2026-12-25]\nshifts"))
    assert plant.calendar.shifts[0].start == time(6)
    assert plant.calendar.days_off == (date(2026, 12, 25),)
    assert plant.files.order_columns["quantity"] == "Menge"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("edge_trim", "edge_trimm", "corrugator.edge_trimm is not a setting. Did you mean 'edge_"),
        ("[costs]", "[cost]", "cost is not a setting. Did you mean 'costs'?"),
        ("take_up", "takeup", "layers (entry 2).takeup is not a setting. Did you mean 'take_up'?"),
        ("[solver]\n", "", "orders.time_limit is not a setting. Move it under [solver]."),
        ("hour = 450", "", "costs.hour is missing"),
        ("speed = 180", "speed = nan", "corrugator.speed is NaN. It should be"),
        ("speed = 180", "speed = inf", "It should be a finite number"),
        ("speed = 180", "speed = 0", "It should be greater than 0"),
        ("speed = 180", 'speed = "180"', "It should be a number, without quotes"),
        ("knives = 2", "knives = true", "corrugator.knives is true. It should be a whole number"),
        ("[1900, 2050, 2200, 2300, 2400, 2500]", "[]", "corrugator.widths is empty"),
        ("[1900, 2050, 2200, 2300, 2400, 2500]", "[-1]", "corrugator.widths (entry 1) is -1"),
        ("1900, 2050", "1900, 1900", "corrugator.widths lists 1900 more than once"),
        ("1900, 2050", "30, 2050", "leaves nothing of a 30 mm roll"),
        ("[4000, 2000]", "[4000]", "corrugator.max_chop lists 1 for 2 knives"),
        ("[4000, 2000]", "[4000, -1]", "corrugator.max_chop (entry 2) is -1"),
        ("[4000, 2000]", "[4000, 400]", "min_chop is above max_chop for knife 2"),
        ("min_chop = 500", "min_chop = -5", "corrugator.min_chop is -5"),
        ("max_edge_trim = 75", "max_edge_trim = 5", "max_edge_trim is below edge_trim"),
        ("[grades.B-light]", "[grades.B-light]\nedge_trim = 80", "B-light.edge_trim is above"),
        ("substitutes = [", 'substitutes = ["TL152", ', "names 'TL152', which has no table. Did"),
        ("caliper = 0.19", "caliper = 190", "papers.TL125.caliper is too thick. Give it in mm"),
        ('"metric"', '"si"', "It should be 'imperial' or 'metric'"),
        ("Europe/Amsterdam", "Amsterdam", "Did you mean 'Europe/Amsterdam'?"),
        ("Europe/Amsterdam", "Europe", "is not an IANA time zone"),
        ('["B-kraft"]', '["B-craft"]', "names 'B-craft', which is no grade. Did you mean 'B-kr"),
        ('"WT140"', '"kl140"', "papers 'KL140' and 'kl140' differ only in case"),
        ("knives = 2", "knives = 2,", "Correct this line: knives = 2,"),
        ("# [files]", '[files]\nencoding = "ansi-ish"', "files.encoding 'ansi-ish' is unknown"),
        ("# [files]", '[files.order_columns]\nquantty = "N"', "Did you mean 'quantity'?"),
    ],
)
def test_a_mistake_gets_one_line_with_its_place_and_fix(old, new, message):
    with pytest.raises(InputError) as raised:
        load(EXAMPLE.replace(old, new, 1))
    assert str(raised.value).startswith("plant.toml: ")
    assert message in str(raised.value)
    assert "\n" not in str(raised.value)


def test_several_mistakes_are_reported_together():
    with pytest.raises(InputError, match=r"(?s)2 mistakes.*corrugator\.knives.*costs\.hour"):
        load(EXAMPLE.replace("knives = 2", "knives = 0").replace("hour = 450", "hour = -1"))


@pytest.mark.parametrize(("name", "fault"), [("Line 1/2", "slash"), ("Plant A ", "spaces around")])
def test_a_name_that_events_or_routes_could_not_carry_is_refused(name, fault):
    with pytest.raises(InputError, match=fault):
        load(EXAMPLE.replace('name = "example"', f'name = "{name}"'))
