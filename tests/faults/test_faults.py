"""Each fault once. The tests share one deployment and one history, which each checks whole."""

from copy import deepcopy
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from faults import injections as inject
from faults.campaign import open_round, strike
from faults.deployment import deployed
from faults.history import violations
from faults.stale_writes import INJECTED
from service.rig import eventually

pytestmark = pytest.mark.timeout(400)


@pytest.fixture(scope="module")
def site():
    # Not under tmp_path: when run as root, Postgres's user has to be let into every parent.
    with TemporaryDirectory() as folder, deployed(Path(folder), seed=1) as site:
        yield site


def suffer(site, *faults):
    for fault in faults:
        eventually(lambda fault=fault: strike(site, fault))


def test_new_orders_get_runs_while_workers_hang_and_the_workers_are_replaced(site):
    eventually(lambda: len(site.logged("worker_ready")) == 2)
    for daemon in site.daemons:
        site.hung += daemon.process.children()
    for worker in site.hung:
        worker.suspend()
    site.traffic.place("north")
    site.settle()
    assert not site.logged("solved")
    eventually(lambda: any("does not answer" in x["cause"] for x in site.logged("retrying")))
    eventually(lambda: len(site.logged("worker_ready")) > 2)


def test_nothing_is_lost_when_workers_and_daemons_die_or_pause(site):
    open_round(site)
    suffer(site, inject.starve_worker, inject.huge_bad_message, inject.kill_worker)
    suffer(site, inject.hang_worker, inject.kill_between_commit_and_publish)
    suffer(site, inject.pause_past_the_lease, inject.crash_postgres)
    suffer(site, inject.odd_header, inject.kill_leader)
    site.settle()
    assert site.logged("lease_acquired")[2:] and site.history.completed


def test_an_old_revision_that_comes_last_is_overtaken(site):
    for _ in range(30):
        inject.stale_write(site)
    site.settle()
    assert INJECTED in site.stale_writes.values()


def test_a_restore_supersedes_what_was_published_since_the_backup(site):
    suffer(site, inject.restore_postgres)
    site.traffic.flow()
    eventually(lambda: len({entry["plant"] for entry in site.logged("ledger_recovered")}) == 2)
    site.settle()


def test_topics_that_are_made_anew_get_the_state_again_and_raise_an_alarm(site):
    suffer(site, inject.delete_outputs, inject.recreate_inputs, inject.kill_leader)
    site.settle()


def test_a_standby_takes_over_the_plant_and_the_partitions(site):
    inject.take_over(site)
    site.settle()


def test_orders_on_a_grade_that_is_gone_are_unscheduled(site):
    for _ in range(9):
        site.traffic.place("north")
    site.settle()
    suffer(site, inject.change_plant_file)
    statuses = site.settle().of("order-status", "north")
    assert any("B-white" in (status["reason"] or "") for status in statuses)


def test_the_checker_finds_each_kind_of_broken_promise(site):
    good = site.settle()
    with site.traffic.lock:
        heard = deepcopy(site.history)

    def found(words, spoil):
        history, outcome = deepcopy(heard), deepcopy(good)
        spoil(history, outcome)
        return any(words in violation for violation in violations(history, outcome))

    def runs(outcome):
        return next(day["runs"] for day in outcome.of("schedules", "north") if day["runs"])

    def pull_twice(history, outcome):
        pull = next(x for x in outcome.of("roll-pulls", "north") if x["state"] == "requested")
        outcome.last["dryend.roll-pulls", "north/twin"] = pull

    def run_twice(history, outcome):
        runs(outcome).extend([run | {"run_id": run["run_id"] + "x"} for run in runs(outcome)])

    def count_differently(history, outcome):
        history.counts["north", runs(outcome)[0]["run_id"]] = {"another": 1}

    order = next(key for key, order in heard.orders.items() if order)
    assert not found("", lambda history, outcome: None)
    assert found("lost:", lambda history, outcome: setattr(outcome, "inbox", outcome.inbox - 1))
    assert found("applied twice", lambda history, outcome: outcome.quantities.update({order: 1}))
    assert found("two contents", lambda history, _: next(iter(history.heard.values())).add(b""))
    assert found("not the newest", lambda _, x: next(iter(x.last.values())).update(revision=0))
    assert found("no dead letter", lambda history, _: history.garbage.add(b"never sent"))
    assert found("not dryend.x", lambda history, _: history.reports.update({order * 2: "dryend.x"}))
    assert found("not taken back", lambda _, outcome: runs(outcome)[-1].update(state="running"))
    assert found("count lost", count_differently)
    assert found("two live pulls", pull_twice)
    assert found("made twice", run_twice)
    assert found("short", lambda history, outcome: runs(outcome).pop())
    assert found("pull for no run", lambda history, outcome: runs(outcome).clear())
    assert found("invalid run", lambda history, outcome: runs(outcome)[-1].update(width=100))
