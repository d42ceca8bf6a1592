"""Exports in the shapes that box plants' systems write. Those in cases/ go with its plant.toml."""

from datetime import UTC, date, datetime, time
from pathlib import Path

import pytest

from dryend.files.orders import read_orders, scan_orders
from dryend.files.plant import load_plant
from dryend.files.rolls import scan_rolls
from dryend.files.source import Upload
from dryend.model.errors import InputError
from tests.exports import as_workbook

CASES = Path(__file__).with_name("cases")
HEADER = "order_id,grade,width,length,quantity"
PAPERS = "[papers]\nKL = { grammage = 150 }\nFL = { grammage = 100 }\n"


def read(source, files="", scan=scan_orders, units="metric"):
    """`source` is the name of a case or the content of a file, and `files` the plant's settings."""
    text = (CASES / "plant.toml").read_text().replace("metric", units) + f"[files]\n{files}"
    if isinstance(source, str):
        source = (CASES / source).read_bytes() if source.endswith(".csv") else source.encode()
    return scan(Upload("export", source), load_plant(Upload("plant.toml", text.encode())))


def blanks(reading):
    return [(order.width, order.length, order.quantity) for order in reading.accept()]


def test_a_date_column_that_proves_no_order_names_its_setting():
    with pytest.raises(InputError, match=r"'Due Date': '6/1/2026' could be .*date_order = { due ="):
        read("two-date-orders.csv")
    reading = read("two-date-orders.csv", 'date_order = { due = "month-first" }')
    assert [order.due for order in reading.records] == [date(2026, 6, 1), date(2026, 6, 2)]
    assert reading.warnings == []


def test_each_date_column_proves_its_own_order_and_takes_its_time():
    assert [(x.due, x.received) for x in read("two-date-orders-proven.csv").accept()] == [
        (date(2026, 3, 4), datetime(2026, 2, 26, 11, 27, 35, tzinfo=UTC)),
        (date(2026, 3, 17), datetime(2026, 3, 2, 14, 5, tzinfo=UTC)),
    ]


def test_a_due_date_before_entry_is_a_warning():
    (warning,) = read("two-date-orders.csv", 'date_order = "day-first"').warnings
    assert "2 of the orders are due before entry: A is due 2026-01-06" in warning


@pytest.mark.parametrize("clock", ["9:05", "09:05:00", "9:05 AM", "9h05", "905", "0.378472222"])
def test_a_time_may_be_in_a_column_of_its_own(clock):
    text = f"{HEADER},Due Date,Due Time\nA,G,660,1200,5,2026-03-02,{clock}"
    assert read(text).accept()[0].due == datetime(2026, 3, 2, 9, 5, tzinfo=UTC)


def test_a_date_without_its_time_stays_a_date_and_a_bad_time_is_a_bad_row():
    text = f"{HEADER},Day,At\nA,G,660,1200,5,2026-03-02,\nB,G,660,1200,5,2026-03-02,noon"
    reading = read(text, 'order_columns = { due = ["Day", "At"] }')
    assert [order.due for order in reading.records] == [date(2026, 3, 2)]
    assert "'Day + At': '2026-03-02 noon' has no time of day" in str(reading.bad_cells[0])


@pytest.mark.parametrize("due", ["14 de agosto de 2026", "14-août-26", "14. Aug 2026", "14/8/2569"])
def test_dates_may_be_in_other_languages_and_eras(due):
    assert read(f"{HEADER},due\nA,G,660,1200,5,{due}").accept()[0].due == date(2026, 8, 14)


def test_dates_that_a_spreadsheet_may_have_swapped_get_a_warning():
    days = [date(2026, 1, 5), date(2026, 2, 5), date(2026, 3, 5), "13/05/2026"]
    rows = [[n, "G", 660, 1200, 5, day] for n, day in enumerate(days)]
    (warning,) = read(as_workbook(Orders=[[*HEADER.split(","), "due"], *rows])).warnings
    assert "may have swapped their day and month" in warning


def test_a_unit_column_is_honoured():
    assert blanks(read("unit-column.csv")) == [(660.4, 1219.2, 3000)]


def test_a_quantity_may_be_an_area():
    assert blanks(read("quantity-in-area.csv")) == [(660, 1200, 3788)]


