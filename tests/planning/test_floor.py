from dataclasses import replace
from datetime import timedelta

import pytest

from tests.books import order, random_orders, small_plant
from tests.planning.floor import MONDAY, Floor

ALONE = small_plant(corrugator={"knives": 1})


@pytest.fixture
def floor():
    """Eight runs of five and a half minutes, the first three frozen."""
    floor = Floor(ALONE)
    floor.settle(*(order(name) for name in "ABCDEFGH"))
    return floor


@pytest.fixture
def chained():
    """A runs beside B and then beside C."""
    floor = Floor()
    floor.settle(order("A", 1200, 1000), order("B", 780, 500), order("C", 770, 500))
    assert [len(floor.runs_of(name)) for name in "ABC"] == [2, 1, 1]
    return floor


def states(floor):
    return [run.state for run in floor.runs]


def name_of(run):
    return run.run.cuts[0].order_id


def test_runs_go_from_planned_through_frozen_and_running_to_done(floor):
    first = floor.runs[0]
    assert states(floor) == ["frozen"] * 3 + ["planned"] * 5
    floor.start(first)
    assert floor.statuses[name_of(first)].state == "running"
    floor.wait(minutes=6)
    floor.complete(first)
    assert states(floor)[:4] == ["done", "frozen", "frozen", "frozen"]
    assert (floor.statuses[name_of(first)].state, floor.statuses[name_of(first)].blanks_made) == (
        "done",
        2200,
    )


def test_a_run_that_overruns_pushes_the_rest(floor):
    floor.start(floor.runs[0])
    floor.wait(minutes=40)
    assert floor.now - floor.runs[1].start <= timedelta(minutes=10)
    assert floor.today.reason == "times moved"


def test_progress_can_follow_the_clock():
    floor = Floor(replace(ALONE, planning=replace(ALONE.planning, progress="clock")))
    floor.settle(*(order(name) for name in "ABCDEFGH"))
    floor.wait(minutes=13)
    assert states(floor)[:4] == ["done", "done", "running", "frozen"]
    floor.now += timedelta(hours=5)
    floor.revise()
    assert states(floor) == ["done"] * 8


def test_a_rush_order_goes_right_after_the_frozen_work_and_says_what_it_made_late(floor):
    last = name_of(floor.runs[-1])
    tight = {"due": MONDAY + timedelta(minutes=50), "overrun_percent": 0}
    floor.place(*(order(name, quantity=2200, **tight) for name in "ABCDEFGH"))
    before = [x.run_id for x in floor.runs]
    floor.settle(order("rush", grade="white", rush=True))
    assert name_of(floor.runs[3]) == "rush"
    assert [x.run_id for x in floor.runs if name_of(x) != "rush"][:3] == before[:3]
    assert set(before) < {x.run_id for x in floor.runs}
    status = floor.statuses["rush"]
    assert abs(status.expected_finish - floor.runs[3].end) < timedelta(seconds=10)
    assert (
        set(status.made_late_order_ids) == {x.order_id for x in floor.today.late_orders} >= {last}
    )


def test_a_rush_order_is_combined_where_that_pays():
    floor = Floor(small_plant(planning={"pull_lead_minutes": 15}))
    floor.settle(order("W", grade="white", quantity=9000), order("A", 1200, 500))
    floor.settle(order("rush", 780, 500, rush=True))
    assert floor.runs_of("rush") == floor.runs_of("A")


def test_a_short_count_reopens_the_rest_once(floor):
    first = floor.runs[0]
    floor.complete(first, **{name_of(first): 1500})
    _, rest = floor.runs_of(name_of(first))
    assert 500 <= rest.run.cuts[0].blanks <= 552
    assert "short count" in floor.today.reason
    floor.complete(rest)
    floor.place(order(name_of(first)))
    assert (floor.statuses[name_of(first)].state, len(floor.runs_of(name_of(first)))) == ("done", 2)


def test_a_count_within_the_tolerance_reopens_nothing(floor):
    floor.complete(floor.runs[0], **{name_of(floor.runs[0]): 2000})
    assert len(floor.runs) == 8


def test_finished_work_stays_finished_on_later_days_and_after_a_cancellation(floor):
    first = floor.runs[0]
    floor.complete(first)
    floor.wait(days=1)
    floor.cancel(name_of(first))
    floor.place(order(name_of(first)))
    assert floor.statuses[name_of(first)].state == "done"
    assert name_of(first) not in {name_of(run) for run in floor.today.runs}


def test_a_completion_may_come_before_its_start(floor):
    first = floor.runs[0]
    floor.wait(minutes=4)
    floor.complete(first)
    floor.start(first, ago=4)
    assert floor.runs[0].state == "done"


