"""Drafting a plant file from exports that dryend has no settings for."""

from datetime import UTC

import pytest

from dryend.files.drafting.draft import draft_plant
from dryend.files.orders import scan_orders
from dryend.files.plant import load_plant
from dryend.files.rolls import scan_rolls
from dryend.files.source import Upload
from dryend.model.errors import InputError
from tests import exports
from tests.exports import as_text, as_workbook

BOOK = exports.lines(30, days=20)
BLANKS = [(x.width, x.length, x.quantity) for x in BOOK]


def drafted(orders, rolls=None, ask=None):
    files = Upload("orders", orders), rolls and Upload("rolls", rolls)
    draft = draft_plant("north", "UTC", *files, ask)
    plant = load_plant(Upload("plant.toml", draft.text.encode()))
    return draft, plant, scan_orders(files[0], plant).accept(warn=str)


def comma(figure):
    return str(figure).replace(".", ",")


LANGUAGES = {
    "Portuguese": ("OP;Composição;Largura;Comprimento (corte);Qtde;Data de Entrega", "cp1252"),
    "German": ("Auftrag;Sorte;Breite;Länge;Menge;Liefertermin", "utf-16"),
    "French": ("N° Cde;Qualité;Laize;Longueur;Qté;Date de livraison", "utf-8"),
    "Italian": ("Ordine;Cartone;Altezza;Lunghezza;Q.tà;Consegna", "cp1252"),
    "Turkish": ("Numara;Kalite;En;Boy;Adet;Teslim", "utf-8"),
    "Thai": ("เลขที่ใบสั่งขาย;เกรด;กว้างผลิต;ยาวผลิต;จำนวนสั่งขาย;กำหนดส่ง", "cp874"),
    "Chinese": ("订单号;材质;纸宽;纸长;数量;交期", "cp936"),
    "one that is not known": ("Tilaus;Laatu;Leveys;Pituus;Määrä;Toimitus", "utf-8"),
}


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("scale", [1, 10, 1000])
def test_columns_and_units_are_found_in_any_language(language, scale):
    header, encoding = LANGUAGES[language]
    rows = [
        [
            *(f"T{3000 + n}", x.papers[0][:2] + "-B", comma(x.width / scale)),
            *(comma(x.length / scale), x.quantity, f"{x.due:%d/%m/%Y}"),
        ]
        for n, x in enumerate(BOOK)
    ]
    _, _, orders = drafted(as_text([["Title"], header.split(";"), *rows], ";", encoding))
    assert [(x.width, x.length, x.quantity) for x in orders] == BLANKS
    assert [(x.order_id, x.grade, x.due) for x in orders] == [
        (row[0], row[1], x.due) for row, x in zip(rows, BOOK, strict=True)
    ]


@pytest.mark.parametrize(
    "export", [exports.without_header(BOOK), as_workbook(Orders=exports.paper_by_paper(BOOK))]
)
def test_papers_parts_and_times_are_found_with_or_without_a_header(export):
    _, plant, orders = drafted(export)
    assert [(x.width, x.length, x.quantity) for x in orders] == BLANKS
    assert [(x.order_id, x.grade, x.due, x.received) for x in orders] == [
        (
            f"{x.number}-{x.part}",
            "/".join(paper or "-" for paper in x.papers),
            x.due,
            x.entered.replace(tzinfo=UTC),
        )
        for x in BOOK
    ]
    assert {plant.grades[x.grade].flute for x in orders} == {"B", "C", "BC"}
    assert (plant.grades, plant.grammage("KA185")) == ({}, 185)


def test_inches_make_an_imperial_plant_and_a_flute_column_splits_its_grades():
    header = ["Job #", "Test", "Flute", "Blank W", "Blank L", "Qty Shipped", "Qty Ordered"]
    rows = [[7000 + n, "32ECT", "BC"[n % 2], "24 5/8", 50 + n, 0, 1500] for n in range(6)]
    _, plant, orders = drafted(as_text([header, *rows]))
    assert (plant.units, orders[0].width, orders[0].quantity) == ("imperial", 24.625, 1500)
    assert {name: x.flute for name, x in plant.grades.items()} == {"32ECT-B": "B", "32ECT-C": "C"}


def test_flutes_are_known_by_their_letters_where_there_is_no_header():
    rows = [[f"J{7000 + n}", "K200", ["C", "BC"][n % 2], 613 + n, 1207, 500] for n in range(6)]
    _, plant, _ = drafted(as_text(rows))
    assert list(plant.grades) == ["K200-C", "K200-BC"]


