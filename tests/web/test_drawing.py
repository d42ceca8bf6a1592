import re
from datetime import time, timedelta

import pytest
from typer.testing import CliRunner

from dryend.cli.main import app
from dryend.model.hours import Hours
from dryend.model.plant import Stock
from dryend.model.settings import Shift
from dryend.model.setup import make_element
from dryend.planning.state.records import ScheduledRun
from dryend.web import drawing
from dryend.web.timeline import timeline
from tests.books import PAPER_EXAMPLE, order, scored, small_plant
from tests.planning.floor import MONDAY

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


def test_the_timeline_cuts_a_run_at_the_night_and_gives_the_night_little_room():
    shift = Shift(days=("mon", "tue"), start=time(6), end=time(14))
    hours, evening = (
        Hours(small_plant(calendar={"shifts": (shift,)})),
        MONDAY.replace(hour=13, minute=50),
    )
    morning = evening + timedelta(hours=16, minutes=15)
    runs = [
        ScheduledRun("1", CHAIN.runs[0], MONDAY, evening),
        ScheduledRun("2", CHAIN.runs[1], evening, morning),
    ]
    line = timeline(hours, [], runs, None)
    assert [(x.run.run_id, (x.end - x.start).seconds // 60) for x in line.runs] == [
        ("1", 350),
        ("2", 10),
        ("2", 5),
    ]
    assert [x.end - x.start for x in line.stocks] == [timedelta(hours=6), timedelta(minutes=5)]
    (night,) = line.breaks
    assert line.span(*night)[1] == pytest.approx(100 * 60 / (3 + 360 + 60 + 5 + 3), abs=0.01)
