from datetime import UTC, date, datetime, time

import pytest

from dryend.model.days import day_end, day_of, day_start
from dryend.model.hours import Hours
from dryend.model.settings import Shift
from tests.books import small_plant

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri")


def at(day, hour, minute=0):
    return datetime(2030, 1, day, hour, minute, tzinfo=UTC)


def hours(*shifts, stoppage=None, **calendar):
    shifts = tuple(Shift(days=WEEKDAYS, start=time(a), end=time(b)) for a, b in shifts)
    return Hours(small_plant(calendar={"shifts": shifts, **calendar}), stoppage)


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
    calendar = hours(days_off=(date(2030, 1, 8),), stoppage=(at(7, 23), at(7, 23, 30)))
    assert calendar.after(at(7, 22), 120) == at(9, 0, 30)
