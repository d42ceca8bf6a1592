import re

import pytest
from typer.testing import CliRunner

from dryend.cli.main import app
from dryend.model.plant import Stock
from dryend.model.setup import make_element
from dryend.web import drawing
from tests.books import PAPER_EXAMPLE, order, scored, small_plant

PLANT = small_plant()
A, B, C = scored(order("A", 500)), order("B", 900), order("C", 800)
CHAIN = drawing.Shown(
    make_element(PLANT, Stock("heavy", 2000), [(300, [(B, 1), (A, 2)]), (600, [(A, 2), (C, 1)])]),
    {"A": A, "B": B, "C": C},
)


def test_lanes_are_to_scale_and_a_carried_order_keeps_its_side():
    (stretch,) = drawing.stretches(PLANT, [CHAIN])
    (figure,) = stretch.figures
    a, b, again, c = figure.lanes
    assert [lane.cut.order_id for lane in figure.lanes] == ["A", "B", "A", "C"]
    assert (again.width / a.width, a.height / figure.height) == pytest.approx((2, 0.5))
    assert (c.x, c.height / b.height) == pytest.approx((b.width, 8 / 9))
    assert a.y / figure.height == pytest.approx(50 / 2000)
    assert [x / a.height for x in a.scores] == pytest.approx([1 / 8, 3 / 8, 5 / 8, 7 / 8])
    assert stretch.trim_percent == pytest.approx(100 * (300 * 100 + 600 * 200) / (900 * 2000))


def test_solve_writes_the_drawing_as_one_file(tmp_path):
    page = tmp_path / "plan.html"
    flags = ["--plant", str(PAPER_EXAMPLE / "plant.toml"), "--iterations", "100", "-o", str(page)]
    assert (
        CliRunner().invoke(app, ["solve", str(PAPER_EXAMPLE / "orders.csv"), *flags]).exit_code == 0
    )
    text = page.read_text()
    assert text.count('class="lane ') >= 15
    assert re.findall(r'(?:href|src)="(?!data:)|<script|@import', text) == []