def test_cancelling_a_frozen_order_voids_its_run_and_tells_the_planner(floor):
    name = name_of(floor.runs[1])
    floor.cancel(name)
    assert floor.runs_of(name) == []
    assert floor.statuses[name].notice == "cancelled while frozen; its runs were voided"


def test_cancelling_a_running_order_leaves_its_run(floor):
    first = floor.runs[0]
    floor.start(first)
    floor.cancel(name_of(first))
    assert floor.runs[0].state == "running"
    assert "cancelled while running" in floor.statuses[name_of(first)].notice


@pytest.mark.parametrize(
    ("change", "notice", "more"),
    [
        ({"quantity": 3000}, "quantity raised while frozen", 800),
        ({"quantity": 1000}, "amended while frozen", None),
        ({"width": 480}, "size or grade amended while frozen", 2000),
    ],
)
def test_amending_a_frozen_order_leaves_its_run_and_plans_what_is_lacking(
    floor, change, notice, more
):
    first = floor.runs[0]
    floor.place(order(name_of(first), **change))
    standing, *others = floor.runs_of(name_of(first))
    assert (standing.run_id, standing.run) == (first.run_id, first.run)
    assert floor.statuses[name_of(first)].notice.startswith(notice)
    assert [x.run.cuts[0].blanks // 10 for x in others] == ([more * 11 // 100] if more else [])


def test_a_chain_under_way_stops_before_a_cancelled_order(chained):
    first, second = chained.runs
    chained.start(first)
    chained.cancel(next(cut.order_id for cut in second.run.cuts if cut.order_id != "A"))
    made = [
        next(cut.blanks for cut in x.run.cuts if cut.order_id == "A") for x in chained.runs_of("A")
    ]
    assert chained.runs[0].run_id == first.run_id
    assert second.run_id not in {x.run_id for x in chained.runs}
    assert 1000 <= sum(made) <= 1101


def test_a_dropped_run_that_the_floor_starts_comes_back_and_its_successor_goes():
    floor = Floor()
    floor.place(order("A", 1200, 500), order("B", 780, 500))
    (stale,) = floor.runs_of("A")
    floor.solve()
    floor.wait(seconds=10)
    floor.start(stale)
    assert [(x.run_id, x.state) for x in floor.runs_of("A")] == [(stale.run_id, "running")]
    assert len(floor.runs_of("B")) == 1
    assert "dropped run started" in floor.today.reason
    floor.complete(stale)
    floor.wait(days=1)
    assert floor.statuses["A"].blanks_made == 550


def test_a_report_about_an_unknown_run_changes_nothing(floor):
    assert floor.start(replace(floor.runs[0], run_id="never")).schedules == ()


@pytest.mark.parametrize(("price", "combined"), [(10, True), (1000, False)])
def test_a_pulled_run_changes_only_for_a_saving_above_its_price(price, combined):
    floor = Floor(small_plant(costs={"pulled_run_change": price}))
    floor.settle(order("W", grade="white", quantity=9000), order("A", 1200, 500))
    floor.settle(order("B", 780, 500))
    assert (floor.runs_of("A") == floor.runs_of("B")) == combined


def test_a_revision_says_why_it_exists_and_what_changed():
    floor = Floor()
    (first,) = floor.place(*random_orders(1, 12)).schedules
    (second,) = floor.revise(floor.proposal()).schedules
    assert first.reason == "order placed: O0, O1, O2 and 9 more"
    assert second.reason == "cheaper plan"
    assert second.saving == pytest.approx(first.cost.total - second.cost.total, abs=0.01)
    before, after = ({x.run_id for x in schedule.runs} for schedule in (first, second))
    assert (set(second.added_run_ids), set(second.removed_run_ids)) == (
        after - before,
        before - after,
    )


@pytest.mark.parametrize("layers", [0, 1])
def test_planning_goes_on_when_a_running_grade_is_removed_or_loses_layers(floor, layers):
    floor.start(floor.runs[0])
    heavy = ALONE.grades["heavy"]
    grades = {"heavy": replace(heavy, layers=heavy.layers[:1])} if layers else {}
    floor.plant = replace(ALONE, grades=grades | {"white": ALONE.grades["white"]})
    floor.revise()
    floor.place(order("W", grade="white"))
    assert floor.statuses["W"].state == "scheduled"


def test_a_cancelled_order_keeps_its_reported_count(floor):
    name = name_of(floor.runs[0])
    floor.complete(floor.runs[0], **{name: 800})
    floor.cancel(name)
    assert floor.statuses[name].blanks_made == 800


def test_new_prices_go_out_although_no_run_changes(floor):
    floor.plant = replace(ALONE, costs=replace(ALONE.costs, pattern_change=6))
    (schedule,) = floor.revise().schedules
    assert (schedule.cost.pattern_changes, schedule.added_run_ids) == (48, ())
