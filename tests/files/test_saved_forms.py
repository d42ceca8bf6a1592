"""However a table was saved, it gives the same orders."""

import io
from dataclasses import replace
from datetime import UTC, date, datetime

import pytest
from openpyxl import Workbook

from dryend.model.order import Order
from dryend.model.units import Units

CLEAN = """\
order_id,grade,width,length,quantity,due
007,B-light,455.5,1256,1800,2026-03-14
A2,C-kraft,624,1400,12000,2026-04-03
"""
ORDERS = [
    Order("007", "B-light", 455.5, 1256, 1800, date(2026, 3, 14)),
    Order("A2", "C-kraft", 624, 1400, 12000, date(2026, 4, 3)),
]
HEADER, FIRST, SECOND = CLEAN.splitlines(keepends=True)
FORMS = {
    "clean": CLEAN,
    **{x: CLEAN.encode(x) for x in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "european": CLEAN.replace(",", ";").replace(".", ",").replace("1256", "1.256"),
    "thousands": CLEAN.replace("12000", '"12,000"').replace("1256", '"1,256"'),
    "spaced thousands": CLEAN.replace("12000", "12\u00a0000"),
    "title and total": f"Open orders\nPlant,example\n\n{CLEAN},,,,,\nTotal,,,,13800,\n",
    "bare total": f"{CLEAN},,,,13800,\n",
    "two pages": HEADER + FIRST + HEADER + SECOND,
    "synonyms": "Order No.,BOARD, Blank Width ,Length,Qty,Due Date\n" + FIRST + SECOND,
    "extra column": f'planner,{HEADER}"a, b\nc",{FIRST}Müller,{SECOND}'.encode("cp1252"),
    "grade spelling": CLEAN.replace("B-light", " b-LIGHT "),
    "guarded zeros": CLEAN.replace("007", '="007"'),
    "header unit": CLEAN.replace("length", "Length (m)")
    .replace(",1256", ",1.256")
    .replace(",1400", ",1.4"),
    "units row": f"{HEADER},,cm,mm,pcs,\n"
    + FIRST.replace("455.5", "45.55")
    + SECOND.replace("624", "62.4"),
    "cell unit": CLEAN.replace("624", "62.4 cm"),
    "day first": CLEAN.replace("2026-03-14", "14/03/2026").replace("2026-04-03", "03/04/2026"),
    "month first": CLEAN.replace("2026-03-14", "3/14/26").replace("2026-04-03", "4/3/26"),
    "month names": CLEAN.replace("2026-03-14", "14-Mar-26").replace("2026-04-03", "April 3rd 2026"),
    "serial and dots": CLEAN.replace("2026-03-14", "46095").replace("2026-04-03", "03.04.2026"),
}


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize("form", FORMS)
def test_text_gives_the_same_orders(scan, form):
    reading = scan(FORMS[form])
    assert (reading.records, reading.bad_cells, reading.warnings) == (ORDERS, [], [])


def test_a_workbook_gives_the_same_orders(scan):
    book = Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Orders")
    sheet.append(["Open orders"])
    sheet.append([*HEADER.strip().split(","), "Overrun %"])
    sheet.append([7, "B-light", 455.5, 1256, 1800, date(2026, 3, 14), 0.07])
    sheet.append(["A2", "C-kraft", "624", 1400, 12000, 46115])
    sheet.append(["Total", None, None, None, "=SUM(E3:E4)"])
    sheet["A3"].number_format, sheet["G3"].number_format = "000", "0%"
    assert scan(saved(book)).accept() == [replace(ORDERS[0], overrun_percent=7), ORDERS[1]]


def test_a_second_sheet_of_orders_is_not_passed_over_in_silence(scan):
    book = Workbook()
    for sheet, row in ((book.active, FIRST), (book.create_sheet("Tuesday"), SECOND)):
        sheet.append(HEADER.split(","))
        sheet.append(row.split(","))
    book.active = 1
    reading = scan(saved(book))
    assert reading.records == ORDERS[1:]
    assert "read sheet 'Tuesday' and not 'Sheet'" in reading.warnings[0]


@pytest.mark.parametrize("width", ["24.625", "24 5/8", "24-5/8", "24⅝", '24 5/8"', "625.475 mm"])
def test_inches_may_be_fractions(scan, plant, width):
    text = f"{HEADER}A,B-light,{width},60,100,"
    assert scan(text, replace(plant, units=Units.IMPERIAL)).accept()[0].width == 24.625


@pytest.mark.parametrize(
    "due", ["2026-07-14 14:00", "7/14/2026 2:00 PM", "2026-07-14T12:00:00Z", "46217.5833333"]
)
def test_a_time_without_an_offset_is_the_plants(scan, due):
    (order,) = scan(f"{HEADER}A,B-light,400,900,100,{due}").accept()
    assert order.due == datetime(2026, 7, 14, 12, tzinfo=UTC)


def test_a_column_map_reads_any_language_and_shows_the_code_page(scan):
    text = CLEAN.replace("order_id", "Заказ").replace("A2", "Я2").encode("cp1251")
    reading = scan(text, order_columns={"order_id": "заказ"})
    assert (reading.records[1].order_id, reading.warnings) == ("Я2", [])


def test_an_assumed_code_page_is_named_with_the_setting_that_settles_it(scan):
    text = CLEAN.replace("A2", "Я2").encode("cp1251")
    assert "Read as cp1252, row 3 has 'ß2'. If that is wrong, set encod" in scan(text).warnings[0]
    assert scan(text, encoding="cp1251").records[1].order_id == "Я2"


def test_a_grade_may_be_spread_over_a_column_for_each_paper(scan):
    text = "id,w,l,qty,P1,P2,P3,P4,P5\nA,400,900,10,kl140,FL125,,-,TL125\nB,400,900,10,X,Y,,,Z"
    reading = scan(text, grade_columns=("P1", "P2", "P3", "P4", "P5"))
    assert [order.grade for order in reading.records] == ["C-kraft"]
    assert [(cell.row, cell.value) for cell in reading.bad_cells] == [(3, "X/Y/-/-/Z")]
