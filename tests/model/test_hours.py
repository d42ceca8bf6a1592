from datetime import UTC, date, datetime, time
from math import inf

import pytest

from dryend.model.clock import WorkClock
from dryend.model.days import day_end, day_of, day_start
from dryend.model.hours import Hours, longest_shift_minutes
from dryend.model.reports import HoursChange
from dryend.model.settings import Shift
from tests.books import small_plant

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri")


def at(day, hour, minute=0):
    return datetime(2030, 1, day, hour, minute, tzinfo=UTC)


def hours(*shifts, stops=(), changes=(), **calendar):
    shifts = tuple(Shift(days=WEEKDAYS, start=time(a), end=time(b)) for a, b in shifts)
    return Hours(small_plant(calendar={"shifts": shifts, **calendar}), stops, changes)


@pytest.mark.parametrize(("day", "length"), [(date(2030, 3, 30), 23), (date(2030, 10, 26), 25)])
def test_a_day_across_a_clock_change_has_its_true_length(day, length):
    plant = small_plant(timezone="Europe/Amsterdam", planning={"day_starts": time(6)})
    start, end = day_start(plant, day), day_end(plant, day)
    assert Hours(plant).minutes(start, end) == length * 60
    assert (day_of(plant, start), day_of(plant, end).day) == (day, day.day + 1)


def test_work_pauses_between_shifts_and_over_the_weekend():
    assert hours((6, 14)).after(at(11, 13), 90) == at(14, 6, 30)
    assert hours((6, 14)).next_working_day(date(2030, 1, 11)) == date(2030, 1, 14)


def test_a_night_shift_runs_into_the_next_day_and_overlaps_count_once():
    assert hours((22, 6)).opens(at(12, 3)) == at(12, 3)
    assert hours((22, 6), (4, 8)).minutes(at(8, 0), at(9, 0)) == 10 * 60


def test_days_off_and_a_stoppage_are_not_worked():
    calendar = hours(days_off=(date(2030, 1, 8),), stops=[(at(7, 23), at(7, 23, 30))])
    assert calendar.after(at(7, 22), 120) == at(9, 0, 30)


def test_overtime_and_maintenance_change_the_hours_and_the_later_word_holds():
    changes = [
        HoursChange(at(2, 0), at(7, 13), at(7, 15), working=False),
        HoursChange(at(1, 0), at(7, 14), at(7, 18), working=True),
        HoursChange(at(1, 0), at(12, 8), at(12, 9), working=True),
    ]
    calendar = hours((6, 14), changes=changes)
    assert calendar.periods(date(2030, 1, 7)) == [(at(7, 6), at(7, 13)), (at(7, 15), at(7, 18))]
    assert calendar.next_working_day(date(2030, 1, 11)) == date(2030, 1, 12)


def test_the_work_clock_stands_during_breaks_and_stops():
    clock = WorkClock(hours((8, 16), stops=[(at(8, 9), at(8, 10))]), at(7, 15))
    assert [clock.at(x) for x in (at(7, 3), at(7, 20), at(8, 8, 30), at(8, 11))] == [0, 60, 90, 180]
    assert (clock.end(60), clock.start(60)) == (at(7, 16), at(8, 8))
    assert clock.day_end(date(2030, 1, 8)) == 480


def test_only_a_gap_between_shifts_is_a_break():
    clock = WorkClock(hours((6, 14), (14, 22), stops=[(at(7, 7), at(7, 8))]), at(7, 6))
    assert [clock.break_within(0, 900), clock.break_within(0, 901)] == [inf, 900]
    assert longest_shift_minutes(clock.hours.plant) == 960
