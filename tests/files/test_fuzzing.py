"""Any bytes give records or an InputError. DRYEND_FUZZ_EXAMPLES=20000 makes a longer run."""

import io
import os
import zipfile
from contextlib import suppress
from dataclasses import replace

from hypothesis import given, settings
from hypothesis import strategies as st

from dryend.files.drafting.draft import draft_plant
from dryend.files.orders import scan_orders
from dryend.files.plant import load_plant
from dryend.files.rolls import scan_rolls
from dryend.files.shipped import shipped
from dryend.files.source import Upload
from dryend.model.conventions import Conventions
from dryend.model.errors import InputError
from tests import exports

fuzzing = settings(max_examples=int(os.environ.get("DRYEND_FUZZ_EXAMPLES", 60)))

BOOK = exports.lines(4)
PLANT_TEXT = (shipped("config") / "example" / "plant.toml").read_bytes()
PLANT = load_plant(Upload("plant.toml", PLANT_TEXT))
POSITIONS = {"order_id": (1, 2), "width": 3, "length": 4, "quantity": 5, "due": (6, 7)}
PLANTS = [
    PLANT,
    replace(PLANT, files=Conventions(header=False, order_columns=POSITIONS, grade_columns=(8, 9))),
]
ORDERS = "order_id,grade,width,length,quantity,UOM,Status,Due Date,Due Time,panels,Flute,overrun"
ROLLS = "Reel,Paper,GSM,Width,Length,Weight,Dia,UOM,received"
TABLES = [
    [ORDERS.split(","), *([n, "B-light", 600, 900, 5, "pcs", "open", "2026-03-02"] for n in "AB")],
    [ROLLS.split(","), *([n, "TL125", 125, 1900, "", 800, "", "kg"] for n in "AB")],
    [[n, "1", 600, 900, 5, "13/3/26", "9:00", "TL125", "FL100"] for n in "AB"],
    exports.paper_by_paper(BOOK),
    exports.german_rolls(widths=[180])[:4],
]
WORDS = "m2 kg in M t cm void TL125/FL100/TL125 KL140/-/x:B 1e99 -5 0 1,200 1.200 3/4/26 24:61 ½ ² "
WORDS += '0001-01-01 9999-12-31 99999 0.0000001 660x1200 Total BC nan ="1" \x00 ٣ 1e-99 "'
cells = st.sampled_from(["", " ", *WORDS.split()]) | st.text(max_size=6) | st.floats(-1e30, 1e30)


@st.composite
def tables(draw):
    """A sound table in which some cells, rows and columns are changed."""
    rows = [list(row) for row in draw(st.sampled_from(TABLES))]
    for _ in range(draw(st.integers(0, 6))):
        column, cell = draw(st.integers(0, 12)), draw(cells)
        for row in draw(st.sampled_from([rows[1:], *([row] for row in rows)])):
            row += [""] * (column + 1 - len(row))
            row[column] = cell
    return exports.as_text(rows[draw(st.integers(0, 1)) :], draw(st.sampled_from(",;\t")))


@st.composite
def damaged(draw, content):
    content = draw(content)
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(content)))
        patch = draw(st.binary(max_size=4) | st.text("0123456789[]{}=\"'.,-\n", max_size=4))
        patch = patch if isinstance(patch, bytes) else patch.encode()
        content = content[:start] + patch + content[start + draw(st.integers(0, 8)) :]
    return content


WORKBOOK = zipfile.ZipFile(io.BytesIO(exports.as_workbook(Orders=TABLES[0], Papers=TABLES[3])))


@st.composite
def workbooks(draw):
    """Sound as an archive, with one part damaged."""
    part = draw(st.sampled_from([name for name in WORKBOOK.namelist() if name.startswith("xl/")]))
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name in WORKBOOK.namelist():
            content = WORKBOOK.read(name)
            archive.writestr(name, draw(damaged(st.just(content))) if name == part else content)
    return file.getvalue()


texts = st.sampled_from([exports.without_header(BOOK), exports.in_spanish(BOOK)])
contents = tables() | tables() | damaged(tables() | texts) | workbooks() | st.binary(max_size=200)


@fuzzing
@given(contents)
def test_a_table_gives_sound_records_or_an_input_error(content):
    for plant in PLANTS:
        with suppress(InputError):
            for order in scan_orders(Upload("file", content), plant).accept(True, str):
                assert order.order_id and order.grade in plant.grades
                assert order.width > 0 and order.length > 0 and order.quantity >= 1
        with suppress(InputError):
            for roll in scan_rolls(Upload("file", content), plant).accept(True, str):
                assert roll.roll_id and roll.paper and roll.width > 0 and roll.length >= 0


@fuzzing
@given(contents, st.none() | contents)
def test_a_draft_is_a_plant_file_that_loads_or_an_input_error(orders, rolls):
    try:
        draft = draft_plant(
            "a", "UTC", Upload("file", orders), Upload("rolls", rolls) if rolls else None
        )
    except InputError:
        return
    plant = load_plant(Upload("plant.toml", draft.text.encode()))
    assert plant.grades or plant.recipes
    with suppress(InputError):
        scan_orders(Upload("file", orders), plant)


DRAFTED = draft_plant("a", "UTC", Upload("file", exports.without_header(BOOK)), None).text.encode()


@fuzzing
@given(damaged(st.sampled_from([PLANT_TEXT, DRAFTED])) | st.binary(max_size=100))
def test_a_plant_file_gives_a_plant_or_an_input_error(content):
    try:
        assert load_plant(Upload("plant.toml", content)).corrugator.widths
    except InputError as error:
        assert str(error).startswith("plant.toml")
