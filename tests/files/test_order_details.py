import pytest

from dryend.model.errors import InputError

HEADER = "order_id;grade;width;length;quantity;"
ROW = "A;B-light;565;1200;100;"


def only(scanned):
    (order,) = scanned.records
    return order


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("panels", "130/305/130"),
        ("Panel Widths", "130 x 305 x 130"),
        ("panels", "130 + 305 + 130 mm"),
        ("panels (cm)", "13/30,5/13"),
        ("panels", "130/305/130/0"),
        ("Panel 1;Panel 2;Panel 3;Panel 4", "130;305;130;"),
        ("Panel 3;Panel 1;Panel 2;Panel 4", "130;130;305;0"),
    ],
)
def test_panels_come_in_one_column_or_in_several(scan, headers, cells):
    assert only(scan(f"{HEADER}{headers}\n{ROW}{cells}\n")).panels == (130, 305, 130)


def test_panels_may_have_headers_of_their_own(scan):
    text = f"{HEADER}Depth;Flap;Lid\n{ROW}305;120;140\n"
    assert only(scan(text, panel_columns=("Flap", "Depth", "Lid"))).panels == (120, 305, 140)
    with pytest.raises(InputError, match="Tuck"):
        scan(text, panel_columns=("Flap", "Tuck"))


def test_fractions_of_an_inch_are_not_taken_for_panels(scan):
    text = f"{HEADER}panels\nA;B-light;22 1/4 in;1200;100;5 1/8/12/5 1/8 in\n"
    assert only(scan(text)).panels == pytest.approx((130.175, 304.8, 130.175))


@pytest.mark.parametrize(
    ("header", "cell", "cause"),
    [
        ("panels", "130/305/131", "adds up to 566, but the width is 565"),
        ("panels", "130/abc/130", "is not a list of sizes such as 130/305/130"),
        ("spoilage", "101", "is not 0 to 100"),
        ("sold overrun", "-1", "is not 0 to 100"),
        ("setup_blanks", "-5", "is not 0 to 1,000,000"),
    ],
)
def test_a_bad_detail_names_its_cell(scan, header, cell, cause):
    scanned = scan(f"{HEADER}{header}\n{ROW}{cell}\nB;B-light;565;1200;100;\n")
    (bad,) = scanned.bad_cells
    assert (bad.row, bad.column, bad.value) == (2, header, cell)
    assert cause in bad.cause
    assert only(scanned).order_id == "B"


def test_labels_never_cost_an_order(scan):
    note = '"two\nlines ' + "x" * 900 + '"'
    order = only(scan(f"{HEADER}Client;Item;Product;Remarks\n{ROW}C-17;0042;other;{note}\n"))
    assert (order.customer, order.article) == ("C-17", "0042")
    assert order.note.startswith("two lines xx") and len(order.note) == 500
