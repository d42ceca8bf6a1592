"""What the warehouse's word on a pull, or the start of its runs, means for it."""

from collections.abc import Mapping
from dataclasses import replace

from dryend.model.reports import PullReport
from dryend.planning.state.facts import Facts
from dryend.planning.state.records import EarlierPull, Pull, RollHistory, ScheduledRun

Runs = Mapping[str, ScheduledRun]


def as_seen(pull: Pull, report: PullReport) -> Pull | EarlierPull:
    """The pull as the warehouse knew it. A report says nothing of later amendments."""
    for earlier in pull.earlier:
        if report.revision is None:
            if report.time < earlier.amended_at:
                return earlier
        elif report.revision < earlier.amended_in:
            return earlier
    return pull


def as_reported(facts: Facts, pull: Pull, runs: Runs, published: Runs) -> Pull:
    """A pull whose run has started must have been delivered, whether or not anyone said so.

    `runs` are those of this round, and `published` those of the round before.
    """
    if not pull.live:
        return pull
    report = facts.pulls.get(pull.pull_id)
    if report and not report.delivered:
        return replace(pull, state="rejected", reason=report.reason)
    begun = any(name in runs and runs[name].state in ("running", "done") for name in pull.run_ids)
    if not (report or begun):
        if pull.is_open:
            return pull
        if not facts.starts_taken_back.keys().isdisjoint(pull.run_ids):
            return replace(pull, state="requested", amended=True)
    seen = as_seen(pull, report) if report and pull.is_open else pull
    roll_ids = _confirmed(facts, pull, runs)
    # Without roll ids, the length that was brought is that of the runs which the pull then named.
    served = pull.run_ids if pull.roll_ids else seen.run_ids
    kept = tuple(
        name
        for name in pull.run_ids
        if name in served and _is_fed(name, pull.stand, roll_ids, runs, published)
    )
    if not kept:
        return replace(pull, state="cancelled")
    if pull.state == "delivered" and kept == pull.run_ids:
        return pull
    return replace(pull, state="delivered", roll_ids=roll_ids, run_ids=kept)


def rolls_at_machine(
    facts: Facts,
    histories: Mapping[str, RollHistory],
    before: Mapping[str, Pull],
    pulls: Mapping[str, Pull],
    runs: Runs,
) -> set[str]:
    """`pulls` are those of `before`, as reported. A roll goes back when its last pull is over."""
    here: set[str] = set()
    for name, pull in pulls.items():
        old, report = before[name], facts.pulls.get(name)
        if not old.live or all(x in runs and runs[x].state == "done" for x in old.run_ids):
            continue
        here.update(roll.roll_id for roll in old.rolls if roll.here)
        if pull.state == "delivered" or (old.state == "delivered" and not pull.live):
            here.update(pull.roll_ids)
        elif report and report.delivered:
            here.update(_confirmed(facts, old, runs))
    for run in (run for run in runs.values() if run.state != "done"):
        for name in (draw.roll_id for draw in run.draws):
            roll = facts.rolls.get(name)
            if run.state == "running" or (roll and roll.at_machine and name not in histories):
                here.add(name)
    return {name for name in here if name in facts.rolls and not facts.rolls[name].is_total}


def _confirmed(facts: Facts, pull: Pull, runs: Runs) -> tuple[str, ...]:
    """The rolls that a delivery has brought. One of the wrong paper or width does not count."""
    report = facts.pulls.get(pull.pull_id)
    if not (report and pull.is_open):
        return pull.roll_ids
    begun = (runs[x] for x in pull.run_ids if x in runs and runs[x].state in ("running", "done"))
    unwound = [x.roll_id for run in begun for x in run.draws if x.stand == pull.stand]
    if not (report.roll_ids and pull.roll_ids):
        seen = as_seen(pull, report).roll_ids
        return tuple(name for name in pull.roll_ids if name in seen or name in unwound)
    rolls = (facts.rolls.get(name) for name in report.roll_ids)
    right = [x.roll_id for x in rolls if x and (x.paper, x.width) == (pull.paper, pull.width)]
    return pull.rolls_after((*unwound, *right))


def _is_fed(
    run_id: str, stand: int, roll_ids: tuple[str, ...], runs: Runs, published: Runs
) -> bool:
    """Not if the run has just been dropped, or needs other rolls than these."""
    if run_id not in runs:
        return run_id not in published
    run = runs[run_id]
    others = any(draw.stand == stand and draw.roll_id not in roll_ids for draw in run.draws)
    return not others or run.state in ("running", "done")
