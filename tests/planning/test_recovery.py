from dataclasses import replace

import pytest

from dryend.model.order import Order
from dryend.planning.recovery import Forgotten, recover
from tests.books import small_plant
from tests.planning.floor import Floor


class RestoredFloor(Floor):
    """Keeps every schedule, as the topic does."""

    def __init__(self):
        super().__init__(small_plant())
        self.published = []

    def revise(self, proposal=None):
        decision = super().revise(proposal)
        self.published += [(x.day, x.runs) for x in decision.schedules]
        return decision

    def back_up(self):
        self.backup, self.published = self.plan_state, []

    def restore(self):
        highest = self.plan_state.summary.revision
        unpublished = {"draws": (), "ended_by": None, "void_start": None, "completed": False}
        runs = [(day, [replace(x, **unpublished) for x in runs]) for day, runs in self.published]
        lost = Forgotten(highest, runs, [*self.pulls.values()], frozenset(self.statuses))
        self.plan_state = recover(self.plant, self.facts, self.backup, lost, self.now)
        decision = self.revise()
        assert min(x.revision for x in (*decision.schedules, *decision.statuses)) > highest


def orders(floor, names):
    grade, width = next(iter(floor.plant.grades)), max(floor.plant.corrugator.widths)
    return [Order(x, grade, width // 3 - n, width // 2, 4000) for n, x in enumerate(names)]


@pytest.fixture
def floor():
    floor = RestoredFloor()
    floor.settle(*orders(floor, "A"))
    floor.back_up()
    floor.settle(*orders(floor, "ABCDEF")[1:])
    return floor


def made(floor):
    return {name: (x.state, x.blanks_made) for name, x in floor.statuses.items() if x.blanks_made}


def test_work_finished_since_the_backup_does_not_come_back(floor):
    for _ in range(3):
        floor.wait(minutes=5)
        floor.complete(next(x for x in floor.runs if x.state != "done"))
    before, fixed = made(floor), [x.run_id for x in floor.runs if x.state != "planned"]
    floor.restore()
    assert len(before) > 1 and made(floor) == before
    assert [x.run_id for x in floor.runs[: len(fixed)]] == fixed


@pytest.mark.parametrize("backed_up", [False, True])
@pytest.mark.parametrize("taken_back", ["before the restore", "during it", "after it"])
def test_a_mistaken_completion_is_taken_back_across_a_restore(floor, backed_up, taken_back):
    floor.complete(run := floor.runs[0])
    if backed_up:
        floor.back_up()
        floor.place(*orders(floor, "G"))
    if taken_back == "before the restore":
        floor.reopen(run)
    if taken_back == "during it":
        floor.facts.reopened[run.run_id] = floor.facts.completions.pop(run.run_id).time
    floor.restore()
    if taken_back == "after it":
        floor.reopen(run)
    assert (floor.runs[0].run_id, floor.runs[0].state, made(floor)) == (run.run_id, "frozen", {})
    assert not floor.plan_state.rolls


def test_a_mistaken_start_takes_back_what_it_ended_across_a_restore(floor):
    first, second, *_ = floor.runs
    floor.start(first)
    floor.now += 0.9 * (first.end - first.start)
    floor.start(second)
    assert floor.runs[0].state == "done"
    floor.restore()
    floor.take_back(second)
    assert ([x.state for x in floor.runs[:2]], made(floor)) == (["running", "frozen"], {})


def test_a_forgotten_run_that_the_floor_reports_later_counts(floor):
    last = floor.runs[-1]
    assert last.state == "planned"
    floor.restore()
    floor.complete(last)
    assert all(floor.statuses[cut.order_id].blanks_made == cut.blanks for cut in last.run.cuts)


def test_pulls_published_since_the_backup_follow_the_new_schedule(floor):
    floor.facts.orders |= dict.fromkeys("BCDEF")
    before = {x for pull in floor.pulls.values() if pull.live for x in pull.run_ids}
    floor.restore()
    after = {x for pull in floor.pulls.values() if pull.live for x in pull.run_ids}
    assert after == {x.run_id for x in floor.runs} < before
