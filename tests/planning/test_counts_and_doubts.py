"""What the crew is asked, what it can take back, and the day's report."""

from datetime import timedelta

import pytest

from dryend.model.reports import Stoppage
from dryend.planning import doubts
from dryend.planning.actuals import day_report
from dryend.planning.observe.stops import stops_until, working_hours
from tests.books import order, small_plant
from tests.planning.floor import MONDAY, Floor


@pytest.fixture
def floor():
    """Four runs of 22 minutes, of which two can be done in time."""
    floor = Floor(small_plant(corrugator={"knives": 1}))
    dues = {"A": 30, "B": 50, "C": 600, "D": 600}
    floor.settle(
        *(order(x, quantity=8000, due=MONDAY + timedelta(minutes=n)) for x, n in dues.items())
    )
    assert floor.order_ids == [*"ABCD"]
    return floor


def asked(floor, about, run):
    hours = working_hours(floor.plant, floor.facts, floor.now)
    return " ".join(about(hours, floor.plan_state, run.run_id, floor.now))


def test_the_usual_taps_are_not_asked_about(floor):
    assert asked(floor, doubts.about_start, floor.runs[0]) == ""
    floor.start(floor.runs[0])
    floor.wait(minutes=20)
    assert asked(floor, doubts.about_completion, floor.runs[0]) == ""
    assert not [*doubts.about_counts({"A": 1000}, {"A": 950})]


def test_what_is_out_of_order_or_implausible_is_asked_about(floor):
    first, second, _, last = floor.runs
    assert "after 3 other runs" in asked(floor, doubts.about_start, last)
    assert "not reported started" in asked(floor, doubts.about_completion, first)
    floor.start(first)
    assert "has run for 0 of its 22 minutes" in asked(floor, doubts.about_completion, first)
    assert "would count as not made" in asked(floor, doubts.about_start, second)
    floor.wait(minutes=20)
    assert f"Run {first.number} is not reported done" in asked(floor, doubts.about_start, second)
    assert "where 1,000 were planned" in next(doubts.about_counts({"A": 1000}, {"A": 100}))
    assert "cannot make 10,000" in next(doubts.about_counts({"A": 1000}, {"A": 10_000}))


def test_the_question_names_the_runs_of_a_chain_that_a_start_would_book():
    floor = Floor()
    floor.settle(order("A", 1200, 2000), order("B", 980, 6000))
    first, second = floor.runs
    assert f"Run {first.number} of the same chain" in asked(floor, doubts.about_start, second)
    floor.complete(second)
    floor.reopen(second)
    assert [run.state for run in floor.runs] == ["frozen", "frozen"]
    assert floor.statuses["A"].blanks_made == 0


def test_a_completion_that_is_taken_back_gives_back_its_blanks_and_its_paper(floor):
    run = floor.runs[0]
    floor.start(run)
    floor.wait(minutes=5)
    floor.complete(run, A=100)
    assert len(floor.runs_of("A")) == 2
    floor.reopen(run)
    assert [(one.state, one.start) for one in floor.runs_of("A")] == [
        ("running", floor.facts.starts[run.run_id])
    ]
    assert (floor.statuses["A"].blanks_made, floor.plan_state.rolls) == (0, {})


@pytest.mark.parametrize("progress", ["events", "clock"])
def test_a_corrected_count_changes_the_order_and_the_schedule_but_no_time(progress):
    floor = Floor(small_plant(planning={"progress": progress}))
    floor.settle(order("A"))
    floor.wait(minutes=10)
    if progress == "events":
        floor.complete(floor.runs[0], A=2100)
    (run,) = floor.runs
    floor.wait(minutes=30)
    floor.count(run, A=2050)
    assert (floor.runs, floor.today.counts) == ([run], {run.run_id: {"A": 2050}})
    assert (floor.statuses["A"].blanks_made, floor.today.causes[0].kind) == (
        2050,
        "count_corrected",
    )
    floor.count(run, A=500)
    assert floor.runs_of("A")[1].run.cuts[0].blanks >= 1500


def test_a_run_that_makes_up_for_a_mistyped_count_goes_with_the_correction(floor):
    run = floor.runs[0]
    floor.complete(run, A=800)
    assert [one.state for one in floor.runs_of("A")] == ["done", "frozen"]
    floor.count(run, A=8000)
    assert [one.state for one in floor.runs_of("A")] == ["done"]


def test_a_restart_that_is_taken_back_leaves_one_stop(floor):
    floor.facts.stops[floor.now] = Stoppage(floor.now, None, "jam")
    floor.wait(minutes=5)
    floor.resume()
    assert stops_until(floor.facts, floor.now)[0].end == floor.now
    floor.facts.stops[floor.now] = Stoppage(floor.now, None, "jam")
    ((start, end, reason, _),) = stops_until(floor.facts, floor.now + timedelta(minutes=1))
    assert (floor.now - start, end, reason) == (timedelta(minutes=5), None, "jam")


def test_the_report_sets_the_plan_against_what_happened(floor):
    planned = floor.runs
    floor.start(planned[0])
    floor.wait(minutes=10)
    floor.stop()
    floor.wait(minutes=12)
    floor.resume()
    floor.wait(minutes=15)
    floor.complete(planned[0], A=8400)
    floor.wait(minutes=23)
    report = day_report(floor.standing, MONDAY.date(), planned, floor.runs, floor.facts.orders)
    plan, actual = report.plan, report.actual
    assert (plan.runs, plan.length, plan.blanks, plan.speed) == (4, 8800, 35_200, 100)
    assert plan.machine_hours == pytest.approx((88 + 3 * 0.25) / 60, abs=0.01)
    assert (actual.runs, actual.blanks, actual.area, actual.speed) == (1, 8400, 4116, 2200 / 25)
    assert (plan.trim_percent, actual.trim_percent, report.stop_minutes) == (2, 2, 12)
    assert (plan.orders_on_time, plan.orders, actual.orders_on_time, actual.orders) == (4, 4, 0, 2)
    late = [(row.order_id, bool(row.finish), round(row.minutes_late)) for row in report.orders[:2]]
    assert (late, report.complete) == ([("B", False, 10), ("A", True, 7)], False)


def test_an_order_that_the_day_had_no_time_for_counts_against_it():
    floor = Floor()
    floor.settle(order("A"), order("huge", quantity=900_000, due=MONDAY + timedelta(hours=1)))
    floor.facts.held.add("huge")
    floor.wait(hours=2)
    report = day_report(floor.standing, MONDAY.date(), floor.runs_of("A"), [], {})
    assert (report.plan.orders_on_time, report.plan.orders, report.actual.orders) == (1, 2, 1)
