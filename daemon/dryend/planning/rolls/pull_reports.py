"""What the warehouse's word on a pull, or the start of its runs, means for it."""

from collections.abc import Mapping
from dataclasses import replace

from dryend.model.reports import PullReport
from dryend.planning.state.facts import Facts
from dryend.planning.state.records import EarlierPull, Pull, ScheduledRun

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
        return replace(pull, state="rejected")
    begun = any(name in runs and runs[name].state in ("running", "done") for name in pull.run_ids)
    if not (report or begun):
        if pull.state == "requested":
            return pull
        if not facts.starts_taken_back.keys().isdisjoint(pull.run_ids):
            return replace(pull, state="requested", amended=True)
    seen = as_seen(pull, report) if report and pull.state == "requested" else pull
    roll_ids = tuple(name for name in pull.roll_ids if name in seen.roll_ids)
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
    lengths = {name: published[name].run.length for name in pull.run_ids if name in published}
    share = sum(lengths.get(name, 0) for name in kept) / sum(lengths.values()) if lengths else 1
    length = round(pull.length * share, 3)
    return replace(
        pull, state="delivered", amended=True, roll_ids=roll_ids, run_ids=kept, length=length
    )


def _is_fed(
    run_id: str, stand: int, roll_ids: tuple[str, ...], runs: Runs, published: Runs
) -> bool:
    """Not if the run has just been dropped, or needs other rolls than these."""
    if run_id not in runs:
        return run_id not in published
    run = runs[run_id]
    others = any(draw.stand == stand and draw.roll_id not in roll_ids for draw in run.draws)
    return not others or run.state in ("running", "done")