@pytest.mark.parametrize(
    ("headers", "cells", "quantity"),
    [
        ("width,length,Qty m²", "500,2000,30.5", 31),
        ("width,length,Qty (sq ft)", "500,2000,1076.39", 100),
        ("width,length,Qty (m)", "500,2000,3000", 1500),
        ("width,length,Qty (kg)", "500,2000,440", 1000),  # The board weighs 440 g/m².
        ("width,length,Qty (1000)", "500,2000,1.5", 1500),
        ("width,length,Qty", "500,2000,3 MSF", 279),
        ("width,length,Qty,UOM", "500,2000,3000,m2", 3000),
        ("width,length,Qty,UOM", "500,2000,3000,M", 1500),
        ("width,length,Qty,UOM", "0.5,2,3000,M", 3000),
        ("width,length,Qty,UOM", "500,2000,3000,EA", 3000),
        ("width,length,Qty,Size UOM,Qty UOM", "50,200,0.44,cm,t", 1000),
    ],
)
def test_a_unit_counts_wherever_it_is_given(headers, cells, quantity):
    assert blanks(read(f"order_id,grade,{headers}\nA,G,{cells}", PAPERS)) == [(500, 2000, quantity)]


@pytest.mark.parametrize(
    ("headers", "cells", "cause"),
    [
        ("width,length,Qty (pallets)", "500,2000,3", "is in 'pallets', which gives no number"),
        ("width,length,Qty (kg)", "500,2000,3", "is a weight, which needs the papers of 'G'"),
        ("width,length,Qty,UOM", "500,2000,3,gross", "'gross' is not a known unit"),
        (
            "width (mm),length,Qty,UOM",
            "500,80,3,in",
            "is in mm by its header, but in in by its row",
        ),
    ],
)
def test_a_unit_that_cannot_be_converted_is_refused(headers, cells, cause):
    with pytest.raises(InputError, match=cause):
        read(f"order_id,grade,{headers}\nA,G,{cells}").accept(skip_invalid=True)


def test_m_on_a_quantity_is_not_guessed_where_it_may_mean_thousands():
    with pytest.raises(InputError, match="could be thousands or metres"):
        read(f"{HEADER},UOM\nA,G,26,48,3,M", units="imperial").accept()


def test_a_column_of_business_units_is_passed_over():
    reading = read(f"{HEADER},Unit\nA,G,660,1200,5,North")
    assert blanks(reading) == [(660, 1200, 5)]
    assert "names no known unit" in reading.warnings[0]


def test_sizes_in_metres_are_refused_until_the_plant_file_says_so():
    with pytest.raises(InputError, match=r'in m\? .*files\.units = { width = "m", length = "m" }'):
        read("sizes-in-metres.csv")
    reading = read("sizes-in-metres.csv", 'units = { width = "m", length = "m" }')
    assert blanks(reading) == [(410, 1150, 3000), (580, 940, 2000)]


@pytest.mark.parametrize(
    ("sizes", "units", "likely"),
    [("26,48", "metric", "in"), ("66,120", "metric", "cm"), ("660,1200", "imperial", "mm")],
)
def test_sizes_that_no_corrugator_makes_name_the_likely_unit(sizes, units, likely):
    with pytest.raises(InputError, match=f"Are the sizes in {likely}"):
        read(f"{HEADER}\nA,G,{sizes},5", units=units)


def test_one_row_in_another_unit_is_a_bad_row():
    (bad,) = read(f"{HEADER}\nA,G,660,1200,5\nB,G,0.66,1200,5\nC,G,660,1200,5").bad_cells
    assert (bad.row_id, bad.cause) == ("B", "is a width that no corrugator makes. Is it in m?")


def test_width_and_length_may_share_a_column():
    files = 'size_order = "length-first"\norder_columns = { width = "Size", length = "Size" }'
    reading = read(
        "order_id,grade,Size,quantity\nA,G,120 x 66 cm,5\nB,G,1100x590,6\nC,G,9,7", files
    )
    assert [(x.width, x.length) for x in reading.records] == [(660, 1200), (590, 1100)]
    assert reading.bad_ids == {"C"}


