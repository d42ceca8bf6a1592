"""Made-up exports of one order book, laid out as different plants' systems would."""

import csv
import io
import random
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from openpyxl import Workbook

FIRST_DAY = date(2026, 5, 4)


class Line(NamedTuple):
    number: int
    part: str
    papers: tuple[str, ...]
    """On five stands, of which the second makes C flute and the fourth B."""
    width: int
    length: int
    quantity: int
    due: date
    entered: datetime


def lines(count, seed=1, days=3, bad_share=0.0):
    """A bad line has a length of 0."""
    rng, made = random.Random(seed), []
    for index in range(count):
        outer, inner = rng.choice(["KA125", "KA185", "WT170"]), rng.choice(["TL125", "TL150"])
        medium = rng.choice(["SC105", "SC120"])
        middle = rng.choice([(medium, "", ""), ("", "", medium), (medium, "SC105", medium)])
        due = FIRST_DAY + timedelta(days=index * days // count)
        entered = datetime.combine(due, time(8)) - timedelta(days=rng.randint(3, 14))
        made.append(
            Line(
                26_400_000 + index * 2 // 3,
                "B" if index % 3 == 1 else "A",
                (outer, *middle, inner),
                rng.randint(280, 1050),
                0 if rng.random() < bad_share else rng.randint(700, 2300),
                rng.choice([500, 800, 1200, 1500, 2000, 3000, 3640, 5000]),
                due,
                entered + timedelta(seconds=rng.randint(0, 32_000)),
            )
        )
    return made


def as_text(rows, delimiter=",", encoding="utf-8"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue().encode(encoding)


def as_workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(file := io.BytesIO())
    return file.getvalue()


def without_header(book):
    """Due dates are month first and entry dates day first, with their times apart."""
    return as_text(
        [
            f"{x.due.month}/{x.due.day}/{x.due.year}",
            *x.papers,
            sum(map(bool, x.papers)),
            *(x.width, x.length, x.width // 4, x.width - 2 * (x.width // 4), x.width // 4),
            *(x.number, x.part, f"{x.quantity:,}", f"{x.quantity * 11 // 10:,}", "FALSE", "N"),
            *(f"{x.entered:%d/%m/%y}", f"{x.entered:%H:%M:%S}"),
        ]
        for x in book
    )


def spanish_grade(line):
    return f"{line.papers[0][:2]} {'doble' if all(line.papers) else 'sencillo'}"


def in_spanish(book):
    """In metres and a code page, under titles. Every tenth order is cancelled."""
    header = [
        "Nº Pedido",
        "Cliente",
        "Calidad",
        "Largo",
        "Ancho",
        "Cantidad",
        "F. Entrega",
        "Estado",
    ]
    rows = [
        [
            *(f"P-{index:04}", f"Cartonajes Muñoz {index % 7}", spanish_grade(x)),
            *(f"{size / 1000:.3f}".replace(".", ",") for size in (x.length, x.width)),
            *(f"{x.quantity:,}".replace(",", "."), f"{x.due:%d/%m/%Y}"),
            "Anulado" if index % 10 == 9 else "Retenido" if index == 4 else "Pendiente",
        ]
        for index, x in enumerate(book)
    ]
    titles = [["Cartera de pedidos"], ["Planta", "Norte"], []]
    return as_text([*titles, header, *rows, ["Total", "", "", "", "", "99.999"]], ";", "cp1252")


def paper_by_paper(book):
    """The rows of a sheet with a column for each paper, and with order and part."""
    header = ["Order No", "Part", "Outer", "C medium", "Middle", "B medium", "Inner"]
    header += ["Sheet Width", "Sheet Length", "Qty", "Due Date", "Order Date", "Order Time"]
    rows = [
        [
            *(x.number, x.part, *x.papers, x.width, x.length, x.quantity),
            *(x.due, x.entered.date(), x.entered.time()),
        ]
        for x in book
    ]
    return [["Open orders"], [], header, *rows]


def german_rolls(widths=(180, 205, 230, 245)):
    """By weight and in centimetres, with each paper in two parts."""
    papers = [
        ("KA", 125),
        ("KA", 185),
        ("WT", 170),
        ("TL", 125),
        ("TL", 150),
        ("SC", 105),
        ("SC", 120),
    ]
    kinds = [(*paper, width) for paper in papers for width in widths for _ in range(6)]
    rows = [[f"R{index:05}", *kind, 2400 + index] for index, kind in enumerate(kinds)]
    return [["Rollen-Nr", "Sorte", "Grammatur", "Breite (cm)", "Gewicht"], *rows]
