from threading import Event

from dryend.solver.stop import AnyOf, Cancelled, IterationLimit, NoImprovement, Progress, TimeLimit


def test_the_papers_rule_stops_at_three_times_the_time_of_the_last_improvement():
    rule = NoImprovement(floor_seconds=0)
    assert not rule(Progress(0.218, 0, improved_at=0.073))
    assert rule(Progress(0.22, 0, improved_at=0.073))


def test_the_papers_rule_waits_for_its_floor():
    assert not NoImprovement(floor_seconds=1)(Progress(0.9, 0, improved_at=0.001))


def test_rules_compose():
    event = Event()
    rule = AnyOf(TimeLimit(2), IterationLimit(100), Cancelled(event.is_set))
    assert not rule(Progress(1, 99, 0))
    assert rule(Progress(2, 99, 0))
    assert rule(Progress(1, 100, 0))
    event.set()
    assert rule(Progress(0, 0, 0))