def test_cancelled_and_closed_rows_are_not_planned():
    reading = read("status-column.csv")
    assert [order.order_id for order in reading.accept()] == ["A"]
    assert reading.warnings == [
        "1 cancelled and 1 closed rows are not planned, by column 'Status'."
    ]
    assert (reading.cancelled_ids, reading.closed_ids) == ({"B"}, {"C"})


def test_an_unknown_status_is_asked_about():
    text = f"{HEADER},Status\nA,G,660,1200,5,\nB,G,660,1200,5,Z9"
    with pytest.raises(InputError, match=r"row 3, .*'Z9'.* open, cancelled or closed.*statuses"):
        read(text)
    assert read(text, 'statuses = { z9 = "closed" }').closed_ids == {"B"}
    assert len(read(text, "order_columns = { status = [] }").records) == 2


def test_a_cancelled_row_is_neither_bad_nor_a_repeat_nor_cancels_its_open_twin():
    reading = read(f"{HEADER},Status\nA,?,0,0,0,Void\nA,G,660,1200,5,Open\nB,G,6,6,0,1,Open")
    assert [order.order_id for order in reading.records] == ["A"]
    assert (reading.cancelled_ids, reading.bad_ids, reading.repeats) == (set(), {"B"}, None)


def test_an_id_may_be_an_order_and_its_part():
    with pytest.raises(InputError, match=r'(?s)repeats ids.*order_id = \["Order No", "Part"\]'):
        read("order-and-part.csv").accept(skip_invalid=True)
    reading = read("order-and-part.csv", 'order_columns = { order_id = ["Order No", "Part"] }')
    assert [order.order_id for order in reading.records] == ["7001-A", "7001-T", "7003-A"]
    assert ({cell.row for cell in reading.bad_cells}, reading.bad_ids) == ({3}, {"7002-W"})


def test_repeated_ids_may_be_numbered():
    reading = read("order-and-part.csv", "number_repeats = true")
    assert [order.order_id for order in reading.records] == ["7001", "7001~2", "7003"]
    assert reading.numbered


POSITIONS = "order_columns = { due = 1, grade = 2, width = 3, length = 4, order_id = [5, 6], "
POSITIONS += "quantity = 7 }"


def test_a_file_without_a_header_is_read_by_position():
    with pytest.raises(InputError, match=r"seems to have no header.*header = false"):
        read("no-header.csv")
    orders = read("no-header.csv", f"header = false\n{POSITIONS}").accept()
    assert [(x.order_id, x.quantity, x.due) for x in orders] == [
        ("7001-A", 3000, date(2026, 3, 2)),
        ("7002-A", 2000, date(2026, 3, 2)),
        ("7003-W", 6000, date(2026, 3, 17)),
    ]


def test_positions_also_serve_under_a_header_and_a_title():
    text = "Report\na,a,a,a,a,a,a\n" + (CASES / "no-header.csv").read_text()
    assert len(read(text, POSITIONS).accept()) == 3
    with pytest.raises(InputError, match="seems to have no header"):
        read("no-header.csv", POSITIONS)


def test_rolls_keep_their_header_where_orders_have_none():
    files = f"header = false\n{POSITIONS}"
    assert len(read("rolls-by-weight.csv", files, scan_rolls).accept()) == 3
    with pytest.raises(InputError, match="no row has 7 columns"):
        read("rolls-by-weight.csv", files)


def test_an_unknown_header_is_listed_and_not_a_row_below_it():
    with pytest.raises(InputError, match=r"row 1: no column for .* among 'Numara', 'Parça'"):
        read("foreign-header.csv")


@pytest.mark.parametrize("files", ["", 'order_columns = { length = "Comprimento (corte)" }'])
def test_a_remark_in_a_header_is_no_unit(files):
    assert blanks(read("remark-in-header.csv", files)) == [(660, 1200, 3000)]


def test_rows_without_ids_are_numbered_and_take_the_only_grade(scan):
    reading = read("no-id-or-grade.csv")
    assert [(x.order_id, x.grade) for x in reading.accept()] == [("2", "G"), ("3", "G")]
    assert reading.numbered and len(reading.warnings) == 2
    with pytest.raises(InputError, match="no column for grade"):
        scan((CASES / "no-id-or-grade.csv").read_bytes())


def test_a_list_of_rolls_is_not_taken_for_orders_without_ids():
    with pytest.raises(InputError, match="seems to list rolls"):
        read("Reel No,Paper,Width,Length,Qty\nR1,KL,1350,4000,1")


