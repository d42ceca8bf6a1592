from datetime import UTC, date, datetime, time, timedelta
from itertools import groupby, pairwise

import pytest

from dryend.model.settings import Shift
from tests.books import order, random_orders, small_plant
from tests.planning.floor import MONDAY, Floor

TODAY = MONDAY.date()
DAY_SHIFT = {
    "shifts": (Shift(days=("mon", "tue", "wed", "thu", "fri"), start=time(6), end=time(14)),)
}


def days(count):
    return TODAY + timedelta(days=count)


def minutes(count):
    return MONDAY + timedelta(minutes=count)


def test_the_lead_time_and_the_time_zone_decide_the_day():
    plant = small_plant(
        timezone="Asia/Tokyo", planning={"converting_lead_hours": 6, "safety_minutes": 0}
    )
    floor = Floor(plant)
    midnight = datetime(2030, 1, 9, 15, tzinfo=UTC)
    floor.place(*(order(str(h), due=midnight + timedelta(hours=h)) for h in (6, 7)))
    assert [x.day for x in floor.statuses.values()] == [date(2030, 1, 9), date(2030, 1, 10)]


def test_an_order_due_at_the_weekend_is_a_must_on_friday():
    floor = Floor(small_plant(calendar=DAY_SHIFT))
    floor.place(order("A", due=days(6)))
    assert (floor.statuses["A"].state, floor.statuses["A"].day) == ("waiting", days(4))


def test_an_optional_order_comes_forward_only_where_it_pays():
    floor = Floor()
    fills, apart = order("fills", 780, 500, due=days(2)), order("apart", grade="white", due=days(2))
    floor.settle(order("must", 1200, 500), fills, apart, order("far", 780, 500, due=days(9)))
    assert set(floor.order_ids) == {"must", "fills"}


def test_an_order_taken_from_tomorrow_leaves_tomorrows_schedule():
    floor = Floor()
    floor.settle(order("fills", 780, 500, due=days(1)))
    assert len(floor.schedules[days(1)].runs) == 1
    floor.settle(order("must", 1200, 500))
    assert (len(floor.today.runs), floor.schedules[days(1)].runs) == (1, ())


def test_optional_orders_only_fill_free_hours():
    floor = Floor(small_plant(calendar=DAY_SHIFT, planning={"optional_discount_percent": 0}))
    floor.settle(order("must"), *random_orders(1, 60, due=days(2)))
    assert floor.today.overtime_minutes == 0
    assert floor.today.runs[-1].end > minutes(240)
    assert any(status.state == "waiting" for status in floor.statuses.values())


def test_musts_that_do_not_fit_stay_and_are_marked_late_with_the_overtime():
    floor = Floor(small_plant(calendar=DAY_SHIFT))
    floor.place(order("big", quantity=4 * 100 * 420, overrun_percent=0))
    assert floor.today.overtime_minutes == 105
    assert floor.today.runs[-1].end == datetime(2030, 1, 8, 7, 45, tzinfo=UTC)
    assert ([x.order_id for x in floor.today.late_orders], floor.statuses["big"].late) == (
        ["big"],
        True,
    )


def test_a_stoppage_moves_the_times_and_a_resumption_moves_them_back():
    floor = Floor()
    floor.settle(order("A"))
    assert floor.stop(until=minutes(120)).schedules[0].runs[0].start == minutes(120)
    floor.wait(minutes=20)
    assert floor.resume().schedules[0].runs[0].start == floor.now


@pytest.mark.parametrize(("costs", "width"), [({}, 1800), ({"overload_hour": 9000}, 2200)])
def test_an_overloaded_day_buys_time_with_trim_and_reports_the_usual_cost(costs, width):
    floor = Floor(small_plant(costs={"hour": 10} | costs, warehouse={"track_rolls": False}))
    floor.settle(order("A", 445, 500_000, length=1000), order("B", 356, 9000, grade="white"))
    assert floor.runs_of("B")[0].run.width == width
    assert floor.today.cost.machine_time == pytest.approx(floor.today.cost.running_hours * 10)


