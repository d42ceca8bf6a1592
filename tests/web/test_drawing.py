import re

import pytest
from typer.testing import CliRunner

from dryend.cli.main import app
from dryend.model.plan import Cut, Run
from dryend.web import drawing
from tests.books import PAPER_EXAMPLE, order, small_plant

PLANT = small_plant()
CHAIN = drawing.Shown(
    (
        Run("heavy", 2000, 300, (Cut("B", 1, 300), Cut("A", 2, 600))),
        Run("heavy", 2000, 600, (Cut("A", 2, 1200), Cut("C", 1, 600))),
    ),
    {x.order_id: x for x in (order("A", 500), order("B", 900), order("C", 800))},
)


def test_lanes_are_to_scale_and_a_carried_order_keeps_its_side():
    (stretch,) = drawing.stretches(PLANT, [CHAIN])
    (figure,) = stretch.figures
    b, a, c, again = figure.lanes
    assert [lane.cut.order_id for lane in figure.lanes] == ["B", "A", "C", "A"]
    assert (again.width / a.width, a.height / figure.height) == pytest.approx((2, 0.5))
    assert (c.x, c.height / b.height) == pytest.approx((b.width, 8 / 9))
    assert stretch.trim_percent == pytest.approx(100 * (300 * 100 + 600 * 200) / (900 * 2000))


def test_slitter_positions_start_at_the_edge_trim():
    assert drawing.slitters(PLANT, CHAIN, CHAIN.runs[0].cuts) == [10, 910, 1410, 1910]


def test_solve_writes_the_drawing_as_one_file(tmp_path):
    page = tmp_path / "plan.html"
    flags = ["--plant", str(PAPER_EXAMPLE / "plant.toml"), "--iterations", "100", "-o", str(page)]
    assert (
        CliRunner().invoke(app, ["solve", str(PAPER_EXAMPLE / "orders.csv"), *flags]).exit_code == 0
    )
    text = page.read_text()
    assert text.count('class="lane ') >= 15
    assert re.findall(r'(?:href|src)="(?!data:)|<script|@import', text) == []