@pytest.mark.parametrize("case", ["rolls-by-weight.csv", "rolls-unit-column.csv"])
def test_rolls_may_be_given_by_weight(case):
    rolls = read(case, scan=scan_rolls).accept()
    assert [(x.width, round(x.length)) for x in rolls] == [(1350, 4049), (1350, 3901), (1350, 5586)]


def test_rolls_have_units_of_their_own():
    text = "Reel,Paper,Width,Qty\nR1,KL,135,2700"
    with pytest.raises(InputError, match=r'files\.roll_units = { width = "cm" }'):
        read(text, 'units = { width = "cm" }', scan_rolls)
    (roll,) = read(text, 'roll_units = { width = "cm", quantity = "m2" }', scan_rolls).accept()
    assert (roll.width, roll.length) == (1350, 2000)


def test_a_dash_in_a_row_of_units_is_no_unit():
    text = "Reel,Paper,Width,Remaining,UOM\n-,-,cm,-,-\nR1,KL,135,2000,m"
    (roll,) = read(text, scan=scan_rolls).accept()
    assert (roll.width, roll.length) == (1350, 2000)


def test_the_library_hands_over_every_bad_cell(plant):
    cells, file = [], Upload("orders", f"{HEADER}\nA,B-light,660,1200,0".encode())
    with pytest.raises(InputError):
        read_orders(file, plant, on_bad_cell=cells.append)
    assert [(cell.row, cell.column, cell.row_id) for cell in cells] == [(2, "quantity", "A")]


def test_a_sheet_may_be_named():
    sheets = {x: [[*HEADER.split(","), "Due Date"], [x, "G", 660, 1200, 5]] for x in ("Mon", "Tue")}
    sheets["Tue"][0].append("Due Time")
    sheets["Tue"][1] += [date(2026, 3, 3), time(14)]
    (order,) = read(as_workbook(**sheets), 'order_sheet = "tue"').accept()
    assert (order.order_id, order.due) == ("Tue", datetime(2026, 3, 3, 14, tzinfo=UTC))
    with pytest.raises(InputError, match="there is no sheet 'Tues'"):
        read(as_workbook(**sheets), 'order_sheet = "Tues"')


def test_many_bad_rows_are_summed_up_by_cause():
    rows = [f"{n},{'G' if n % 5 else f'X{n}'},660,{n % 2 * 1200},5" for n in range(2000)]
    with pytest.raises(InputError) as raised:
        read("\n".join([HEADER, *rows])).accept(to_list_all="Ask for all.")
    lines = str(raised.value).splitlines()
    assert lines[:2] == [
        "export has 1,200 bad rows:",
        "  1,000 rows, column 'length': should be greater than 0",
    ]
    assert lines[5] == "  400 rows, column 'grade': is not a grade of this plant"
    assert lines[9:-1] == ["  Ask for all."]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ("order_columns = { width = 0 }", "width is 0. It should be greater than or equal to 1"),
        ("order_columns = { order_id = [1, 0] }", "order_id (entry 2) is 0"),
        ("order_columns = { width = [1, 2] }", "width lists 2 columns. Give at most 1"),
        ("order_columns = { width = [] }", "width is empty"),
        ("order_columns = { width = 1.5 }", "is 1.5. It should be a header, a position or a list"),
        ("header = false", "give every column as a position"),
        ('date_order = "dmy"', "It should be 'day-first' or 'month-first'"),
        ('date_order = { due = "dmy" }', 'files.date_order.due is "dmy"'),
        ('date_order = { dew = "day-first" }', "files.date_order.dew is not a setting. Did you"),
        ('units = { width = "kg" }', "files.units.width is 'kg'. Use mm"),
        ('statuses = { X = "gone" }', "It should be 'open', 'cancelled' or 'closed'"),
        ("[stands]\n12 = {}", "stands.12 is not a setting"),
        ("[stands]\n2 = { flut = 'B' }", "stands.2.flut is not a setting. Did you mean 'flute'?"),
    ],
)
def test_a_mistake_in_these_settings_gets_one_line(files, message):
    with pytest.raises(InputError) as raised:
        read("no-header.csv", files)
    assert message in str(raised.value) and "\n" not in str(raised.value)
