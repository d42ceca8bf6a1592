import io
import zipfile
from contextlib import suppress
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dryend.files.orders import read_orders, scan_orders
from dryend.files.sheets import MAX_ROWS
from dryend.files.source import MAX_BYTES, Upload
from dryend.files.workbook import MAX_UNPACKED_BYTES
from dryend.model.errors import InputError

HEADER = "order_id,grade,width,length,quantity,due\n"
GOOD = "A,B-light,400,900,100,\n"
MIXED = f"""{HEADER}{GOOD}
B,B-ligth,0,900,100,
C,B-light,400,nan,1.5,2026-02-30
D,B-light,400,1,200,100,2026-03-01
E,B-light,99999,900,100,
F,B-light
"""


def zipped(size):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(size))
    return file.getvalue()


def test_every_bad_cell_is_reported_at_once_with_row_column_and_value(scan):
    with pytest.raises(InputError) as raised:
        scan(MIXED).accept()
    for part in (
        "orders has 4 bad rows",
        "row 4, column 'grade': 'B-ligth' is not a grade of this plant. Did you mean 'B-light'?",
        "row 4, column 'width': '0' should be greater than 0.",
        "row 5, column 'length': 'nan' is not a number.",
        "row 5, column 'quantity': '1.5' is not a whole number.",
        "row 5, column 'due': '2026-02-30' is not a date.",
        "row 6: has 7 cells and the header 6.",
        "row 8, column 'width': is empty.",
        "--skip-invalid",
    ):
        assert part in str(raised.value)


def test_skipping_keeps_the_rest_even_an_order_too_wide_for_any_roll(plant, caplog):
    orders = read_orders(Upload("orders", MIXED.encode()), plant, skip_invalid=True)
    assert [order.order_id for order in orders] == ["A", "E"]
    assert "skipped 4 bad rows" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: "", "is empty. It needs a header"),
        (lambda: HEADER.replace("quantity", "n") + GOOD, "row 1: no column for quantity among"),
        (lambda: HEADER.replace("due", "Width") + GOOD, "'width' and 'Width' could each be width"),
        (lambda: HEADER.replace("length", "length (kg)") + GOOD, "unit of 'length .kg.' is unkn"),
        (lambda: HEADER + GOOD + GOOD, "row 3, column 'order_id': 'A' is also in row 2"),
        (lambda: HEADER + "A,nope,400,900,100,", "1 bad row and no good one"),
        (lambda: f'{HEADER}{GOOD}"B,B-light,400,900,100,\n{GOOD}', "row 3: a quotation mark"),
        (lambda: f"{HEADER}ÄÖÜß{GOOD}".encode() + b"\xe9", "line 3: a byte is not valid UTF-8"),
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(100), "old .xls."),
        (lambda: zipped(10), "not an xlsx workbook"),
        (lambda: zipped(MAX_UNPACKED_BYTES + 1), "unpacks to more than 100 MB"),
        (lambda: b"x" * (MAX_BYTES + 1), "larger than 20 MB"),
        (lambda: HEADER + "A\n" * (MAX_ROWS + 1), "more than 100,000 rows"),
    ],
)
def test_a_fault_of_the_whole_file_cannot_be_skipped(scan, content, message):
    with pytest.raises(InputError, match=message):
        scan(content()).accept(skip_invalid=True)


def test_an_ambiguous_number_names_the_setting_that_settles_it(scan):
    text = HEADER + 'A,B-light,400,"1,200",100,'
    with pytest.raises(InputError, match=r"'1,200' could be 1200 or 1\.2.*decimal_mark"):
        scan(text)
    assert scan(text, decimal_mark=".").records[0].length == 1200
    assert scan(text, decimal_mark=",", units={"length": "m"}).records[0].length == 1200


def test_an_ambiguous_date_names_the_setting_that_settles_it(scan):
    text = HEADER + "A,B-light,400,900,100,03/04/2026"
    with pytest.raises(InputError, match=r"could be 2026-04-03 or 2026-03-04.*date_order"):
        scan(text)
    assert scan(text, date_order="month-first").records[0].due == date(2026, 3, 4)


def test_a_bad_row_is_not_mistaken_for_a_total_or_read_shifted(scan):
    text = HEADER.replace("due", "overrun") + GOOD
    reading = scan(text + "SUM-2,B-light,,900,5,\nTOTAL-3,,400,900,5,\nB,B-light,400,1,200,50,")
    assert [cell.row for cell in reading.bad_cells] == [3, 4, 5]


def test_what_is_passed_over_is_said(scan):
    reading = scan(HEADER.replace("due", "overun_percent") + GOOD + "Printed on Monday")
    assert reading.warnings == [
        "column 'overun_percent' is not used. If it means 'overrun_percent', rename it.",
        "row 3 was taken for a remark: 'Printed on Monday'",
    ]


@given(st.lists(st.text("0123456789.,/-: eT+½%'", max_size=12), min_size=4, max_size=4))
def test_a_row_is_read_or_reported_whatever_its_cells_hold(plant, cells):
    text = HEADER.replace(",", ";") + ";".join(["A", "B-light", *cells])
    with suppress(InputError):
        reading = scan_orders(Upload("orders", text.encode()), plant)
        assert bool(reading.records) != bool(reading.bad_cells)