def test_unfinished_work_carries_over_when_the_day_rolls_over():
    floor = Floor(
        small_plant(timezone="Europe/Amsterdam"), now=datetime(2030, 3, 30, 22, 30, tzinfo=UTC)
    )
    floor.settle(order("A"), order("B", grade="white"))
    first, second = floor.runs
    floor.complete(first)
    floor.wait(hours=1)
    assert [x.run_id for x in floor.schedules[date(2030, 3, 30)].runs] == [first.run_id]
    assert [x.run_id for x in floor.schedules[date(2030, 3, 31)].runs] == [second.run_id]


def test_the_sequence_keeps_flutes_and_stocks_together_from_wide_to_narrow():
    floor = Floor()
    floor.place(*random_orders(1, 40, tuple(floor.plant.grades)))
    floor.solve()
    stocks = [stock for stock, _ in groupby(x.run.stock for x in floor.runs)]
    assert len(stocks) == len(set(stocks)) > 4
    assert len(list(groupby(floor.plant.grades[x.grade].flute for x in stocks))) == 2
    assert all(a.width > b.width for a, b in pairwise(stocks) if a.grade == b.grade)


def test_changes_take_their_minutes():
    floor = Floor(small_plant(corrugator={"knives": 1}))
    floor.place(order("W", grade="white"), order("A"), order("B"), order("C", 440, 20_000))
    gaps = [(b.start - a.end).total_seconds() / 60 for a, b in pairwise(floor.runs)]
    assert gaps == [5, 0.25, 1.5]


def test_an_early_due_time_goes_first_at_the_price_of_a_flute_change():
    floor = Floor(small_plant(corrugator={"knives": 1}))
    floor.place(*(order(f"W{n}", grade="white") for n in range(8)), order("soon", due=minutes(20)))
    assert floor.order_ids[0] == "soon"
    assert floor.today.late_orders == ()


@pytest.mark.parametrize(("late_hour", "late"), [(0, True), (5000, False)])
def test_an_order_leaves_its_chain_if_lateness_costs_more_than_the_chain_saves(late_hour, late):
    floor = Floor(small_plant(costs={"late_hour": late_hour}))
    floor.settle(order("soon", 380, 2500, due=minutes(10)), order("long", 1600, 2500))
    assert floor.statuses["soon"].late == late


def test_very_short_runs_are_kept_apart():
    floor = Floor(small_plant(corrugator={"knives": 1}))
    floor.place(
        *(order(f"{x}{n}", quantity=q) for x, q in (("L", 2000), ("S", 100)) for n in range(3))
    )
    assert all(a[0] != b[0] for a, b in pairwise(floor.order_ids))


def test_a_starved_converting_machine_is_fed_first():
    floor = Floor(small_plant(corrugator={"knives": 1}))
    floor.place(
        order("W", grade="white", converting_machine="gluer"), order("A", converting_machine="die")
    )
    assert floor.order_ids == ["W", "A"]
    floor.facts.backlogs = {"gluer": 9, "die": 0.5}
    floor.revise()
    assert floor.order_ids == ["A", "W"]


@pytest.mark.parametrize("starved", ["gluer", "die"])
def test_backlogs_choose_between_optional_orders(starved):
    floor = Floor()
    floor.facts.backlogs = {"gluer": 12, "die": 12, starved: 0}
    later = (order(x, 780, 500, due=days(2), converting_machine=x) for x in ("gluer", "die"))
    floor.settle(order("must", 1200, 500), *later)
    assert set(floor.order_ids) == {"must", starved}


def test_an_order_that_would_run_for_months_is_questioned():
    floor = Floor()
    floor.place(order("typo", quantity=10**9), order("A"))
    assert "Are its quantity and length right?" in floor.statuses["typo"].reason
    assert floor.order_ids == ["A"]