def test_a_grammage_beside_each_paper_is_a_part_of_its_name():
    header = ["Order", "Sheet Size", "Qty", "Top", "Top GSM", "Fluting", "GSM", "Bottom", "GSM"]
    rows = [[n, "1200 x 660", 500, "Gold", 150 + 30 * n, "Raw", 120, "Raw", 140] for n in (0, 1)]
    _, _, orders = drafted(as_text([header, *rows]))
    assert [(x.grade, x.width) for x in orders] == [
        ("Gold150/Raw120/Raw140", 660),
        ("Gold180/Raw120/Raw140", 660),
    ]


def test_rolls_give_the_widths_and_may_be_another_sheet():
    sheets = {"Orders": exports.paper_by_paper(BOOK), "Lager": exports.german_rolls()}
    book = as_workbook(Notes=[["Read me"]], **sheets)
    draft, plant, _ = drafted(book, book)
    assert plant.corrugator.widths == (1800, 2050, 2300, 2450)
    assert "corrugator.widths" not in draft.marks
    rolls = scan_rolls(Upload("rolls", book), plant)
    first = rolls.records[0]
    assert (first.paper, round(first.length), rolls.warnings) == ("KA125", 10_667, [])


def test_ids_that_nothing_tells_apart_are_numbered():
    draft, _, orders = drafted(b"Order,Width,Length,Qty\n7,660,1200,500\n7,660,1200,500")
    assert [order.order_id for order in orders] == ["7", "7~2"]
    assert "files.number_repeats" in draft.marks


def test_every_guessed_price_and_every_open_question_is_marked():
    draft, _, _ = drafted(exports.in_spanish(exports.lines(30)))
    lines = draft.text.splitlines()
    starts = ("liner", "medium", "[grades.", "hour", "pattern_", "stock_", "widths", "Retenido")
    marked = [line for line in lines if line.startswith(starts) or '-first"' in line]
    assert len(marked) == 12 and all("# CHECK: " in line for line in marked)
    assert 'width = "Ancho"' in lines


def test_questions_show_values_and_their_answers_replace_the_guesses():
    answers = {
        "Are the dates": ["sideways", "m"],
        "Is an order with the status 'Retenido'": ["ca", "unused"],
        "Which roll widths": ["2.2", "2200, 2450"],
    }
    shown = []

    def ask(question, fault):
        shown.extend([*question.samples, fault])
        return next(
            (x.pop(0) for start, x in answers.items() if question.text.startswith(start)), ""
        )

    draft, plant, orders = drafted(exports.in_spanish(exports.lines(30)), ask=ask)
    assert (plant.corrugator.widths, str(orders[0].due)) == ((2200, 2450), "2026-04-05")
    assert "P-0004" not in {order.order_id for order in orders}
    assert not {"corrugator.widths", "files.date_order.due"} & draft.marks.keys()
    assert "'F. Entrega': 04/05/2026  05/05/2026  06/05/2026" in shown
    assert "Answer one of: day-first month-first" in shown


def test_a_guessed_column_can_be_corrected_but_not_given_twice():
    answers = {"the blank's width": ["2"], "the blank's length": ["2", "1"]}

    def ask(question, fault):
        return next((x.pop(0) for words, x in answers.items() if words in question.text), "")

    _, _, orders = drafted(b"660;1200;500\n590;1100;2000", ask=ask)
    assert (orders[0].width, orders[0].length) == (1200, 660)


def test_the_papers_of_a_named_grade_are_asked_for_where_there_are_rolls():
    def ask(question, fault):
        return "ka185 + SC105 + TL125" if "Which papers make 'K'" in question.text else ""

    orders = b"Order,Board,Width,Length,Qty\n7,K,660,1200,500"
    _, plant, _ = drafted(orders, as_text(exports.german_rolls()), ask)
    assert [layer.paper for layer in plant.grades["K"].layers] == ["KA185", "SC105", "TL125"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"Dear planner,\nplease find nothing attached.", "no table was found"),
        (b"Order,Width,Qty\n1,660,5\n2,590,6", "no column seems to hold the blank's length"),
    ],
)
def test_a_file_that_holds_no_orders_is_refused(content, message):
    with pytest.raises(InputError, match=message):
        drafted(content)
