from contextlib import suppress
from types import SimpleNamespace

from dryend.service.runtime.vitals import FAILURES, SLOW_SECONDS, STEADY_SECONDS, Vitals


def live(vitals, clock, seconds):
    with suppress(KeyError), vitals.attempt():
        vitals.worked()
        clock.now += seconds
        raise KeyError


def test_failures_are_a_fault_only_if_little_work_is_done_between_them():
    clock = SimpleNamespace(now=0)
    vitals = Vitals("Planning", lambda: clock.now)
    for _ in range(2 * FAILURES):
        live(vitals, clock, STEADY_SECONDS)
    assert vitals.fault is None
    for _ in range(FAILURES):
        live(vitals, clock, 1)
    assert vitals.broken and "keeps failing (KeyError)" in vitals.fault


def test_a_start_that_never_ends_is_a_fault_and_a_long_wait_is_no_reason_for_a_restart():
    clock = SimpleNamespace(now=0)
    vitals = Vitals("The solver", lambda: clock.now)
    for waiting in (False, True):
        vitals.begin("starting", waiting=waiting)
        assert vitals.fault is None
        clock.now += SLOW_SECONDS + 1
        assert vitals.fault == "The solver has been starting for over 3 minutes."
        assert vitals.broken != waiting
